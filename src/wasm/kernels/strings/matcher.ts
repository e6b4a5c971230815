// Finds the place and groups of a regular expression's match by backtracking over the classes of a text's characters.
//
// A program has five words: the offset of the first instruction, the offset of a table of the classes that can begin a
// match, the number of classes, whether it is anchored, and the offset of a table of the classes whose run is skipped
// after a mismatch. An instruction has three: an operation, the offset of the next instruction, and an operand. A table
// has a byte for each class, or for a look each pair of them.
//
// Scratch space has a pair of words for each group, a count of steps, a stack, and then the class of each of the text's bytes.

import { CLASSES, CONTINUED, FINISH, FORK, KEEP_ALL, LOOK, TAKE, TAKE_ALL } from '../../layouts/regex';
import { spend } from '../shared/meter';
import { classOfWide, widthOf } from './automaton';

export const MISMATCH: i32 = 0;
export const MATCH: i32 = 1;
export const UNDECIDED: i32 = 2;

/** A text gets steps in proportion to its length. JavaScript, whose search is linear, takes one that needs more. */
const STEPS_PER_BYTE: i32 = 64;
const STEPS_LEFT: usize = 256;
const STACK: usize = 260;
/** A frame is an instruction, or 0 to restore a mark; a place; and the earliest place to retry, or the mark. */
const FRAME_BYTES: usize = 12;
/** Each time that the steps left pass a multiple of 2 to this power, the meter is told. */
const METERED_BITS: i32 = 16;
const UNITS_PER_STEP: i64 = 4;

/** The text's ends get class 0. */
export function classify(text: usize, length: u32, classes: usize, scratch: usize): void {
  inline.always(spend(UNITS_PER_STEP * length));
  store<i32>(scratch, STEPS_PER_BYTE * (length + 1), STEPS_LEFT);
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
      if (operation === TAKE_ALL || operation === KEEP_ALL) {
        const earliest = place;
        while (load<u8>(program + operand + load<u8>(place))) place = inline.always(stepForward(place));
        if (operation === TAKE_ALL && place > earliest)
          top = push(top, instruction, inline.always(stepBack(place)), earliest);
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
    if ((left ^ load<i32>(scratch, STEPS_LEFT)) >> METERED_BITS) spend(UNITS_PER_STEP << METERED_BITS);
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
export function search(program: usize, groupCount: u32, from: usize, end: usize, scratch: usize): i32 {
  for (let group: u32 = 0; group < groupCount; group++) store<u64>(scratch + group * 8, 0);
  const starters = program + load<u32>(program, 4);
  const skipped = program + load<u32>(program, 16);
  const last = load<u32>(program, 12) ? scratch + CLASSES : end;
  for (let place = from; place <= last; place++) {
    const member = u32(load<u8>(place));
    if (member === CONTINUED || !load<u8>(starters + member)) continue;
    const verdict = matchAt(program, place, scratch);
    if (verdict !== MISMATCH) return verdict;
    while (load<u8>(skipped + load<u8>(place))) place = inline.always(stepForward(place));
    place -= usize(load<u8>(skipped + member));
  }
  return MISMATCH;
}
