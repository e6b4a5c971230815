/** The room for a cursor over runs. */
export const CURSOR_BYTES = 32;
