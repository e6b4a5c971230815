/** The kernel's `resize`, `packText` and `moveText` may write this far past the end of their output. */
export const OVERRUN_BYTES = 16;
