import { isUtf8 } from 'node:buffer';
import { BLOB, isInteger } from '../../../../planner/types.js';
import { type Datum, formatDatum, formatDecimal } from '../../../../planner/values/index.js';
import { formatUuid, halfToNumber, readBigEndian } from '../../binary/values.js';
import { readBound } from '../footer/bounds.js';
import type { LeafType } from '../footer/leaf-types.js';

/** A lowest or highest value in a chunk's statistics, as text. One that its type cannot explain is shown as bytes. */
export function boundText(bytes: Buffer | undefined, leaf: LeafType, timeZone: string): string | undefined {
  if (!bytes) return undefined;
  const { reading, type, width, scale = 0 } = leaf;
  const asBytes = (): string => formatDatum(bytes, BLOB);
  if (reading === 'bytes')
    return isUtf8(bytes) && (type.kind !== 'blob' || !/[^ -~]/.test(bytes.toString())) ? bytes.toString() : asBytes();
  if (reading === 'longDecimal') return formatDecimal(readBigEndian(bytes), scale);
  if (reading === 'uuid' && bytes.length === width) return formatUuid(bytes);
  if (reading === 'half' && bytes.length === width) return formatDatum(halfToNumber(bytes.readUInt16LE()), type);
  const bound = readBound(bytes, leaf);
  if (bound === undefined || type.kind === 'null') return asBytes();
  if (isInteger(type)) return String(bound);
  const datum: Datum = type.kind === 'boolean' ? bound !== 0n : type.kind === 'date' ? Number(bound) : bound;
  return formatDatum(datum, type, timeZone);
}
