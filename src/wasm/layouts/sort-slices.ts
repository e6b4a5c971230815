// A slice is 32-bit words at these offsets, and then its lowest and highest key words, of 64 bits each.
export const ENTRIES = 0;
export const COUNT = 4;
export const ROWS = 8;
export const PART = 12;
export const SKIPPED = 16;
export const SHIFT = 20;
export const COUNTERS = 24;
export const SPARE = 28;
export const ORDER = 32;
export const IS_SORTED = 36;
export const LOWEST = 40;
export const HIGHEST = LOWEST + 8;
export const SLICE_BYTES: u32 = 64;
