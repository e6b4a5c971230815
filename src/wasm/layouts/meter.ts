/** A whole vector of texts up to this long takes about a millisecond, so they are not counted. */
export const SHORT_TEXT: u32 = 256;
