// Counts equal values in a list of 64-bit words, which are signed numbers, or texts as an address and then a length.
import { FREQUENCY_SLOT_BYTES } from '../../layouts/lists';
import { nextStretch, pass } from '../shared/meter';
import { equalBytes } from '../strings/bytes';
import { endOf, nextChunk, startOf } from './chunks';

function mix(word: u64): u64 {
  const product = (word ^ (word >> 32)) * 0x9e3779b97f4a7c15;
  return (product ^ (product >> 29)) * 0x9e3779b97f4a7c15;
}

function lengthOf(text: i64): i32 {
  return i32(text >> 32);
}

function hashText(text: i64): u64 {
  let hash = u64(lengthOf(text));
  let at = usize(text);
  let rest = lengthOf(text);
  inline.always(pass(rest));
  for (; rest >= 8; rest -= 8, at += 8) hash = inline.always(mix(hash ^ load<u64>(at)));
  return inline.always(mix(hash ^ (load<u64>(at) & ((u64(1) << u64(rest * 8)) - 1))));
}

function isSameText(a: i64, b: i64): bool {
  return lengthOf(a) === lengthOf(b) && equalBytes(usize(a), usize(b), lengthOf(a));
}

function precedes(a: i64, b: i64, isText: bool): bool {
  if (!isText) return a < b;
  const shared = min(lengthOf(a), lengthOf(b));
  for (let at = 0; at < shared; at++) {
    const difference = i32(load<u8>(usize(a) + at)) - i32(load<u8>(usize(b) + at));
    if (difference !== 0) return difference < 0;
  }
  return lengthOf(a) < lengthOf(b);
}

/**
 * Gives the number of distinct values, or 0 if they would fill more than half of the `slots`, a power of two. It leaves
 * the most frequent value at the table's start: of several the least, or the greatest if `descending`.
 */
export function countValues(list: usize, isText: bool, descending: bool, table: usize, slots: u32): u32 {
  for (let slot = 0; slot < i32(slots); ) {
    for (const end = nextStretch(slot, slots); slot < end; slot++)
      store<u32>(table + slot * FREQUENCY_SLOT_BYTES, 0, 8);
  }
  let distinct: u32 = 0;
  let best: i64 = 0;
  let bestCount: u32 = 0;
  for (let chunk = list; chunk !== 0; chunk = nextChunk(chunk)) {
    for (let at = startOf(chunk), end = endOf(chunk); at < end; at += 8) {
      const word = load<i64>(at);
      const hash = u32((isText ? inline.always(hashText(word)) : inline.always(mix(word))) >> 32);
      let slot: usize = 0;
      for (let probe = hash; ; probe++) {
        slot = table + (probe & (slots - 1)) * FREQUENCY_SLOT_BYTES;
        if (load<u32>(slot, 8) === 0) {
          if (++distinct > slots / 2) return 0;
          store<i64>(slot, word);
          store<u32>(slot, hash, 12);
          break;
        }
        const known = load<i64>(slot);
        if (known === word || (isText && load<u32>(slot, 12) === hash && isSameText(known, word))) break;
      }
      const count = load<u32>(slot, 8) + 1;
      store<u32>(slot, count, 8);
      if (count > bestCount || (count === bestCount && precedes(word, best, isText) !== descending)) {
        best = word;
        bestCount = count;
      }
    }
  }
  store<i64>(table, best);
  return distinct;
}
