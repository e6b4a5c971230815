import { pass } from '../shared/meter';

/** Below this many bytes a loop beats `memory.copy`, which is a call into the runtime. */
const SHORT_COPY: i32 = 256;

/** A bit for each of the first `count` lanes, and every bit from 32 on. */
export function firstLanes(count: i32): i32 {
  return select<i32>(-1, (1 << count) - 1, count >= 32);
}

/** The offset of the first byte that differs, or at least `length` if none does. */
export function firstDifference(left: usize, right: usize, length: i32): i32 {
  for (let at = 0; at < length; at += 16) {
    const differing = i8x16.bitmask(i8x16.ne(v128.load(left + at), v128.load(right + at)));
    if (differing !== 0) return at + ctz(differing);
  }
  return length;
}

export function equalBytes(left: usize, right: usize, length: i32): bool {
  return inline.always(firstDifference(left, right, length)) >= length;
}

/** The same as a whole piece of work, which is metered. */
export function equalTexts(left: usize, right: usize, length: i32): bool {
  inline.always(pass(length));
  return inline.always(equalBytes(left, right, length));
}

/** Gives the address after the copy. The last chunk overlaps the one before it, so nothing is written past the end. */
export function copyBytes(target: usize, source: usize, length: i32): usize {
  if (length > SHORT_COPY) {
    memory.copy(target, source, length);
  } else if (length >= 16) {
    for (let at = 0; at < length - 16; at += 16) v128.store(target + at, v128.load(source + at));
    v128.store(target + length - 16, v128.load(source + length - 16));
  } else if (length >= 8) {
    store<u64>(target, load<u64>(source));
    store<u64>(target + length - 8, load<u64>(source + length - 8));
  } else if (length >= 4) {
    store<u32>(target, load<u32>(source));
    store<u32>(target + length - 4, load<u32>(source + length - 4));
  } else if (length > 0) {
    store<u8>(target, load<u8>(source));
    store<u8>(target + (length >> 1), load<u8>(source + (length >> 1)));
    store<u8>(target + length - 1, load<u8>(source + length - 1));
  }
  return target + length;
}
