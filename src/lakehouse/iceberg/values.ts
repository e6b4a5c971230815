import { hasNanoseconds, type SqlType } from '../../../planner/types.js';
import { type Datum, MICROS_PER_DAY, NANOS_PER_MICRO } from '../../../planner/values/index.js';
import { formatUuid, readBigEndian } from '../../formats/binary/values.js';

/** Of a timestamp type. */
export function unitsPerDay(type: SqlType): bigint {
  return hasNanoseconds(type) ? MICROS_PER_DAY * NANOS_PER_MICRO : MICROS_PER_DAY;
}

/** A partition's value as a Datum of its column, whose type may have been promoted since the manifest was written. */
export function promoted(value: Datum, type: SqlType): Datum {
  if (value instanceof Uint8Array) {
    if (type.kind === 'decimal') return readBigEndian(value);
    return type.kind === 'varchar' ? formatUuid(Buffer.from(value)) : value;
  }
  if (typeof value !== 'number') return value;
  if (type.kind === 'bigint') return BigInt(value);
  return type.kind.startsWith('timestamp') ? BigInt(value) * unitsPerDay(type) : value;
}

/** A column's bound in a manifest. Its length tells which type the column had then. */
export function decodeBound(bytes: Datum | undefined, type: SqlType): Datum | undefined {
  if (!(bytes instanceof Uint8Array)) return undefined;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const { length } = bytes;
  switch (type.kind) {
    case 'integer':
    case 'date':
      return length === 4 ? view.getInt32(0, true) : undefined;
    case 'bigint':
    case 'time':
    case 'timestamp':
    case 'timestamptz':
    case 'timestamp_ns':
    case 'timestamptz_ns':
      return length === 4
        ? promoted(view.getInt32(0, true), type)
        : length === 8
          ? view.getBigInt64(0, true)
          : undefined;
    case 'real':
    case 'double': {
      const value = length === 4 ? view.getFloat32(0, true) : length === 8 ? view.getFloat64(0, true) : Number.NaN;
      return Number.isNaN(value) ? undefined : value;
    }
    case 'decimal':
      return length > 0 ? readBigEndian(bytes) : undefined;
    case 'blob':
      return bytes;
    case 'varchar': {
      const text = new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes);
      return text.includes('\ufffd') ? undefined : text;
    }
    default:
      return undefined;
  }
}
