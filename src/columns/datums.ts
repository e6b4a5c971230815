import type { SqlType } from '../../planner/types.js';
import type { Datum, Interval } from '../../planner/values/datum.js';
import type { Arena } from '../memory/arena.js';
import type { Heap } from '../memory/heap.js';
import { type Batch, type ColumnBuffers, ENCODING_BYTES, plainEncoding } from './batch.js';

export type DatumReader = (address: number) => Datum;
export type DatumWriter = (address: number, datum: Datum) => void;

/** Strings up to this length are quicker to convert in a loop than through a call into the runtime. */
const SHORT_STRING = 24;

/** Reads one value of the type's plain encoding. */
export function datumReader(heap: Heap, type: SqlType): DatumReader {
  const { view } = heap;
  const readBytes: DatumReader = (at) => {
    const start = view.getUint32(at, true);
    const length = view.getUint32(at + 4, true);
    if (type.kind === 'blob') return new Uint8Array(heap.bytes(start, length));
    return readString(heap, start, length);
  };
  return fixedDatumReader(view, type) ?? readBytes;
}

/** The same for any memory, if the type's values have a fixed size. */
export function fixedDatumReader(view: DataView, type: SqlType): DatumReader | undefined {
  switch (plainEncoding(type)) {
    case 'int8':
      return type.kind === 'boolean' ? (at) => view.getInt8(at) !== 0 : (at) => view.getInt8(at);
    case 'int16':
      return (at) => view.getInt16(at, true);
    case 'int32':
      return (at) => view.getInt32(at, true);
    case 'int64':
      return (at) => view.getBigInt64(at, true);
    case 'int128':
      return (at) => (view.getBigInt64(at + 8, true) << 64n) + view.getBigUint64(at, true);
    case 'float32':
      return (at) => view.getFloat32(at, true);
    case 'float64':
      return (at) => view.getFloat64(at, true);
    case 'interval':
      return (at) => ({
        months: view.getInt32(at, true),
        days: view.getInt32(at + 4, true),
        micros: view.getBigInt64(at + 8, true),
      });
    default:
      return undefined;
  }
}

export function readString(heap: Heap, start: number, length: number): string {
  if (length > SHORT_STRING) return heap.bytes(start, length).toString();
  let text = '';
  for (let index = 0; index < length; index++) {
    const byte = heap.u8[start + index];
    if (byte > 127) return heap.bytes(start, length).toString();
    text += String.fromCharCode(byte);
  }
  return text;
}

/** Writes one value, which must be in its type's range, in the plain encoding. `allocate` gives room for text. */
export function datumWriter(heap: Heap, type: SqlType, allocate: (bytes: number) => number): DatumWriter {
  const { view } = heap;
  const writeBytes: DatumWriter = (at, datum) => {
    const value = datum as string | Uint8Array;
    const length = typeof value === 'string' ? Buffer.byteLength(value) : value.length;
    const start = allocate(length);
    if (typeof value === 'string') writeString(heap, start, length, value);
    else heap.u8.set(value, start);
    view.setUint32(at, start, true);
    view.setUint32(at + 4, length, true);
  };
  return fixedDatumWriter(view, type) ?? writeBytes;
}

/** The same for any memory, if the type's values have a fixed size. */
export function fixedDatumWriter(view: DataView, type: SqlType): DatumWriter | undefined {
  switch (plainEncoding(type)) {
    case 'int8':
      return (at, datum) => view.setInt8(at, Number(datum));
    case 'int16':
      return (at, datum) => view.setInt16(at, datum as number, true);
    case 'int32':
      return (at, datum) => view.setInt32(at, datum as number, true);
    case 'int64':
      return (at, datum) => view.setBigInt64(at, datum as bigint, true);
    case 'int128':
      return (at, datum) => {
        view.setBigInt64(at, datum as bigint, true);
        view.setBigInt64(at + 8, (datum as bigint) >> 64n, true);
      };
    case 'float32':
      return (at, datum) => view.setFloat32(at, datum as number, true);
    case 'float64':
      return (at, datum) => view.setFloat64(at, datum as number, true);
    case 'interval':
      return (at, datum) => {
        const { months, days, micros } = datum as Interval;
        view.setInt32(at, months, true);
        view.setInt32(at + 4, days, true);
        view.setBigInt64(at + 8, micros, true);
      };
    default:
      return undefined;
  }
}

function writeString(heap: Heap, start: number, length: number, text: string): void {
  if (length > SHORT_STRING || length !== text.length) heap.bytes(start, length).write(text);
  else for (let index = 0; index < length; index++) heap.u8[start + index] = text.charCodeAt(index);
}

/** Reads a column in its type's plain encoding, by row. */
export function columnReader(heap: Heap, type: SqlType, column: ColumnBuffers): (row: number) => Datum | null {
  const read = datumReader(heap, type);
  const width = ENCODING_BYTES[plainEncoding(type)];
  const { values, validity } = column;
  return (row) =>
    validity && !(heap.u8[validity + (row >>> 3)] & (1 << (row & 7))) ? null : read(values + row * width);
}

/** Lays `rowCount` values out as a column in the type's plain encoding. */
export function buildColumn(
  arena: Arena,
  type: SqlType,
  rowCount: number,
  valueAt: (row: number) => Datum | null,
): ColumnBuffers {
  const { heap } = arena;
  const width = ENCODING_BYTES[plainEncoding(type)];
  const write = datumWriter(heap, type, (bytes) => arena.allocate(bytes));
  const values = arena.allocate(rowCount * width);
  const validity = arena.allocateZeroed(Math.ceil(rowCount / 8));
  let hasNulls = false;
  for (let row = 0; row < rowCount; row++) {
    const datum = valueAt(row);
    if (datum === null) {
      hasNulls = true;
    } else {
      write(values + row * width, datum);
      heap.u8[validity + (row >>> 3)] |= 1 << (row & 7);
    }
  }
  return { values, validity: hasNulls ? validity : 0 };
}

export function buildBatch(
  arena: Arena,
  types: readonly SqlType[],
  rows: readonly (readonly (Datum | null)[])[],
): Batch {
  const columns = types.map((type, index) => buildColumn(arena, type, rows.length, (row) => rows[row][index]));
  return { rowCount: rows.length, columns };
}
