/** Each algorithm is known by the number of 32-bit words in its digest. */
export const MD5 = 4;
export const SHA1 = 5;
export const SHA256 = 8;
/** Scratch space has the state, the last two blocks, and the words that a block is expanded to. */
export const TAIL = 32;
export const SCHEDULE = 160;
export const SCRATCH_BYTES = 480;
