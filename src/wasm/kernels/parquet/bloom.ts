import { xxh64 } from '../shared/xxh64';

/** The hash of Parquet's Bloom filters. */
export function bloomHash(start: usize, length: u32): u64 {
  return xxh64(start, start + length);
}
