// What the functions of regular expressions make of the matches that `matcher.ts` finds.
import { END, NULL, VALUE } from '../../layouts/packed';
import { CLASSES } from '../../layouts/regex';
import { copyBytes, firstLanes } from './bytes';
import { classify, MATCH, MISMATCH, search, UNDECIDED } from './matcher';

/** What an item adds to its text, and the list's end. */
const ELEMENT_BYTES: usize = 3;

/** Writes a text as an item. Gives the address after it, or 0 if one of its bytes needs an escape. */
function writeItem(target: usize, text: usize, length: i32): usize {
  for (let at = 0; at < length; at += 16) {
    const special = i8x16.le_u(v128.load(text + at), i8x16.splat(1));
    if (i8x16.bitmask(special) & inline.always(firstLanes(length - at))) return 0;
  }
  store<u8>(target, VALUE);
  const end = copyBytes(target + 1, text, length);
  store<u8>(end, END);
  return end + 1;
}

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
 * Writes a packed list of a group of each match, or if `group` is -1 of the pieces between matches. Gives its length, or -1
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
  let cursor = target;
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
      store<u8>(cursor, NULL);
      store<u8>(cursor, END, 1);
      cursor += 2;
    } else {
      cursor = writeItem(cursor, text + (first - start), i32(last - first));
      if (cursor === 0) return -1;
    }
  }
  store<u8>(cursor, END);
  return i32(cursor + 1 - target);
}
