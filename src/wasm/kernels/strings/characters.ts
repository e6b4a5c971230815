import { nextStretch, pass } from '../shared/meter';
import { firstLanes } from './bytes';
import { find } from './search';

/** As signed bytes, the continuation bytes of UTF-8 are the values up to this one. */
const LAST_CONTINUATION: i8 = -65;

function isContinuation(address: usize): bool {
  return load<i8>(address) <= LAST_CONTINUATION;
}

/** A bit for each of 16 bytes that starts a character, among the `remaining` bytes of a text. */
function characterStarts(address: usize, remaining: i32): i32 {
  const starts = i8x16.bitmask(i8x16.gt_s(v128.load(address), i8x16.splat(LAST_CONTINUATION)));
  return starts & inline.always(firstLanes(remaining));
}

/** The offset of the character after the one at `at`. */
export function nextCharacter(text: usize, length: i32, at: i32): i32 {
  let next = at + 1;
  while (next < length && isContinuation(text + next)) next++;
  return next;
}

export function countCharacters(text: usize, length: i32): i32 {
  inline.always(pass(length));
  let count = 0;
  for (let at = 0; at < length; at += 16) count += popcnt(inline.always(characterStarts(text + at, length - at)));
  return count;
}

/** How many bytes the first `count` characters take: none if `count` is negative, and all if there are fewer. */
export function skipCharacters(text: usize, length: i32, count: i64): i32 {
  if (count <= 0) return 0;
  if (count >= length) return length;
  let remaining = i32(count);
  inline.always(pass(remaining));
  for (let at = 0; at < length; at += 16) {
    let starts = inline.always(characterStarts(text + at, length - at));
    if (remaining < popcnt(starts)) {
      if (remaining < ctz(~starts)) return at + remaining;
      for (; remaining > 0; remaining--) starts &= starts - 1;
      return at + ctz(starts);
    }
    remaining -= popcnt(starts);
  }
  return length;
}

/**
 * Copies the text, changing the case of the 26 letters from `firstLetter` on, and tells whether it was all ASCII.
 * The target must have room for the length rounded up to 16 bytes.
 */
export function changeCase(target: usize, text: usize, length: i32, firstLetter: i32): bool {
  let high = 0;
  for (let at = 0; at < length; ) {
    for (const end = inline.always(nextStretch(at, length)); at < end; at += 16) {
      const bytes = v128.load(text + at);
      const letters = i8x16.lt_u(i8x16.sub(bytes, i8x16.splat(i8(firstLetter))), i8x16.splat(26));
      v128.store(target + at, v128.xor(bytes, v128.and(letters, i8x16.splat(0x20))));
      high |= i8x16.bitmask(bytes) & inline.always(firstLanes(length - at));
    }
  }
  return high === 0;
}

/** In UTF-8 a character's bytes can only match a whole character, so searching the set's bytes is enough. */
function isInSet(character: usize, size: i32, set: usize, setLength: i32): bool {
  return setLength === 1 ? load<u8>(character) === load<u8>(set) : find(set, setLength, character, size) >= 0;
}

/** The offset of the first character that is not in the set. */
export function trimStart(text: usize, length: i32, set: usize, setLength: i32): i32 {
  let at = 0;
  while (at < length) {
    for (const end = inline.always(nextStretch(at, length)); at < end; ) {
      const next = inline.always(nextCharacter(text, length, at));
      if (!inline.always(isInSet(text + at, next - at, set, setLength))) return at;
      at = next;
    }
  }
  return at;
}

/** The offset after the last character that is not in the set. */
export function trimEnd(text: usize, length: i32, set: usize, setLength: i32): i32 {
  let end = length;
  while (end > 0) {
    for (const first = length - inline.always(nextStretch(length - end, length)); end > first; ) {
      let start = end - 1;
      while (start > 0 && isContinuation(text + start)) start--;
      if (!inline.always(isInSet(text + start, end - start, set, setLength))) return end;
      end = start;
    }
  }
  return end;
}

export function reverseCharacters(target: usize, text: usize, length: i32): void {
  for (let at = 0; at < length; ) {
    for (const end = inline.always(nextStretch(at, length)); at < end; ) {
      const next = inline.always(nextCharacter(text, length, at));
      for (let to = target + length - next; at < next; at++) store<u8>(to++, load<u8>(text + at));
    }
  }
}

/** Copies each byte's entry in the table, but for entries of 255. Gives the length of the copy. */
export function replaceBytes(target: usize, text: usize, length: i32, table: usize): i32 {
  let kept = 0;
  for (let at = 0; at < length; ) {
    for (const end = inline.always(nextStretch(at, length)); at < end; at++) {
      const byte = load<u8>(table + load<u8>(text + at));
      store<u8>(target + kept, byte);
      kept += i32(byte !== 255);
    }
  }
  return kept;
}

/** Writes a code point as UTF-8, and gives the address after it. */
export function writeCharacter(target: usize, point: u32): usize {
  const following = u32(point >= 0x80) + u32(point >= 0x800) + u32(point >= 0x10000);
  store<u8>(target, following === 0 ? point : (0xff80 >> following) | (point >> (6 * following)));
  for (let place: u32 = 1; place <= following; place++)
    store<u8>(target + place, 0x80 | ((point >> (6 * (following - place))) & 63));
  return target + following + 1;
}
