import { areUtf8 } from '../parquet/text';
import { pass } from '../shared/meter';

const RETURN: i8 = 13;

/** `span` has eight bytes. */
export function isUtf8(text: usize, length: u32, span: usize): bool {
  inline.always(pass(length));
  store<u64>(span, u64(text) | (u64(length) << 32));
  return areUtf8(span, 1);
}

function twoBytePoint(at: usize): u32 {
  return ((u32(load<u8>(at)) & 31) << 6) | (load<u8>(at, 1) & 63);
}

function threeBytePoint(at: usize): u32 {
  return ((u32(load<u8>(at)) & 15) << 12) | ((u32(load<u8>(at, 1)) & 63) << 6) | (load<u8>(at, 2) & 63);
}

function isWithin(point: u32, first: u32, last: u32): bool {
  return point - first <= last - first;
}

/** Dashes and quotation marks, and the commonest Han and Hangul. */
function isUnaccented(point: u32): bool {
  return isWithin(point, 0x4e00, 0x9fff) || isWithin(point, 0xac00, 0xd7a3) || isWithin(point, 0x2010, 0x2027);
}

/** Latin, Greek and Cyrillic letters, without the combining marks between them. */
function isLetter(point: u32): bool {
  return point < 0x300 || isWithin(point, 0x390, 0x482);
}

/** Whether each character is of a common kind that is a grapheme by itself, and that NFC leaves as it is. */
export function isSimpleText(text: usize, length: u32): bool {
  inline.always(pass(length));
  for (let at = text, end = text + length; at < end; ) {
    const lead = u32(load<u8>(at));
    if (lead < 0x80) {
      const bytes = v128.load(at);
      if (lead === u32(RETURN)) return false;
      at += ctz(i8x16.bitmask(v128.or(bytes, i8x16.eq(bytes, i8x16.splat(RETURN)))) | 0x10000);
    } else if (lead < 0xe0) {
      if (!isLetter(twoBytePoint(at))) return false;
      at += 2;
    } else {
      const point = threeBytePoint(at);
      if (lead >= 0xf0 || !(isUnaccented(point) || isWithin(point, 0x3041, 0x3096) || isWithin(point, 0x30a1, 0x30ff)))
        return false;
      at += 3;
    }
  }
  return true;
}

/**
 * Replaces each letter of two bytes by the one or two that `letters` has for it, and gives the new length. It gives -1 if
 * the text has a rarer character, or the table a zero.
 */
export function writeMapped(target: usize, text: usize, length: u32, letters: usize): i32 {
  inline.always(pass(length));
  let cursor = target;
  for (let at = text, end = text + length; at < end; ) {
    const bytes = v128.load(at);
    const lead = u32(load<u8>(at));
    v128.store(cursor, bytes);
    if (lead >= 0x80 && lead < 0xe0) {
      const letter = isLetter(twoBytePoint(at)) ? u32(load<u16>(letters + 2 * twoBytePoint(at))) : 0;
      if (letter === 0) return -1;
      store<u16>(cursor, letter);
      cursor += 1 + usize(letter > 255);
      at += 2;
      continue;
    }
    if (lead >= 0xf0 || (lead >= 0xe0 && !isUnaccented(threeBytePoint(at)))) return -1;
    const kept = lead < 0x80 ? min<u32>(ctz(i8x16.bitmask(bytes) | 0x10000), end - at) : 3;
    cursor += kept;
    at += kept;
  }
  return i32(cursor - target);
}
