import { GUIDE_PART, WINDOW } from '../../layouts/snappy';
import { copy, repeat } from '../shared/matches';

// Literals and copies alternate unpredictably, so the main loop treats both as one move of 16 bytes and has no branch
// on their kind. It works on a window of the input for which a guide was made: at each byte, what an element would
// mean if it started there. The guide's parts are these.
/** The element's size in the input, or 0 if one move does not serve it. */
const STEPS = 0;
/** The size of the element and the next together, or 0. Each look-up waits for the last, so this halves the waiting. */
const STRIDES = GUIDE_PART;
const LENGTHS = 2 * GUIDE_PART;
/** 16 bits each. A literal has 0. */
const DISTANCES = 3 * GUIDE_PART;

/** The most that the moves which start in a window can read and write. */
const WINDOW_INPUT: u32 = WINDOW + 64;
const WINDOW_OUTPUT: u32 = GUIDE_PART * 8;
/** After a run of words this long, the next is looked for among so many elements before a guide is made. */
const MIN_RUN_INPUT: u32 = 32;
const ELEMENTS_BETWEEN_RUNS = 8;

function both(low: u32, high: u32): u64 {
  return ((high as u64) << 32) | low;
}

function makeGuide(window: usize, guide: usize): void {
  const zero = i8x16.splat(0);
  const one = i8x16.splat(1);
  const seven = i8x16.splat(7);
  for (let at: u32 = 0; at < GUIDE_PART; at += 16) {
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
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  const sixteen = i8x16.splat(16);
  for (let at = guide; at < guide + WINDOW; at += 16) {
    const steps = v128.load(at, STEPS);
    const next = i8x16.add(lanes, steps);
    const after = v128.or(
      i8x16.swizzle(steps, next),
      i8x16.swizzle(v128.load(at, STEPS + 16), i8x16.sub(next, sixteen)),
    );
    v128.store(at, v128.andnot(i8x16.add(steps, after), i8x16.eq(after, zero)), STRIDES);
  }
}

/**
 * Makes the moves from the guide's place `first` on, until the window ends or one does not serve. Gives the place that it
 * reached, and above that the end of the output. With `isNearStart`, a distance may reach back beyond the target's start.
 */
function follow(guide: u32, first: u32, window: u32, output: u32, target: u32, isNearStart: bool): u64 {
  const toLiteral = window + 1 - guide;
  const last = guide + WINDOW;
  let to = output;
  let at = first;
  // Each test has a branch of its own, since V8 would compute a combined condition in full.
  do {
    const stride = load<u8>(at, STRIDES) as u32;
    const step = load<u8>(at, STEPS) as u32;
    let distance = load<u16>(at * 2 - guide, DISTANCES) as u32;
    if (isNearStart) if (distance > to - target) break;
    v128.store(to, v128.load(select<u32>(to - distance, at + toLiteral, distance)));
    if (stride === 0) {
      to += select<u32>(load<u8>(at, LENGTHS), 0, step);
      at += step;
      break;
    }
    to += load<u8>(at, LENGTHS);
    const next = at + step;
    distance = load<u16>(next * 2 - guide, DISTANCES) as u32;
    if (isNearStart) {
      if (distance > to - target) {
        at = next;
        break;
      }
    }
    v128.store(to, v128.load(select<u32>(to - distance, next + toLiteral, distance)));
    to += load<u8>(next, LENGTHS);
    at += stride;
  } while (at < last);
  return both(at, to);
}

/**
 * Sorted 64-bit numbers come as a short literal, and a copy of the rest of the number before. Each such copy would wait
 * for the last one's store, so a run of them is made from a register. Gives where it ends in the input and the output.
 */
function followWords(input: u32, output: u32): u64 {
  const length = ((load<u8>(input) as u32) >> 2) + 1;
  if (length > 4) return both(input, output);
  const bits = (length * 8) as u64;
  const tagBits = ((0xffff as u64) << (bits + 8)) | 0xff;
  const tags = (((0x0801 | ((4 - length) << 2)) as u64) << (bits + 8)) | ((length - 1) << 2);
  const literalBits = ((1 as u64) << bits) - 1;
  const rest = load<u64>(output - 8) & ~literalBits;
  let from = input;
  let to = output;
  for (; from - input < WINDOW; from += length + 3, to += 8) {
    const pair = load<u64>(from);
    if ((pair & tagBits) !== tags) break;
    store<u64>(to, rest | ((pair >> 8) & literalBits));
  }
  return both(from, to);
}

/**
 * Decodes the elements that follow a block's length. Tells whether they are valid and fill the target exactly.
 * `guide` is scratch for five parts.
 */
export function decompress(source: u32, sourceLength: u32, target: u32, targetLength: u32, guide: u32): bool {
  const sourceEnd = source + sourceLength;
  const targetEnd = target + targetLength;
  let from = source;
  let to = target;
  let window = source - WINDOW;
  let unguided = 0;
  while (from < sourceEnd) {
    let isGuided = sourceEnd - from > WINDOW_INPUT && targetEnd - to > WINDOW_OUTPUT;
    if (isGuided && from - window >= WINDOW) {
      const reached = to - target < 8 ? both(from, to) : inline.always(followWords(from, to));
      if ((reached as u32) !== from) {
        if ((reached as u32) - from > MIN_RUN_INPUT) unguided = ELEMENTS_BETWEEN_RUNS;
        from = reached as u32;
        to = (reached >> 32) as u32;
        continue;
      }
      // A copy from 8 bytes back may be the second half of such a word.
      isGuided = unguided === 0 && load<u8>(from, 1) !== 8;
      unguided = max(unguided - 1, 0);
      if (isGuided) {
        window = from;
        inline.always(makeGuide(window, guide));
      }
    }
    if (isGuided) {
      const at = guide + from - window;
      const reached =
        to - target > u16.MAX_VALUE
          ? inline.always(follow(guide, at, window, to, target, false))
          : inline.always(follow(guide, at, window, to, target, true));
      from = window + (reached as u32) - guide;
      to = (reached >> 32) as u32;
      if (from - window >= WINDOW) continue;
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
