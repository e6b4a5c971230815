// Kernels that turn batches in plain encodings into rows of text.
// They may read 16 bytes past a text's end, which the heap allows.

import * as layout from '../layouts/text-rows';
import { isMoment, writeCell } from './rows/cells';
import { integerAt, isValid } from './rows/columns';
import { copy, DOUBLE_QUOTE, writeCsvText, writeJsonText, writeOnOneLine, writeUnescaped } from './rows/strings';

export { writeNested } from './rows/nested';

/**
 * Writes rows from `start` until `end` or until the output is full, and gives the first row that it did not write.
 * The text's end is left in the settings. It gives -1 for a value that the dialect cannot hold.
 */
export function writeRows(settings: usize, start: i32, end: i32, output: usize, outputEnd: usize): i32 {
  const dialect = load<i32>(settings, layout.DIALECT);
  const firstColumn = settings + layout.COLUMNS;
  const columnsEnd = firstColumn + load<usize>(settings, layout.COLUMN_COUNT) * layout.COLUMN_BYTES;
  const rowBytes = u64(load<u32>(settings, layout.ROW_BYTES));
  const isJson = dialect === layout.JSON_DIALECT;
  let cursor = output;
  for (let row = start; row < end; row++) {
    store<usize>(settings, cursor, layout.RESULT_END);
    if (u64(outputEnd - cursor) < rowBytes) return row;
    for (let column = firstColumn; column < columnsEnd; column += layout.COLUMN_BYTES) {
      cursor = inline.always(copy(cursor, load<usize>(column, layout.PREFIX), load<u32>(column, layout.PREFIX + 4)));
      if (!inline.always(isValid(load<usize>(column, layout.VALIDITY), row))) {
        cursor = copy(cursor, load<usize>(settings, layout.NULL_TEXT), load<u32>(settings, layout.NULL_TEXT + 4));
        continue;
      }
      const kind = load<i32>(column, layout.KIND);
      const values = load<usize>(column, layout.VALUES);
      if (kind < layout.TEXT) {
        const value = inline.always(integerAt(values, load<i32>(column, layout.WIDTH), row));
        const isQuoted = isJson && inline.always(isMoment(kind));
        if (isQuoted) store<u8>(cursor++, DOUBLE_QUOTE);
        cursor = inline.always(writeCell(cursor, kind, value, load<i32>(column, layout.SCALE), settings));
        if (isQuoted) store<u8>(cursor++, DOUBLE_QUOTE);
        continue;
      }
      const text = load<usize>(values + row * 8);
      const length = load<u32>(values + row * 8, 4);
      // A byte becomes at most `\u0000` in JSON, and a doubled quote elsewhere.
      if (u64(outputEnd - cursor) < rowBytes + u64(length) * (isJson ? 6 : 2)) return row;
      if (kind === layout.VERBATIM) cursor = writeOnOneLine(cursor, text, length);
      else if (isJson) cursor = writeJsonText(cursor, text, length, settings);
      else if (dialect === layout.CSV_DIALECT)
        cursor = writeCsvText(cursor, text, length, settings, kind === layout.GUARDED_TEXT);
      else if (writeUnescaped(cursor, text, length, settings)) cursor += length;
      else {
        store<usize>(settings, (column - firstColumn) / layout.COLUMN_BYTES, layout.REFUSED_COLUMN);
        return -1;
      }
    }
    cursor = inline.always(copy(cursor, load<usize>(settings, layout.SUFFIX), load<u32>(settings, layout.SUFFIX + 4)));
  }
  store<usize>(settings, cursor, layout.RESULT_END);
  return end;
}

/** Whether every integer that is not NULL lies between `min` and `max`, both included. */
export function allWithin(values: usize, validity: usize, width: i32, count: i32, min: i64, max: i64): bool {
  for (let row = 0; row < count; row++) {
    if (!inline.always(isValid(validity, row))) continue;
    const value = inline.always(integerAt(values, width, row));
    if (value < min || value > max || (width === 16 && load<i64>(values + row * 16, 8) !== value >> 63)) return false;
  }
  return true;
}

/** Copies the listed rows. `to` needs 16 bytes to spare, and `toValidity`, if there is a `validity`, must be zeroed. */
export function gather(
  values: usize,
  validity: usize,
  width: i32,
  rows: usize,
  count: i32,
  to: usize,
  toValidity: usize,
): void {
  for (let index = 0; index < count; index++) {
    const row = load<i32>(rows + index * 4);
    v128.store(to + index * width, v128.load(values + row * width));
    if (validity === 0 || !isValid(validity, row)) continue;
    const byte = toValidity + (index >>> 3);
    store<u8>(byte, load<u8>(byte) | (u8(1) << u8(index & 7)));
  }
}
