import { QuernError } from '../../../planner/errors.js';
import {
  asDecimal,
  hasNanoseconds,
  inMicroseconds,
  isExactNumber,
  type SqlType,
  sameType,
  typeName,
} from '../../../planner/types.js';
import {
  type Datum,
  floorDivide,
  formatDatum,
  infiniteSign,
  NANOS_PER_MICRO,
  parseDatum,
} from '../../../planner/values/index.js';
import {
  type ColumnBuffers,
  type ColumnLayout,
  ENCODING_BYTES,
  type Encoding,
  plainEncoding,
} from '../../columns/batch.js';
import { buildColumn } from '../../columns/builder.js';
import { datumWriter } from '../../columns/datums.js';
import { columnReader } from '../../columns/reader.js';
import type { Arena } from '../../memory/arena.js';

/** The same value in a wider type. It fails if that type would change it. */
export function convertDatum(datum: Datum, from: SqlType, to: SqlType, timeZone = 'UTC'): Datum {
  if (sameType(from, to)) return datum;
  if (from.kind === 'real' && to.kind === 'double') return datum;
  // Only a table that declares its types, as in Hive, reads a file's nanoseconds as microseconds.
  if (hasNanoseconds(from) && sameType(inMicroseconds(from), to) && infiniteSign(datum, from) === 0)
    return floorDivide(datum as bigint, NANOS_PER_MICRO);
  const text = formatDatum(datum, from, timeZone);
  const converted = parseDatum(text, to, timeZone);
  if (to.kind === 'double' && isExactNumber(from)) {
    const kept = parseDatum(String(converted), asDecimal(from)) === BigInt(datum as bigint | number);
    if (!kept) throw new QuernError('BAD_DATA', `${text} would change as the ${typeName(to)} that other files have`);
  }
  return converted;
}

/** A column of one value. */
export function repeatValue(arena: Arena, type: SqlType, value: Datum | null, rows: number): ColumnBuffers {
  const { heap } = arena;
  const width = ENCODING_BYTES[plainEncoding(type)];
  const values = arena.allocateZeroed(Math.max(rows, 1) * width);
  if (value === null) return { values, validity: arena.allocateZeroed(Math.ceil(rows / 8)) };
  datumWriter(heap, type, (bytes) => arena.allocate(bytes))(values, value);
  heap.bytes(values, rows * width).fill(Buffer.from(heap.bytes(values, width)));
  return { values, validity: 0 };
}

function narrowReader({ heap: { view } }: Arena, encoding: Encoding, values: number): (row: number) => number {
  if (encoding === 'int8') return (row) => view.getInt8(values + row);
  if (encoding === 'uint8') return (row) => view.getUint8(values + row);
  if (encoding === 'int16') return (row) => view.getInt16(values + row * 2, true);
  if (encoding === 'uint16') return (row) => view.getUint16(values + row * 2, true);
  return (row) => view.getInt32(values + row * 4, true);
}

/** The same values in their type's plain encoding. */
export function toPlain(
  arena: Arena,
  type: SqlType,
  layout: ColumnLayout,
  column: ColumnBuffers,
  rows: number,
): ColumnBuffers {
  const encoding = plainEncoding(type);
  if (layout.encoding === encoding) return column;
  const { view } = arena.heap;
  const width = ENCODING_BYTES[encoding];
  const values = arena.allocate(rows * width);
  const read = narrowReader(arena, layout.encoding, column.values);
  const setWords = (at: number, low: number, high: number): void => {
    view.setInt32(at, low, true);
    view.setInt32(at + 4, high, true);
  };
  const { dictionary } = layout;
  for (let row = 0, at = values; row < rows; row++, at += width) {
    if (dictionary) {
      // A NULL's slot may hold any code.
      const span = dictionary.address + (read(row) < dictionary.count ? read(row) : 0) * 8;
      setWords(at, view.getInt32(span, true), view.getInt32(span + 4, true));
    } else if (layout.encoding === 'offsets') {
      setWords(at, (column.data ?? 0) + read(row), read(row + 1) - read(row));
    } else if (width < 8) {
      if (width === 4) view.setInt32(at, read(row), true);
      else if (width === 2) view.setInt16(at, read(row), true);
      else view.setInt8(at, read(row));
    } else {
      const isWide = ENCODING_BYTES[layout.encoding] >= 8;
      const from = column.values + row * ENCODING_BYTES[layout.encoding];
      const low = isWide ? view.getInt32(from, true) : read(row);
      const high = isWide ? view.getInt32(from + 4, true) : low >> 31;
      setWords(at, low, high);
      if (width === 16) setWords(at + 8, high >> 31, high >> 31);
    }
  }
  return { values, validity: column.validity };
}

/** A plain column as a wider type. */
export function toType(
  arena: Arena,
  column: ColumnBuffers,
  rows: number,
  { from, to, timeZone }: { from: SqlType; to: SqlType; timeZone: string },
): ColumnBuffers {
  if (sameType(from, to)) return column;
  if (from.kind === 'null') return repeatValue(arena, to, null, rows);
  const read = columnReader(arena.heap, from, column);
  return buildColumn(arena, to, rows, (row) => {
    const datum = read(row);
    return datum === null ? null : convertDatum(datum, from, to, timeZone);
  });
}
