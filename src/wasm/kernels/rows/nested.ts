import * as layout from '../../layouts/text-rows';
import { writeCell } from './cells';
import { integerAt, isValid } from './columns';
import { copy, NULL_WORD, writeItemText, writeJsonText } from './strings';

/** The word `NULL`, read as a little-endian integer. */
const SQL_NULL: u32 = 0x4c4c554e;
/** More than an opener, a value other than text and a closer take, plus what a vector store may overrun them by. */
const SPARE_BYTES: u64 = 96;

function hasRoom(cursor: usize, end: usize, bytes: u64): bool {
  return u64(cursor) + bytes + SPARE_BYTES <= u64(end);
}

function copySpan(cursor: usize, span: usize): usize {
  return inline.always(copy(cursor, load<usize>(span), load<u32>(span, 4)));
}

/** Gives the end of the text, or 0 if there is no room for it. So do the functions below. */
function writePart(settings: usize, part: usize, row: i32, start: usize, end: usize, hasPrefix: bool): usize {
  if (!inline.always(hasRoom(start, end, load<u32>(part, layout.PREFIX + 4)))) return 0;
  const isJson = load<i32>(settings, layout.DIALECT) === layout.JSON_DIALECT;
  let cursor = hasPrefix ? inline.always(copySpan(start, part + layout.PREFIX)) : start;
  if (!inline.always(isValid(load<usize>(part, layout.VALIDITY), row))) {
    store<u32>(cursor, isJson ? NULL_WORD : SQL_NULL);
    return cursor + 4;
  }
  cursor = inline.always(copySpan(cursor, part + layout.OPENER));
  const kind = load<i32>(part, layout.KIND);
  const values = load<usize>(part, layout.VALUES);
  if (kind < layout.TEXT) {
    const value = inline.always(integerAt(values, load<i32>(part, layout.WIDTH), row));
    cursor = inline.always(writeCell(cursor, kind, value, load<i32>(part, layout.SCALE), settings));
  } else if (kind < layout.LIST) {
    const text = load<usize>(values + row * 8);
    const length = load<u32>(values + row * 8, 4);
    if (!inline.always(hasRoom(cursor, end, u64(length) * (isJson ? 6 : 2)))) return 0;
    if (kind === layout.VERBATIM) cursor = copy(cursor, text, length);
    else cursor = isJson ? writeJsonText(cursor, text, length, settings) : writeItemText(cursor, text, length);
  } else {
    cursor = inline.always(writeChildren(settings, part, row, cursor, end));
    if (cursor === 0 || !inline.always(hasRoom(cursor, end, 0))) return 0;
  }
  return inline.always(copySpan(cursor, part + layout.CLOSER));
}

function writeChildren(settings: usize, part: usize, row: i32, start: usize, end: usize): usize {
  let cursor = start;
  let child = load<usize>(part, layout.CHILDREN);
  if (load<i32>(part, layout.KIND) === layout.STRUCT) {
    for (; cursor !== 0 && child < load<usize>(part, layout.CHILDREN_END); child += layout.PART_BYTES) {
      cursor = writePart(settings, child, row, cursor, end, true);
    }
    return cursor;
  }
  const offsets = load<usize>(part, layout.VALUES) + row * 4;
  const first = load<i32>(offsets);
  for (let item = first; cursor !== 0 && item < load<i32>(offsets, 4); item++) {
    cursor = writePart(settings, child, item, cursor, end, item > first);
  }
  return cursor;
}

/**
 * Spells a nested column as JSON or in its text form, as the dialect has it, and leaves a span for each row. It goes from
 * `start` until `end` or until the output is full, and gives the first row that it did not write.
 */
export function writeNested(
  settings: usize,
  part: usize,
  start: i32,
  end: i32,
  spans: usize,
  output: usize,
  outputEnd: usize,
): i32 {
  let cursor = output;
  for (let row = start; row < end; row++) {
    const next = writePart(settings, part, row, cursor, outputEnd, false);
    if (next === 0) return row;
    store<usize>(spans + row * 8, cursor);
    store<u32>(spans + row * 8, u32(next - cursor), 4);
    cursor = next;
  }
  return end;
}
