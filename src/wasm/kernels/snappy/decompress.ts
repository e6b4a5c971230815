import { WINDOW } from '../../layouts/snappy';
import { copy, repeat } from '../shared/matches';

// Literals and copies alternate unpredictably, so the main loop treats both as one move of 16 bytes and has no branch
// on their kind. It works on a window of the input for which a guide was made: at each byte, what an element would
// mean if it started there. The guide's parts are these.
/** The element's size in the input, or 0 if one move does not serve it. */
const STEPS = 0;
const LENGTHS = WINDOW;
/** 16 bits each. A literal has 0. */
const DISTANCES = 2 * WINDOW;

/** The most that the moves which start in a window can read and write. */
const WINDOW_INPUT: u32 = WINDOW + 32;
const WINDOW_OUTPUT: u32 = WINDOW * 8;

function makeGuide(window: usize, guide: usize): void {
  const zero = i8x16.splat(0);
  const one = i8x16.splat(1);
  const seven = i8x16.splat(7);
  for (let at: u32 = 0; at < WINDOW; at += 16) {
    const tags = v128.load(window + at);
    const kinds = v128.and(tags, i8x16.splat(3));
    const rest = v128.and(i16x8.shr_u(tags, 2), i8x16.splat(63));
    const isLiteral = i8x16.eq(kinds, zero);
    const isNear = i8x16.eq(kinds, one);
    const lengths = v128.bitselect(i8x16.add(v128.and(rest, seven), i8x16.splat(4)), i8x16.add(rest, one), isNear);
    const low = v128.andnot(v128.load(window + at, 1), isLiteral);
    const nearHigh = v128.and(i16x8.shr_u(tags, 5), seven);
    const high = v128.andnot(v128.bitselect(nearHigh, v128.load(window + at, 2), isNear), isLiteral);
    const overlaps = v128.andnot(v128.and(i8x16.eq(high, zero), i8x16.lt_u(low, lengths)), isLiteral);
    const isLarge = v128.or(i8x16.gt_s(lengths, i8x16.splat(16)), i8x16.eq(kinds, i8x16.splat(3)));
    const steps = i8x16.add(i8x16.add(kinds, one), v128.and(lengths, isLiteral));
    v128.store(guide + at, v128.andnot(steps, v128.or(overlaps, isLarge)), STEPS);
    v128.store(guide + at, lengths, LENGTHS);
    const first = i8x16.shuffle(low, high, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
    const second = i8x16.shuffle(low, high, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
    v128.store(guide + at * 2, first, DISTANCES);
    v128.store(guide + at * 2, second, DISTANCES + 16);
  }
}

/**
 * Decodes the elements that follow a block's length. Tells whether they are valid and fill the target exactly.
 * `guide` is 2 KB of scratch.
 */
export function decompress(source: u32, sourceLength: u32, target: u32, targetLength: u32, guide: u32): bool {
  const sourceEnd = source + sourceLength;
  const targetEnd = target + targetLength;
  let from = source;
  let to = target;
  let window = source - WINDOW;
  while (from < sourceEnd) {
    if (sourceEnd - from > WINDOW_INPUT && targetEnd - to > WINDOW_OUTPUT) {
      if (from - window >= WINDOW) {
        window = from;
        inline.always(makeGuide(window, guide));
      }
      let at = from - window;
      do {
        const step = load<u8>(guide + at, STEPS) as u32;
        const distance = load<u16>(guide + at * 2, DISTANCES) as u32;
        if (step === 0 || distance > to - target) break;
        v128.store(to, v128.load(select<u32>(to - distance, window + at + 1, distance)));
        to += load<u8>(guide + at, LENGTHS);
        at += step;
      } while (at < WINDOW);
      from = window + at;
      if (at >= WINDOW) continue;
    }

    const tag = load<u8>(from) as u32;
    const kind = tag & 3;
    let length = (tag >> 2) + 1;
    if (kind === 0) {
      from++;
      if (length > 60) {
        const lengthBytes = length - 60;
        length = (load<u32>(from) & (u32.MAX_VALUE >> (32 - 8 * lengthBytes))) + 1;
        from += lengthBytes;
      }
      if (length === 0 || from > sourceEnd || length > sourceEnd - from || length > targetEnd - to) return false;
      inline.always(copy(to, from, length));
      from += length;
    } else {
      let distance = load<u32>(from, 1);
      if (kind === 1) {
        length = ((tag >> 2) & 7) + 4;
        distance = ((tag >> 5) << 8) | (distance & 255);
      } else if (kind === 2) distance &= 0xffff;
      from += kind === 3 ? 5 : kind + 1;
      if (distance - 1 >= to - target || length > targetEnd - to) return false;
      inline.always(repeat(to, distance, length));
    }
    to += length;
  }
  return from === sourceEnd && to === targetEnd;
}
