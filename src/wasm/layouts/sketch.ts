/** A sketch is HyperLogLog with one byte for each of 2^11 registers. */
export const REGISTER_BITS: u64 = 11;
