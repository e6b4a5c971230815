/** The decoder's guide has four bytes for each of this many bytes of input. */
export const WINDOW: u32 = 512;
/** The encoder's hash table has 2 to this power entries of 16 bits. */
export const HASH_BITS: u32 = 14;
