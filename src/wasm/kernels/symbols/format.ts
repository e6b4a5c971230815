// Compressed text is this header, the rows' lengths, the symbols (each a length and its bytes), and the codes. Lengths
// and codes are packed in as few bits as the largest needs.

export const CODE_COUNT: usize = 0;
export const SYMBOL_COUNT: usize = 4;
export const LENGTH_BITS: usize = 8;
export const HEADER_BYTES: usize = 12;

/** While it is in use, a symbol is 16 bytes: its text, zeros, and its length in the last. */
export const MAX_SYMBOL_LENGTH: u32 = 15;

export function bitsFor(largest: u32): u32 {
  return 32 - clz(largest);
}

export function packedBytes(count: u32, bits: u32): u32 {
  return (count * bits + 7) >> 3;
}

/** It writes up to 8 bytes past the end, which it gives. */
export function pack(values: usize, count: u32, bits: u32, target: usize): usize {
  let pending: u64 = 0;
  let pendingBits: u32 = 0;
  let at = target;
  for (let index: u32 = 0; index < count; index++) {
    pending |= (load<u32>(values + index * 4) as u64) << (pendingBits as u64);
    pendingBits += bits;
    store<u64>(at, pending);
    at += pendingBits >> 3;
    pending >>= (pendingBits & ~7) as u64;
    pendingBits &= 7;
  }
  return target + packedBytes(count, bits);
}

/** At least 57 bits, from a place in a packed run. */
export function bitsAt(packed: usize, bit: u32): u64 {
  return load<u64>(packed + (bit >> 3)) >> ((bit & 7) as u64);
}
