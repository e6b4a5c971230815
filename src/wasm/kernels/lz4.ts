// An LZ4 block is a run of sequences: a byte with two lengths, literal bytes, and the distance back to a match.
// The last sequence has no match.
import { HASH_BITS } from '../layouts/snappy';
import { copy, matchLength, repeat } from './shared/matches';

const MIN_MATCH: u32 = 4;
/** A length of this much goes on in the bytes that follow. */
const LONG_LENGTH: u32 = 15;
/** Other decoders copy in words, so the format keeps matches away from the end. */
const LAST_LITERALS: u32 = 5;
const LAST_MATCH_START: u32 = 12;
/** The most that a sequence with two short lengths reads and writes. */
const SHORT_INPUT: u32 = 18;
const SHORT_OUTPUT: u32 = 32;

/**
 * Writes from `target` on, and gives where it stopped, or 0 if the block is not valid or does not fit. Matches may reach
 * back to `floor`. It may read and write 32 bytes too many.
 */
export function decompress(source: u32, sourceEnd: u32, floor: u32, target: u32, targetEnd: u32): u32 {
  let from = source;
  let to = target;
  while (from < sourceEnd) {
    const token = load<u8>(from) as u32;
    let literals = token >> 4;
    let length = token & 15;
    if (literals < LONG_LENGTH && sourceEnd - from > SHORT_INPUT && targetEnd - to > SHORT_OUTPUT) {
      v128.store(to, v128.load(from, 1));
      from += literals + 1;
      to += literals;
      const distance = load<u16>(from) as u32;
      if (length < LONG_LENGTH && distance >= 8 && distance <= to - floor) {
        const match = to - distance;
        store<u64>(to, load<u64>(match));
        store<u64>(to, load<u64>(match, 8), 8);
        store<u16>(to, load<u16>(match, 16), 16);
        from += 2;
        to += length + MIN_MATCH;
        continue;
      }
    } else {
      from++;
      for (let byte: u32 = literals === LONG_LENGTH ? 255 : 0; byte === 255; literals += byte) {
        if (from >= sourceEnd || literals > targetEnd - to) return 0;
        byte = load<u8>(from++);
      }
      if (literals > sourceEnd - from || literals > targetEnd - to) return 0;
      inline.always(copy(to, from, literals));
      from += literals;
      to += literals;
      if (from === sourceEnd) return to;
    }

    const distance = load<u16>(from) as u32;
    from += 2;
    for (let byte: u32 = length === LONG_LENGTH ? 255 : 0; byte === 255; length += byte) {
      if (from >= sourceEnd || length > targetEnd - to) return 0;
      byte = load<u8>(from++);
    }
    length += MIN_MATCH;
    if (distance - 1 >= to - floor || length > targetEnd - to) return 0;
    inline.always(repeat(to, distance, length));
    to += length;
  }
  return 0;
}

function putRest(target: usize, length: u32): usize {
  let to = target;
  for (let rest = (length - LONG_LENGTH) as i32; rest >= 0; rest -= 255) store<u8>(to++, min(rest, 255));
  return to;
}

function putLiterals(target: usize, source: usize, count: u32, matched: u32): usize {
  store<u8>(target, (min(count, LONG_LENGTH) << 4) | min(matched, LONG_LENGTH));
  const to = inline.always(putRest(target + 1, count));
  inline.always(copy(to, source, count));
  return to + count;
}

/** Gives where the block ends. `table` is 32 KB of scratch, for the low 16 bits of positions. */
export function compress(source: usize, length: u32, target: usize, table: usize): usize {
  const dropped = 32 - min<u32>(HASH_BITS, 32 - clz(length | 15));
  for (let at: u32 = 0; at < (2 as u32) << (32 - dropped); at += 16) v128.store(table + at, i32x4.splat(0));
  let to = target;
  let unmatched: u32 = 0;
  // The longer nothing matches, the more is skipped, so data that does not compress passes quickly.
  for (let at: u32 = 1, misses: u32 = 64; at + LAST_MATCH_START <= length; ) {
    const word = load<u32>(source + at);
    const slot = table + ((word * 0x9e3779b1) >> dropped) * 2;
    const distance = (at - (load<u16>(slot) as u32)) & 0xffff;
    store<u16>(slot, at);
    if (distance === 0 || load<u32>(source + at - distance) !== word) {
      at += misses++ >> 6;
      continue;
    }
    const matched = inline.always(matchLength(source + at - distance, source + at, length - LAST_LITERALS - at));
    to = inline.always(putLiterals(to, source + unmatched, at - unmatched, matched - MIN_MATCH));
    store<u16>(to, distance);
    to = inline.always(putRest(to + 2, matched - MIN_MATCH));
    at += matched;
    unmatched = at;
    misses = 64;
  }
  return putLiterals(to, source + unmatched, length - unmatched, 0);
}
