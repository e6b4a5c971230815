import { isNested, type SqlType } from '../../planner/types.js';
import type { Datum, Interval, NestedDatum } from '../../planner/values/datum.js';
import type { Heap } from '../memory/heap.js';
import { plainEncoding } from './batch.js';
import { type ColumnMemory, readString, writeString } from './memory.js';
import { packerOf, unpackerOf } from './packed.js';

export type DatumReader = (address: number) => Datum;
export type DatumWriter = (address: number, datum: Datum) => void;

/** Reads the bytes of a text, a BLOB or a packed value. */
export function bytesReader(memory: ColumnMemory, type: SqlType): (start: number, length: number) => Datum {
  if (isNested(type)) return unpackerOf(memory, type);
  if (type.kind === 'blob') return (start, length) => new Uint8Array(memory.bytes(start, length));
  return (start, length) => readString(memory, start, length);
}

/** Reads one value of the type's plain encoding. */
export function datumReader(memory: ColumnMemory, type: SqlType): DatumReader {
  const { view } = memory;
  const fixed = fixedDatumReader(view, type);
  if (fixed) return fixed;
  const read = bytesReader(memory, type);
  return (at) => read(view.getUint32(at, true), view.getUint32(at + 4, true));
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

/** Writes one value, which must be in its type's range, in the plain encoding. `allocate` gives room for text. */
export function datumWriter(heap: Heap, type: SqlType, allocate: (bytes: number) => number): DatumWriter {
  const { view } = heap;
  const pack = isNested(type) ? packerOf(type) : undefined;
  const writeBytes: DatumWriter = (at, datum) => {
    const value = (pack?.(datum as NestedDatum) ?? datum) as string | Uint8Array;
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
