// A cursor over runs has these 32-bit fields.
export const NEXT_RUN = 0;
export const END = 4;
export const BIT_WIDTH = 8;
/** The values left in the current run. */
export const LEFT = 12;
/** Where the run's bits start, or 0 if it repeats one value. */
export const BITS = 16;
/** The repeated value, or else how many of the packed values were read. */
export const VALUE = 20;
export const CURSOR_BYTES = 32;

/** 16 bytes for each value of a byte of a bitmap. */
export const SPREAD_PLAN_BYTES = 4096;

// The orders of values.
export const SIGNED = 0;
export const FLOAT = 1;
export const BIG_ENDIAN = 2;
export const BYTEWISE = 3;
