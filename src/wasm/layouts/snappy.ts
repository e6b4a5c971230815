/** The decoder's guide serves this many bytes of input at a time. */
export const WINDOW: u32 = 512;
/** The guide has five parts of this size, which reach as far as an element after one that starts in the window. */
export const GUIDE_PART: u32 = WINDOW + 16;
/** The encoder's hash table has 2 to this power entries of 16 bits. */
export const HASH_BITS: u32 = 14;
