// Each function gives the length of what it wrote. A reader gives -1 for all but the plainest spelling.
import { nextStretch, pass } from '../shared/meter';
import { copyBytes } from '../strings/bytes';

const EQUALS: u32 = 0x3d;
const PERCENT: u32 = 0x25;

/** Sixteen lower-case digits for eight bytes. */
export function hexadecimalDigits(word: u64): v128 {
  const bytes = i16x8.extend_low_i8x16_u(i64x2.splat(word));
  const nibbles = v128.and(v128.or(i16x8.shr_u(bytes, 4), i16x8.shl(bytes, 8)), i8x16.splat(15));
  const letters = v128.and(i8x16.gt_s(nibbles, i8x16.splat(9)), i8x16.splat(39));
  return i8x16.add(i8x16.add(nibbles, i8x16.splat(0x30)), letters);
}

/** Above 15 for what is no hexadecimal digit. */
export function nibbleOf(byte: u32): u32 {
  const letter = (byte | 32) - 0x61;
  return select<u32>(byte - 0x30, select<u32>(letter + 10, 0x100, letter < 6), byte - 0x30 < 10);
}

/** Above 255 unless two hexadecimal digits lie there. */
export function byteAt(digits: usize): u32 {
  return (inline.always(nibbleOf(load<u8>(digits))) << 4) | inline.always(nibbleOf(load<u8>(digits, 1)));
}

/** `spellings` has 16 bytes for each byte: what stands for it, and last the length of that. */
export function writeExpanded(target: usize, text: usize, length: i32, spellings: usize): u32 {
  let cursor = target;
  for (let at = 0; at < length; ) {
    for (const end = nextStretch(at, length); at < end; at++) {
      const spelling = spellings + 16 * usize(load<u8>(text + at));
      store<u64>(cursor, load<u64>(spelling));
      cursor += load<u8>(spelling, 15);
    }
  }
  return cursor - target;
}

/** `total` is a multiple of the length. Each copy doubles what is there. */
export function writeRepeated(target: usize, text: usize, length: u32, total: u32): void {
  inline.always(pass(total));
  if (length <= 16 && total <= 1024) {
    for (let done: u32 = 0; done < total; done += length) v128.store(target + done, v128.load(text));
    return;
  }
  copyBytes(target, text, min(length, total));
  for (let done = length; done < total; done *= 2) copyBytes(target + done, target, min(done, total - done));
}

/** `alphabet` has the 64 digits, and then for each byte its value as a digit, or -1. */
export function writeBase64(target: usize, bytes: usize, length: i32, alphabet: usize): u32 {
  let cursor = target;
  for (let at = 0; at < length; ) {
    for (const end = nextStretch(at, length); at < end; at += 3, cursor += 4) {
      const kept = u32(-1) << (32 - 8 * min(length - at, 3));
      const bits = bswap<u32>(load<u32>(bytes + at)) & kept;
      store<u8>(cursor, load<u8>(alphabet + (bits >> 26)));
      store<u8>(cursor, load<u8>(alphabet + ((bits >> 20) & 63)), 1);
      store<u8>(cursor, load<u8>(alphabet + ((bits >> 14) & 63)), 2);
      store<u8>(cursor, load<u8>(alphabet + ((bits >> 8) & 63)), 3);
    }
  }
  if (length % 3 !== 0) store<u8>(cursor - 1, EQUALS);
  if (length % 3 === 1) store<u8>(cursor - 2, EQUALS);
  return cursor - target;
}

function sextetAt(text: usize, at: i32, end: i32, alphabet: usize): i32 {
  return select<i32>(load<i8>(alphabet + load<u8>(text + at), 64), 0, at < end);
}

export function readBase64(target: usize, text: usize, length: i32, alphabet: usize): i32 {
  inline.always(pass(length));
  if (length % 4 !== 0) return -1;
  let end = length;
  while (end > 0 && end > length - 2 && load<u8>(text + end - 1) === EQUALS) end--;
  for (let at = 0, cursor = target; at < end; at += 4, cursor += 3) {
    const high = (sextetAt(text, at, end, alphabet) << 18) | (sextetAt(text, at + 1, end, alphabet) << 12);
    const bits = high | (sextetAt(text, at + 2, end, alphabet) << 6) | sextetAt(text, at + 3, end, alphabet);
    if (bits < 0) return -1;
    store<u32>(cursor, bswap<u32>(bits << 8));
  }
  return (length / 4) * 3 - (length - end);
}

export function readHexadecimal(target: usize, text: usize, length: i32): i32 {
  inline.always(pass(length));
  let seen: u32 = 0;
  for (let at = 0; at < length >> 1; at++) {
    const byte = inline.always(byteAt(text + 2 * at));
    store<u8>(target + at, byte);
    seen |= byte;
  }
  return seen > 255 || length % 2 !== 0 ? -1 : length >> 1;
}

export function readBinary(target: usize, text: usize, length: i32): i32 {
  inline.always(pass(length));
  if (length % 8 !== 0) return -1;
  for (let at = 0; at < length >> 3; at++) {
    const digits = load<u64>(text + 8 * at) ^ 0x3030303030303030;
    if (digits & ~0x0101010101010101) return -1;
    store<u8>(target + at, u8((digits * 0x8040201008040201) >> 56));
  }
  return length >> 3;
}

/** What it writes need not be UTF-8. */
export function readUrlEncoded(target: usize, text: usize, length: i32): i32 {
  inline.always(pass(length));
  let cursor = target;
  for (let at = 0; at < length; ) {
    const bytes = v128.load(text + at);
    const plain = min(ctz(i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(PERCENT as i8))) | 0x10000), length - at);
    v128.store(cursor, bytes);
    cursor += plain;
    at += plain;
    for (; at < length && load<u8>(text + at) === PERCENT; at += 3) {
      const byte = inline.always(byteAt(text + at + 1));
      if (at + 3 > length || byte > 255) return -1;
      store<u8>(cursor++, byte);
    }
  }
  return i32(cursor - target);
}
