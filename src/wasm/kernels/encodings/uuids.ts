import { hexadecimalDigits } from './bytes';

const HYPHEN: u8 = 0x2d;
/** A bit for each place that has a hyphen. */
const HYPHENS: i32 = (1 << 8) | (1 << 13) | (1 << 18) | (1 << 23);

/** Writes 36 characters for 16 bytes, which are given as two little-endian words. */
export function writeUuid(target: usize, first: u64, second: u64): void {
  const front = hexadecimalDigits(first);
  const back = hexadecimalDigits(second);
  v128.store(target, back, 20);
  v128.store(target, front);
  store<u32>(target, i32x4.extract_lane(front, 2), 9);
  store<u32>(target, i32x4.extract_lane(front, 3), 14);
  store<u32>(target, i32x4.extract_lane(back, 0), 19);
  for (let at: usize = 8; at < 24; at += 5) store<u8>(target + at, HYPHEN);
}

function bitsOfDigits(bytes: v128): i32 {
  const isDigit = i8x16.lt_u(i8x16.sub(bytes, i8x16.splat(0x30)), i8x16.splat(10));
  const isLetter = i8x16.lt_u(i8x16.sub(v128.or(bytes, i8x16.splat(32)), i8x16.splat(0x61)), i8x16.splat(6));
  return i8x16.bitmask(v128.or(isDigit, isLetter));
}

/** Copies a UUID in lower case, and tells whether it had its usual form. */
export function readUuid(target: usize, text: usize, length: u32): bool {
  if (length !== 36) return false;
  let digits: u64 = 0;
  let hyphens: u64 = 0;
  for (let at: u32 = 0; at <= 20; at += 10) {
    const bytes = v128.load(text + at);
    digits |= u64(inline.always(bitsOfDigits(bytes))) << at;
    hyphens |= u64(i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(HYPHEN)))) << at;
    v128.store(target + at, v128.or(bytes, i8x16.splat(32)));
  }
  return hyphens === u64(HYPHENS) && (digits | hyphens) === 0xfffffffff;
}
