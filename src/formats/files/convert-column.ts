import { QuernError } from '../../../planner/errors.js';
import {
  asDecimal,
  childTypes,
  hasNanoseconds,
  inMicroseconds,
  isExactNumber,
  isNested,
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
  type NestedDatum,
  parseDatum,
} from '../../../planner/values/index.js';
import { datumToJson } from '../../../planner/values/json.js';
import {
  type ColumnBuffers,
  type ColumnLayout,
  childRowCount,
  ENCODING_BYTES,
  type Encoding,
  packedLayout,
  plainEncoding,
  plainLayout,
} from '../../columns/batch.js';
import { buildColumn } from '../../columns/builder.js';
import { datumWriter } from '../../columns/datums.js';
import { OVERRUN_BYTES } from '../../columns/kernel.js';
import { columnReader } from '../../columns/reader.js';
import type { Arena } from '../../memory/arena.js';
import { columnsKernel } from '../../wasm/compiled/columns.js';
import { childSources } from './merge-types.js';

const UTF8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

/** Older writers store text as bytes without saying that it is text. */
function textOfBytes(bytes: Uint8Array): string {
  try {
    return UTF8.decode(new Uint8Array(bytes));
  } catch {
    throw new QuernError('BAD_DATA', 'a binary value is not UTF-8, so it cannot join the text that other files have');
  }
}

/** The same value in a wider type. It fails if that type would change it. */
export function convertDatum(datum: Datum, from: SqlType, to: SqlType, timeZone = 'UTC'): Datum {
  if (sameType(from, to)) return datum;
  if (to.kind === 'json') return datumToJson(datum, from, timeZone);
  if (isNested(from) && from.kind === to.kind) {
    const [own, merged] = [childTypes(from), childTypes(to)];
    const parts = datum as NestedDatum;
    const convert = (part: Datum | null, source: number, index: number): Datum | null =>
      part === null ? null : convertDatum(part, own[source], merged[index], timeZone);
    if (to.kind !== 'struct') return parts.map((part) => convert(part, 0, 0));
    return childSources(from, to).map((source, index) => convert(parts[source] ?? null, source, index));
  }
  if (from.kind === 'blob' && to.kind === 'varchar') return textOfBytes(datum as Uint8Array);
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

/** A column of one value, in its type's plain layout. */
export function repeatValue(arena: Arena, type: SqlType, value: Datum | null, rows: number): ColumnBuffers {
  const { heap } = arena;
  if (isNested(type)) return buildColumn(arena, type, rows, () => value);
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

/** The same values in their type's plain layout. A nested column that is packed stays so. */
export function toPlain(
  arena: Arena,
  type: SqlType,
  layout: ColumnLayout,
  column: ColumnBuffers,
  rows: number,
): ColumnBuffers {
  if (layout.encoding === 'absent') return repeatValue(arena, type, null, rows);
  if (layout.children) {
    const [layouts, given, childRows] = [
      layout.children,
      column.children ?? [],
      childRowCount(arena.heap, column, rows),
    ];
    const children = childTypes(type).map((child, index) => {
      const plain = toPlain(arena, child, layouts[index], given[index], childRows);
      if (!isNested(child) || plain.children) return plain;
      return buildColumn(arena, child, childRows, columnReader(arena.heap, child, plain, packedLayout(child)));
    });
    return { ...column, children };
  }
  const encoding = plainEncoding(type);
  if (layout.encoding === encoding) return column;
  const { view } = arena.heap;
  const width = ENCODING_BYTES[encoding];
  const values = arena.allocate(rows * width + OVERRUN_BYTES);
  const { dictionary } = layout;
  if (!dictionary && layout.encoding !== 'offsets') {
    const isSigned = layout.encoding !== 'uint8' && layout.encoding !== 'uint16';
    columnsKernel(arena.heap).resize(column.values, ENCODING_BYTES[layout.encoding], isSigned, values, width, rows);
    return { values, validity: column.validity };
  }
  const read = narrowReader(arena, layout.encoding, column.values);
  const setWords = (at: number, low: number, high: number): void => {
    view.setInt32(at, low, true);
    view.setInt32(at + 4, high, true);
  };
  for (let row = 0, at = values; row < rows; row++, at += width) {
    if (dictionary) {
      // A NULL's slot may hold any code.
      const span = dictionary.address + (read(row) < dictionary.count ? read(row) : 0) * 8;
      setWords(at, view.getInt32(span, true), view.getInt32(span + 4, true));
    } else {
      setWords(at, (column.data ?? 0) + read(row), read(row + 1) - read(row));
    }
  }
  return { values, validity: column.validity };
}

export interface Conversion {
  readonly from: SqlType;
  readonly to: SqlType;
  readonly timeZone: string;
  /** Whether nested values come packed, and whether they are wanted so. */
  readonly isPacked?: boolean;
  readonly packs?: boolean;
}

/** A plain column as a wider type. */
export function toType(arena: Arena, column: ColumnBuffers, rows: number, conversion: Conversion): ColumnBuffers {
  const { from, to, timeZone, isPacked = false, packs = false } = conversion;
  if (sameType(from, to) && (isPacked === packs || !isNested(to))) return column;
  if (from.kind === 'null' && !isNested(to)) return repeatValue(arena, to, null, rows);
  const read = columnReader(arena.heap, from, column, isPacked ? packedLayout(from) : plainLayout(from));
  const valueAt = (row: number): Datum | null => {
    const datum = read(row);
    return datum === null ? null : convertDatum(datum, from, to, timeZone);
  };
  return buildColumn(arena, to, rows, valueAt, packs ? packedLayout(to) : plainLayout(to));
}
