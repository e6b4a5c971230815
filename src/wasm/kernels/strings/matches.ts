// What the functions of regular expressions make of the matches that `matcher.ts` finds.
import { CLASSES } from '../../layouts/regex';
import { copyBytes } from './bytes';
import { classify, MATCH, MISMATCH, search, UNDECIDED } from './matcher';
import { writeElement } from './pieces';

/** `null,` and the brackets of a JSON array. */
const NULL_AND_COMMA: u64 = 0x2c6c6c756e;
const OPENING: u8 = 0x5b;
const CLOSING: u8 = 0x5d;
/** The most that an element adds to a list besides its text. */
const ELEMENT_BYTES: usize = 8;

/** Where the search goes on after the match in scratch space. */
function afterMatch(scratch: usize): usize {
  const end = load<u32>(scratch, 4);
  return end + usize(end === load<u32>(scratch));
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
  classify(text, length, classes, scratch);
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
  classify(text, length, classes, scratch);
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
    from = afterMatch(scratch);
  } while (isGlobal);
  return i32(copyBytes(cursor, text + (copied - start), i32(end - copied)) - target);
}

/** The number of matches, or -1 if it is undecided. */
export function countAllMatches(
  text: usize,
  length: u32,
  classes: usize,
  program: usize,
  groupCount: u32,
  scratch: usize,
): i32 {
  const start = scratch + CLASSES;
  classify(text, length, classes, scratch);
  let count = 0;
  let verdict = search(program, groupCount, start, start + length, scratch);
  for (; verdict === MATCH; count++)
    verdict = search(program, groupCount, afterMatch(scratch), start + length, scratch);
  return verdict === UNDECIDED ? -1 : count;
}

/**
 * Writes a JSON array of a group of each match, or if `group` is -1 of the pieces between matches. Gives its length, or -1
 * if it is undecided, or needs an escape or more `room`.
 */
export function listMatches(
  text: usize,
  length: u32,
  classes: usize,
  program: usize,
  groupCount: u32,
  scratch: usize,
  group: i32,
  target: usize,
  room: u32,
): i32 {
  const start = scratch + CLASSES;
  const end = start + length;
  classify(text, length, classes, scratch);
  store<u8>(target, OPENING);
  let cursor = target + 1;
  let piece = start;
  for (let from = start, isLast = false; !isLast; from = afterMatch(scratch)) {
    const verdict = search(program, groupCount, from, end, scratch);
    if (verdict === UNDECIDED) return -1;
    isLast = verdict === MISMATCH;
    let first = piece;
    let last = isLast ? end : usize(load<u32>(scratch));
    if (group >= 0) {
      if (isLast) break;
      first = load<u32>(scratch + group * 8);
      last = load<u32>(scratch + group * 8, 4);
    } else if (!isLast) {
      // An empty match does not split at either end of the text, or right after another match.
      if (last === load<u32>(scratch, 4) && (last === piece || last === end)) continue;
      piece = load<u32>(scratch, 4);
    }
    if (cursor - target + (last - first) + ELEMENT_BYTES > room) return -1;
    if (first === 0) {
      store<u64>(cursor, NULL_AND_COMMA);
      cursor += 5;
    } else {
      cursor = writeElement(cursor, text + (first - start), i32(last - first));
      if (cursor === 0) return -1;
    }
  }
  // The bracket takes the place of the last comma.
  cursor = max(cursor - 1, target + 1);
  store<u8>(cursor, CLOSING);
  return i32(cursor + 1 - target);
}
