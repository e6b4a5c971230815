/** Both tables have this many entries. */
export const ENTRIES = 128;
/** An entry for logarithms has a short number near the reciprocal of its range, and minus that number's logarithm in two parts. */
export const LOG_ENTRY_BYTES = 32;
/** The upper 32 bits of the least significand, about 0.707. They put 1 in the middle of an entry's range. */
export const FIRST_SIGNIFICAND = 0x3fe69000;
/** After those come the entries for exponentials: 2^(j/128), and what rounding took from it, as a share of it. */
export const EXP_TABLE = 4096;
export const EXP_ENTRY_BYTES = 16;
