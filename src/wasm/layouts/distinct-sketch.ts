// The state of approx_count_distinct. Up to EXACT_COUNT values it is a hash set of their 64-bit hashes, in which 0 is a
// free slot. Beyond that it is HyperLogLog: a byte for each register, and then how many registers have each rank.

export const EXACT_COUNT: u32 = 256;
export const INDEX_BITS: u32 = 12;
export const REGISTERS: u32 = 4096;
/** A register's rank is from 0 to 53. */
export const RANKS: u32 = 54;

/** How many more hashes the set takes before it must grow. */
export const SKETCH_ROOM: u32 = 0;
/** The set's size, which is 0 for HyperLogLog. */
export const SKETCH_SLOTS: u32 = 4;
export const SKETCH_BODY: u32 = 8;
