// Splits arrays and objects that have been checked into the child columns of lists and maps.
import { equalBytes } from '../strings/bytes';
import { copyUnescaped, hasBackslash } from './cells';
import { COMMA, OPEN_BRACE, OPEN_BRACKET, skipChecked, skipSpace, skipString, storeSpan } from './values';

/**
 * Writes Arrow's offsets from row `first` on, and the spans of the items: elements, or keys and `values` if that is not
 * 0. Items beyond `capacity` are only counted. Gives the first row that is of another kind, or `rows`.
 */
export function findItems(
  spans: usize,
  first: u32,
  rows: u32,
  offsets: usize,
  items: usize,
  values: usize,
  capacity: u32,
  fault: usize,
): u32 {
  const opening = values ? OPEN_BRACE : OPEN_BRACKET;
  let count = load<u32>(offsets + first * 4);
  for (let row = first; row < rows; row++) {
    let at = load<u32>(spans + row * 8) as usize;
    if (at) {
      if (load<u8>(at) !== opening) return row;
      at = inline.always(skipSpace(at + 1));
      for (; load<u8>(at) !== opening + 2; count++) {
        if (values) {
          const keyEnd = skipString(at, fault);
          if (count < capacity) storeSpan(items + count * 8, at, keyEnd);
          at = skipSpace(skipSpace(keyEnd) + 1);
        }
        const end = inline.always(skipChecked(at, fault));
        if (count < capacity) inline.always(storeSpan((values ? values : items) + count * 8, at, end));
        at = inline.always(skipSpace(end));
        if (load<u8>(at) === COMMA) at = inline.always(skipSpace(at + 1));
      }
    }
    store<u32>(offsets + row * 4, count, 4);
  }
  return rows;
}

/** A key's text as a span in one word. With escapes it is a copy, which lies where `unquoteStrings` makes its own. */
function keyText(span: usize, copyDistance: usize): u64 {
  let start = (load<u32>(span) as usize) + 1;
  let end = start + load<u32>(span, 4) - 2;
  if (hasBackslash(start, end)) {
    end = copyUnescaped(start, end, start + copyDistance);
    start += copyDistance;
  }
  return (start as u64) | (((end - start) as u64) << 32);
}

function hashText(start: usize, length: u32): u32 {
  let hash: u32 = 0x811c9dc5;
  for (let at = start; at < start + length; at++) hash = (hash ^ load<u8>(at)) * 0x01000193;
  return hash ^ (hash >> 15);
}

/**
 * Keeps one entry for each key of a map, in the place of the first and with the value of the last. `table` has room for
 * four 32-bit slots an entry, each of which is 0 or one more than an entry's index.
 */
export function dropRepeatedKeys(
  offsets: usize,
  rows: u32,
  keys: usize,
  values: usize,
  copyDistance: usize,
  table: usize,
): void {
  let kept: u32 = 0;
  let entry: u32 = 0;
  for (let row: u32 = 0; row < rows; row++) {
    const end = load<u32>(offsets + row * 4, 4);
    const mask: u32 = end === entry ? 0 : (u32.MAX_VALUE >> clz(end - entry)) * 2 + 1;
    for (let slot: u32 = 0; slot <= mask; slot++) store<u32>(table + slot * 4, 0);
    for (; entry < end; entry++) {
      const text = keyText(keys + entry * 8, copyDistance);
      const length = (text >> 32) as u32;
      let slot = hashText(text as usize, length) & mask;
      let known = load<u32>(table + slot * 4);
      while (known) {
        const other = keyText(keys + (known - 1) * 8, copyDistance);
        if (((other >> 32) as u32) === length && equalBytes(other as usize, text as usize, length)) break;
        slot = (slot + 1) & mask;
        known = load<u32>(table + slot * 4);
      }
      if (!known) {
        store<u64>(keys + kept * 8, load<u64>(keys + entry * 8));
        known = ++kept;
        store<u32>(table + slot * 4, known);
      }
      store<u64>(values + (known - 1) * 8, load<u64>(values + entry * 8));
    }
    store<u32>(offsets + row * 4, kept, 4);
  }
}
