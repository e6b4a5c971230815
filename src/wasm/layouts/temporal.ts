/** In place of an offset that a text does not have. */
export const NO_OFFSET = 1_000_000;
/** Where `readTimestamp` leaves what follows the microseconds: a word of nanoseconds, and one of seconds of offset. */
export const NANOS_AT = 0;
export const OFFSET_AT = 4;
export const SUFFIX_BYTES = 8;
