import { xxh64 } from './shared/xxh64';

/** The checksum of a zstd frame, which is the low half of the hash. */
export function hash(start: usize, end: usize): u32 {
  return xxh64(start, end) as u32;
}
