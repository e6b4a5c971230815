// Finds the place and groups of a regular expression's match by backtracking over the classes of a text's characters.
//
// A program has four words: the offset of the first instruction, the offset of a table of the classes that can begin a
// match, the number of classes, and whether it is anchored. An instruction has three: an operation, the offset of the
// next instruction, and an operand. A table has a byte for each class, or for a look each pair of them.
//
// Scratch space has a pair of words for each group, a count of steps, a stack, and then the class of each of the text's bytes.

import { spend } from '../shared/meter';
import { classOfWide, widthOf } from './automaton';
import { copyBytes } from './bytes';

const MISMATCH: i32 = 0;
const MATCH: i32 = 1;
const UNDECIDED: i32 = 2;

const FINISH: u32 = 0;
const TAKE: u32 = 1;
const TAKE_ALL: u32 = 2;
const FORK: u32 = 3;
const LOOK: u32 = 4;

/** Stands for the class of a character's later bytes. */
const CONTINUED: u32 = 255;

/** A text gets steps in proportion to its length. JavaScript, whose search is linear, takes one that needs more. */
const STEPS_PER_BYTE: i32 = 64;
const STEPS_LEFT: usize = 256;
const STACK: usize = 260;
/** A frame is an instruction, or 0 to restore a mark; a place; and the earliest place to retry, or the mark. */
const FRAME_BYTES: usize = 12;
const CLASSES: usize = 8192;
const MAX_LENGTH: u32 = 8000;

/** The text's ends get class 0. It fails if the text is too long. */
function classify(text: usize, length: u32, classes: usize, scratch: usize): bool {
  if (length > MAX_LENGTH) return false;
  const steps = STEPS_PER_BYTE * (length + 1);
  inline.always(spend(steps));
  store<i32>(scratch, steps, STEPS_LEFT);
  const target = scratch + CLASSES;
  store<u8>(target - 1, 0);
  for (let at: u32 = 0; at < length; ) {
    const lead = u32(load<u8>(text + at));
    if (lead < 0x80) {
      store<u8>(target + at++, load<u8>(classes + lead));
      continue;
    }
    store<u32>(target + at, classOfWide(classes, text + at) | 0xffffff00);
    at += widthOf(lead);
  }
  store<u8>(target + length, 0);
  return true;
}

function stepForward(place: usize): usize {
  let next = place + 1;
  while (load<u8>(next) === CONTINUED) next++;
  return next;
}

function stepBack(place: usize): usize {
  let previous = place - 1;
  while (load<u8>(previous) === CONTINUED) previous--;
  return previous;
}

function push(top: usize, instruction: usize, place: usize, third: usize): usize {
  store<u32>(top, instruction);
  store<u32>(top, place, 4);
  store<u32>(top, third, 8);
  return top + FRAME_BYTES;
}

/** Places are addresses among the classes. A mismatch leaves the groups as they were. */
function matchAt(program: usize, start: usize, scratch: usize): i32 {
  let instruction = program + load<u32>(program);
  let place = start;
  let top = scratch + STACK;
  let resumed = start;
  while (top < scratch + CLASSES - 2 * FRAME_BYTES) {
    const operation = load<u32>(instruction);
    const operand = load<u32>(instruction, 8);
    instruction = program + load<u32>(instruction, 4);
    if (operation === TAKE) {
      if (load<u8>(program + operand + load<u8>(place))) {
        place = inline.always(stepForward(place));
        continue;
      }
    } else if (operation === LOOK) {
      const before = u32(load<u8>(inline.always(stepBack(place))));
      if (load<u8>(program + operand + before * load<u32>(program, 8) + load<u8>(place))) continue;
    } else if (operation === FINISH) {
      store<u32>(scratch, start);
      store<u32>(scratch, place, 4);
      return MATCH;
    } else {
      if (operation === TAKE_ALL) {
        const earliest = place;
        while (load<u8>(program + operand + load<u8>(place))) place = inline.always(stepForward(place));
        if (place > earliest) top = push(top, instruction, inline.always(stepBack(place)), earliest);
      } else if (operation === FORK) {
        top = inline.always(push(top, program + operand, place, place));
      } else {
        const mark = scratch + operand * 4;
        top = inline.always(push(top, 0, load<u32>(mark), mark));
        store<u32>(mark, place);
      }
      continue;
    }
    const left = load<i32>(scratch, STEPS_LEFT) - 1 - i32(place - resumed);
    if (left < 0) break;
    store<i32>(scratch, left, STEPS_LEFT);
    do {
      if (top === scratch + STACK) return MISMATCH;
      top -= FRAME_BYTES;
      instruction = load<u32>(top);
      place = load<u32>(top, 4);
      if (instruction === 0) store<u32>(load<u32>(top, 8), place);
    } while (instruction === 0);
    resumed = place;
    if (place > load<u32>(top, 8)) top = push(top, instruction, inline.always(stepBack(place)), load<u32>(top, 8));
  }
  return UNDECIDED;
}

/** Leaves each group's places in scratch space, or zeros if it took no part. */
function search(program: usize, groupCount: u32, from: usize, end: usize, scratch: usize): i32 {
  for (let group: u32 = 0; group < groupCount; group++) store<u64>(scratch + group * 8, 0);
  const starters = program + load<u32>(program, 4);
  const last = load<u32>(program, 12) ? scratch + CLASSES : end;
  for (let place = from; place <= last; place++) {
    const member = u32(load<u8>(place));
    if (member === CONTINUED || !load<u8>(starters + member)) continue;
    const verdict = matchAt(program, place, scratch);
    if (verdict !== MISMATCH) return verdict;
  }
  return MISMATCH;
}

/** A group of the first match: its offset in the low word and its length in the high. -1 if none, and -2 if undecided. */
export function findGroup(
  text: usize,
  length: u32,
  classes: usize,
  program: usize,
  groupCount: u32,
  scratch: usize,
  group: u32,
): i64 {
  const start = scratch + CLASSES;
  if (!classify(text, length, classes, scratch)) return -2;
  const verdict = search(program, groupCount, start, start + length, scratch);
  if (verdict === UNDECIDED) return -2;
  const from = load<u32>(scratch + group * 8);
  if (verdict === MISMATCH || from === 0) return -1;
  return i64(from - u32(start)) | (i64(load<u32>(scratch + group * 8, 4) - from) << 32);
}

/**
 * Gives the result's length, or -1 if it is undecided or needs more `room`. The replacement is a run of words: a text's
 * length and then its bytes, or a group's number with its bits inverted. A length of 0 ends it.
 */
export function replaceMatches(
  text: usize,
  length: u32,
  classes: usize,
  program: usize,
  groupCount: u32,
  scratch: usize,
  replacement: usize,
  isGlobal: bool,
  target: usize,
  room: u32,
): i32 {
  const start = scratch + CLASSES;
  const end = start + length;
  if (!classify(text, length, classes, scratch)) return -1;
  let cursor = target;
  let copied = start;
  let from = start;
  do {
    const verdict = search(program, groupCount, from, end, scratch);
    if (verdict === UNDECIDED) return -1;
    if (verdict === MISMATCH) break;
    // There is always room for the rest of the text.
    cursor = copyBytes(cursor, text + (copied - start), i32(load<u32>(scratch) - copied));
    copied = load<u32>(scratch, 4);
    for (let piece = replacement; load<i32>(piece) !== 0; piece += 4 + max(load<i32>(piece), 0)) {
      let size = load<i32>(piece);
      let source = piece + 4;
      if (size < 0) {
        const group = scratch + ~size * 8;
        size = load<i32>(group, 4) - load<i32>(group);
        source = text + (load<u32>(group) - start);
      }
      if (cursor - target + size + (end - copied) > room) return -1;
      cursor = copyBytes(cursor, source, size);
    }
    from = copied + usize(copied === load<u32>(scratch));
  } while (isGlobal);
  return i32(copyBytes(cursor, text + (copied - start), i32(end - copied)) - target);
}
