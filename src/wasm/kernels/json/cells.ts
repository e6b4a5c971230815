// Turns spans of valid JSON into cells. What must be rewritten is copied to `copyDistance` bytes from where it lies.
import { BACKSLASH, escapedByte, isSpace, QUOTE, readHex, skipString } from './values';

const REPLACEMENT_CHARACTER: u32 = 0xfffd;

function storeUtf8(at: usize, code: u32): usize {
  if (code < 0x80) {
    store<u8>(at, code);
    return at + 1;
  }
  const extra: u32 = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  store<u8>(at, (0xff80 >> extra) | (code >> (6 * extra)));
  for (let index: u32 = 1; index <= extra; index++)
    store<u8>(at + index, 0x80 | ((code >> (6 * (extra - index))) & 63));
  return at + extra + 1;
}

/** Gives the end of the copy. Half of a surrogate pair has no UTF-8, and becomes U+FFFD. */
export function copyUnescaped(start: usize, end: usize, copy: usize): usize {
  let target = copy;
  for (let at = start; at < end; ) {
    const byte = load<u8>(at) as u32;
    if (byte !== BACKSLASH || load<u8>(at, 1) !== 117) {
      store<u8>(target++, byte === BACKSLASH ? escapedByte(load<u8>(at, 1)) : byte);
      at += byte === BACKSLASH ? 2 : 1;
      continue;
    }
    let code = readHex(at + 2) as u32;
    at += 6;
    const low = load<u16>(at) === 0x755c ? (readHex(at + 2) as u32) : 0;
    if (code >> 10 === 0x36 && low >> 10 === 0x37) {
      code = 0x10000 + ((code & 1023) << 10) + (low & 1023);
      at += 6;
    }
    target = storeUtf8(target, code >> 11 === 0x1b ? REPLACEMENT_CHARACTER : code);
  }
  return target;
}

export function hasBackslash(start: usize, end: usize): bool {
  for (let at = start; at < end; at += 16) {
    const mask = i8x16.bitmask(i8x16.eq(v128.load(at), i8x16.splat(BACKSLASH as i8)));
    if (mask) return at + ctz(mask) < end;
  }
  return false;
}

/** Replaces strings by their text, from row `first` on. Gives the first row that is not a string, or `rows`. */
export function unquoteStrings(spans: usize, first: u32, rows: u32, copyDistance: usize): u32 {
  for (let row = first; row < rows; row++) {
    const span = spans + row * 8;
    let start = load<u32>(span) as usize;
    if (start === 0) continue;
    if (load<u8>(start) !== QUOTE) return row;
    let end = start + load<u32>(span, 4) - 1;
    start++;
    if (inline.always(hasBackslash(start, end))) {
      end = copyUnescaped(start, end, start + copyDistance);
      start += copyDistance;
    }
    store<u32>(span, start);
    store<u32>(span, end - start, 4);
  }
  return rows;
}

/**
 * Leaves out the spaces and line breaks between tokens. Gives the first row from `first` on that holds NaN or Infinity,
 * which a JSON value cannot, or `rows`.
 */
export function compactValues(spans: usize, first: u32, rows: u32, copyDistance: usize, fault: usize): u32 {
  for (let row = first; row < rows; row++) {
    const span = spans + row * 8;
    const start = load<u32>(span) as usize;
    if (start === 0) continue;
    const end = start + load<u32>(span, 4);
    let target = start + copyDistance;
    for (let at = start; at < end; ) {
      const byte = load<u8>(at);
      if (byte === QUOTE) {
        for (const after = skipString(at, fault); at < after; ) store<u8>(target++, load<u8>(at++));
      } else {
        if (byte === 78 || byte === 73) return row;
        if (!inline.always(isSpace(byte))) store<u8>(target++, byte);
        at++;
      }
    }
    store<u32>(span, start + copyDistance);
    store<u32>(span, target - start - copyDistance, 4);
  }
  return rows;
}
