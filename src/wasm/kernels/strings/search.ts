import { SHORT_TEXT } from '../../layouts/meter';
import { pass, spend } from '../shared/meter';
import { copyBytes, equalBytes, firstLanes } from './bytes';

const UNITS_PER_SEARCH: i64 = 16;

/** A bit for each of 16 places where a needle's first, middle and last bytes all match. */
function candidates(place: usize, span: i32, first: v128, middle: v128, last: v128): i32 {
  const ends = v128.and(i8x16.eq(v128.load(place), first), i8x16.eq(v128.load(place + span), last));
  return i8x16.bitmask(v128.and(ends, i8x16.eq(v128.load(place + (span >> 1)), middle)));
}

/** `find` without the meter, for a short text. */
export function findInShort(text: usize, length: i32, needle: usize, needleLength: i32): i32 {
  if (needleLength === 0) return 0;
  const span = needleLength - 1;
  const first = v128.load8_splat(needle);
  const middle = v128.load8_splat(needle + (span >> 1));
  const last = v128.load8_splat(needle + span);
  const places = length - span;
  for (let at = 0; at < places; at += 32) {
    const low = inline.always(candidates(text + at, span, first, middle, last));
    const high = inline.always(candidates(text + at + 16, span, first, middle, last));
    for (let bits = (low | (high << 16)) & inline.always(firstLanes(places - at)); bits !== 0; bits &= bits - 1) {
      const offset = at + ctz(bits);
      if (inline.always(equalBytes(text + offset, needle, needleLength))) return offset;
    }
  }
  return -1;
}

/** At worst the whole needle is compared at every place, so a longer one gets fewer places between looks at the meter. */
function scanInStretches(text: usize, length: i32, needle: usize, needleLength: i32): i32 {
  const unitsPerPlace = 1 + (needleLength >> 4);
  const stretch = max((1 << 20) / unitsPerPlace, 1);
  for (let at = 0; at <= length - needleLength; at += stretch) {
    const places = min(stretch, length - needleLength - at + 1);
    const offset = findInShort(text + at, places + needleLength - 1, needle, needleLength);
    spend(UNITS_PER_SEARCH + i64(offset < 0 ? places : offset + 1) * unitsPerPlace);
    if (offset >= 0) return at + offset;
  }
  return -1;
}

/** The offset of the needle's first occurrence, or -1. */
export function find(text: usize, length: i32, needle: usize, needleLength: i32): i32 {
  if (length > i32(SHORT_TEXT)) return scanInStretches(text, length, needle, needleLength);
  return inline.always(findInShort(text, length, needle, needleLength));
}

/** Counts occurrences that do not overlap. An empty needle never occurs. */
export function countMatches(text: usize, length: i32, needle: usize, needleLength: i32): i32 {
  if (needleLength === 0) return 0;
  let count = 0;
  for (let at = 0; at < length; count++) {
    const offset = find(text + at, length - at, needle, needleLength);
    if (offset < 0) break;
    at += offset + needleLength;
  }
  return count;
}

/** Writes the text with its first `count` matches replaced. It must have that many. */
export function writeReplaced(
  target: usize,
  count: i32,
  text: usize,
  length: i32,
  needle: usize,
  needleLength: i32,
  replacement: usize,
  replacementLength: i32,
): void {
  let cursor = target;
  let at = 0;
  for (let done = 0; done < count; done++) {
    const offset = find(text + at, length - at, needle, needleLength);
    inline.always(pass(replacementLength));
    cursor = copyBytes(copyBytes(cursor, text + at, offset), replacement, replacementLength);
    at += offset + needleLength;
  }
  copyBytes(cursor, text + at, length - at);
}

/**
 * The field at `position`, counted from 1, or from the end if negative: its offset in the low word and its length in
 * the high word. A field that does not exist is empty.
 */
export function findField(text: usize, length: i32, separator: usize, separatorLength: i32, position: i64): i64 {
  const wanted = position < 0 ? position + countMatches(text, length, separator, separatorLength) + 2 : position;
  let at = 0;
  for (let field: i64 = 1; field <= wanted; field++) {
    const offset = separatorLength === 0 ? -1 : find(text + at, length - at, separator, separatorLength);
    if (field === wanted) return (i64(offset < 0 ? length - at : offset) << 32) | at;
    if (offset < 0) break;
    at += offset + separatorLength;
  }
  return 0;
}
