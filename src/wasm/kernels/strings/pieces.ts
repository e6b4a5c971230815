// Lists of texts as JSON, in the plain form `["a","b"]` that has no spaces between elements and no escapes.

import { SLOT_BYTES, SLOT_IS_NULL } from '../../layouts/slot';
import { nextStretch, pass } from '../shared/meter';
import { copyBytes, firstLanes } from './bytes';
import { find } from './search';

const QUOTE: u32 = 0x22;
const BACKSLASH: u32 = 0x5c;
/** `["`, `"]` and `","` as little-endian numbers. */
const OPENING: u32 = 0x225b;
const CLOSING: u32 = 0x5d22;
const BETWEEN: u32 = 0x222c22;

function needsEscape(byte: u32): bool {
  return byte < 0x20 || byte === QUOTE || byte === BACKSLASH;
}

function quotesAndBackslashes(bytes: v128): v128 {
  return v128.or(i8x16.eq(bytes, i8x16.splat(i8(QUOTE))), i8x16.eq(bytes, i8x16.splat(i8(BACKSLASH))));
}

/** Splits at a byte. It needs three bytes for each and five more, and gives the length, or -1 if an escape is needed. */
export function writePieces(target: usize, text: usize, length: i32, separator: u32): i32 {
  inline.always(pass(length));
  store<u16>(target, OPENING);
  let cursor = target + 2;
  for (let at = 0; at < length; at++) {
    const byte = u32(load<u8>(text + at));
    const splits = byte === separator;
    if (inline.always(needsEscape(byte)) && !splits) return -1;
    store<u32>(cursor, select<u32>(BETWEEN, byte, splits));
    cursor += 1 + 2 * usize(splits);
  }
  store<u16>(cursor, CLOSING);
  return i32(cursor + 2 - target);
}

/** Writes a text in quotes, and a comma. Gives the address after those, or 0 if an escape is needed. */
export function writeElement(target: usize, text: usize, length: i32): usize {
  store<u8>(target, QUOTE);
  for (let at = 0; at < length; at += 16) {
    const bytes = v128.load(text + at);
    const special = v128.or(inline.always(quotesAndBackslashes(bytes)), i8x16.lt_u(bytes, i8x16.splat(0x20)));
    if (i8x16.bitmask(special) & inline.always(firstLanes(length - at))) return 0;
  }
  const end = copyBytes(target + 1, text, length);
  store<u16>(end, BETWEEN);
  return end + 2;
}

/** The number of elements, or -1 if the JSON is not in the plain form. */
export function countPieces(json: usize, length: i32): i32 {
  if (length < 4 || load<u16>(json) !== OPENING || load<u16>(json + length - 2) !== CLOSING) return -1;
  let count = 1;
  let next = 2;
  for (let block = 2, metered = 0; block < length - 2; block += 16) {
    if (block >= metered) metered = inline.always(nextStretch(block, length));
    const special = inline.always(quotesAndBackslashes(v128.load(json + block)));
    for (let bits = i8x16.bitmask(special); bits !== 0; bits &= bits - 1) {
      const at = block + ctz(bits);
      if (at < next || at >= length - 2) continue;
      if ((load<u32>(json + at) & 0xffffff) !== BETWEEN) return -1;
      next = at + 3;
      count++;
    }
  }
  return count;
}

/** Fills a slot for each of a text's `count` pieces. */
export function locatePieces(
  slots: usize,
  count: i32,
  text: usize,
  length: i32,
  separator: usize,
  separatorLength: i32,
): void {
  for (let piece = 0, at = 0; piece < count; piece++) {
    const size = piece === count - 1 ? length - at : find(text + at, length - at, separator, separatorLength);
    const slot = slots + piece * SLOT_BYTES;
    store<u32>(slot, text + at);
    store<u32>(slot, size, 4);
    store<u8>(slot, 0, SLOT_IS_NULL);
    at += size + separatorLength;
  }
}
