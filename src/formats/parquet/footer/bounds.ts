import { TIMESTAMP } from '../../../../planner/types.js';
import type { Datum } from '../../../../planner/values/datum.js';
import { infiniteSign } from '../../../../planner/values/range.js';
import { readBigEndian } from '../../binary/values.js';
import { CALENDARS_AGREE, fromHybridDay } from '../../binary/writer-notes.js';
import type { Struct } from '../thrift.js';
import type { LeafType } from './leaf-types.js';

/** A bigint for whatever is stored as an integer, a number for a float, and bytes for text. */
export type Bound = bigint | number | Uint8Array;

/** What a file claims of a chunk's values. The bounds of floats leave NaN out. */
export interface Bounds {
  readonly min: Bound;
  readonly max: Bound;
}

/** The older pair of fields compared bytes and unsigned integers as signed, so it serves only for these. */
const SIGNED_READINGS = ['boolean', 'signed', 'hybridDate', 'millis', 'float'];

export function readBounds(statistics: Struct, leaf: LeafType): Bounds | undefined {
  const read = (field: number, olderField: number): Bound | undefined => {
    const bytes =
      statistics.bytes(field) ?? (SIGNED_READINGS.includes(leaf.reading) ? statistics.bytes(olderField) : undefined);
    return bytes && readBound(bytes, leaf);
  };
  return usableBounds(read(6, 2), read(5, 1), leaf);
}

export function usableBounds(min: Bound | undefined, max: Bound | undefined, leaf: LeafType): Bounds | undefined {
  if (min === undefined || max === undefined || Number.isNaN(min) || Number.isNaN(max)) return undefined;
  // Converting timestamps from the hybrid calendar does not keep their order.
  if (leaf.hybridZone && isBelow(min, CALENDARS_AGREE)) return undefined;
  return isBelow(max, min) ? undefined : { min, max };
}

export function readBound(bytes: Buffer, { reading, width }: Pick<LeafType, 'reading' | 'width'>): Bound | undefined {
  // A copy does not keep the whole footer in memory.
  if (reading === 'bytes') return Buffer.from(bytes);
  if (bytes.length === 0 || (width > 0 && bytes.length !== width)) return undefined;
  const signed = (): bigint => (width === 4 ? BigInt(bytes.readInt32LE()) : bytes.readBigInt64LE());
  switch (reading) {
    case 'boolean':
      return BigInt(bytes[0]);
    case 'signed':
      return signed();
    case 'hybridDate':
      return BigInt(fromHybridDay(bytes.readInt32LE()));
    case 'unsigned':
      return BigInt.asUintN(width * 8, signed());
    case 'millis':
      return infiniteSign(signed(), TIMESTAMP) === 0 ? signed() * 1000n : signed();
    case 'bigEndian':
      return readBigEndian(bytes);
    case 'float':
      return width === 4 ? bytes.readFloatLE() : bytes.readDoubleLE();
    default:
      return undefined;
  }
}

export function toBound(datum: Datum): Bound | undefined {
  if (typeof datum === 'string') return Buffer.from(datum);
  if (typeof datum === 'boolean') return BigInt(datum);
  return typeof datum !== 'object' || datum instanceof Uint8Array ? datum : undefined;
}

export function isBelow(a: Bound, b: Bound): boolean {
  if (typeof a === 'object' && typeof b === 'object') return Buffer.compare(a, b) < 0;
  return typeof a !== 'object' && typeof b !== 'object' && a < b;
}
