import { HASH_BITS } from '../../layouts/snappy';
import { copy, matchLength } from '../shared/matches';

/** Input is matched within fragments of this size, so that positions fit 16 bits. */
const FRAGMENT_BYTES: u32 = 65536;

function putLiteral(target: usize, source: usize, length: u32): usize {
  if (length === 0) return target;
  const lengthBytes: u32 = length <= 60 ? 0 : length <= 256 ? 1 : 2;
  store<u8>(target, (lengthBytes === 0 ? length - 1 : 59 + lengthBytes) << 2);
  store<u16>(target, length - 1, 1);
  inline.always(copy(target + 1 + lengthBytes, source, length));
  return target + 1 + lengthBytes + length;
}

function putMatch(target: usize, distance: u32, length: u32): usize {
  if (length < 12 && distance < 2048) {
    store<u16>(target, 1 | ((length - 4) << 2) | ((distance >> 8) << 5) | (distance << 8));
    return target + 2;
  }
  let to = target;
  for (let done: u32 = 0; done < length; done += 64, to += 3) {
    store<u32>(to, 2 | ((min<u32>(length - done, 64) - 1) << 2) | (distance << 8));
  }
  return to;
}

function compressFragment(start: usize, length: u32, target: usize, table: usize): usize {
  const dropped = 32 - min<u32>(HASH_BITS, 32 - clz(length));
  for (let at: u32 = 0; at < (2 as u32) << (32 - dropped); at += 16) v128.store(table + at, i32x4.splat(0));
  let to = target;
  let unmatched: u32 = 0;
  // The longer nothing matches, the more is skipped, so data that does not compress passes quickly.
  for (let at: u32 = 1, misses: u32 = 32; at + 4 <= length; ) {
    const word = load<u32>(start + at);
    const slot = table + ((word * 0x9e3779b1) >> dropped) * 2;
    const earlier = load<u16>(slot) as u32;
    store<u16>(slot, at);
    if (load<u32>(start + earlier) !== word) {
      at += misses++ >> 5;
      continue;
    }
    const matched = inline.always(matchLength(start + earlier, start + at, length - at));
    to = inline.always(putLiteral(to, start + unmatched, at - unmatched));
    to = inline.always(putMatch(to, at - earlier, matched));
    at += matched;
    unmatched = at;
    misses = 32;
  }
  return putLiteral(to, start + unmatched, length - unmatched);
}

/** Writes the elements that follow a block's length, and gives where they end. `table` is 32 KB of scratch. */
export function compress(source: usize, length: u32, target: usize, table: usize): usize {
  let to = target;
  for (let done: u32 = 0; done < length; done += FRAGMENT_BYTES) {
    to = compressFragment(source + done, min(length - done, FRAGMENT_BYTES), to, table);
  }
  return to;
}
