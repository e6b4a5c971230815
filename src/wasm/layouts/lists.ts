// A list is a chain of chunks. Each has these three words, and then its bytes.
/** The next chunk, or 0. */
export const CHUNK_NEXT: usize = 0;
/** The address after its last value. */
export const CHUNK_END: usize = 4;
/** The address after its room. */
export const CHUNK_LIMIT: usize = 8;
export const CHUNK_HEADER_BYTES: usize = 12;

/** A slot has a word, its count, and the upper half of its hash. */
export const FREQUENCY_SLOT_BYTES: u32 = 16;
/** The scratch space of `selectRank` holds this many words and one more, or as many counters. */
export const BUCKETS: u32 = 1 << 12;
