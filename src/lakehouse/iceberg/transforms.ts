import { hasNanoseconds, isMoment, type SqlType } from '../../../planner/types.js';
import {
  civilFromDays,
  type Datum,
  floorDivide,
  infiniteSign,
  NANOS_PER_MICRO,
} from '../../../planner/values/index.js';
import type { ScanFilter } from '../../contracts/source.js';
import { promoted, unitsPerDay } from './values.js';

const EPOCH_YEAR = 1970;
const TIME_TRANSFORMS = ['year', 'month', 'day', 'hour'];

/** The 32-bit MurmurHash3 for x86, with seed 0. */
function murmur3(bytes: Uint8Array): number {
  const rotate = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));
  let hash = 0;
  for (let at = 0; at < bytes.length; at += 4) {
    const word = bytes.subarray(at, at + 4).reduce((sum, byte, place) => sum | (byte << (8 * place)), 0);
    hash ^= Math.imul(rotate(Math.imul(word, 0xcc9e2d51), 15), 0x1b873593);
    if (at + 4 <= bytes.length) hash = (Math.imul(rotate(hash, 13), 5) + 0xe6546b64) | 0;
  }
  hash ^= bytes.length;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

/** What the specification hashes for a value: integers and times as 8 bytes, and a decimal in the fewest that hold it. */
function hashedBytes(value: Datum, type: SqlType): Uint8Array {
  if (typeof value === 'string') return new TextEncoder().encode(value);
  if (value instanceof Uint8Array) return value;
  let integer = BigInt(value as number | bigint);
  if (hasNanoseconds(type)) integer = floorDivide(integer, NANOS_PER_MICRO);
  let length = type.kind === 'decimal' ? 1 : 8;
  while (BigInt.asIntN(8 * length, integer) !== integer) length++;
  const bytes = Uint8Array.from({ length }, (_, at) => Number(BigInt.asUintN(8, integer >> BigInt(8 * at))));
  return type.kind === 'decimal' ? bytes.reverse() : bytes;
}

export function bucketOf(value: Datum, type: SqlType, count: number): number {
  return (murmur3(hashedBytes(value, type)) & 0x7fffffff) % count;
}

function truncated(value: Datum, width: number): Datum {
  if (typeof value === 'string') return [...value].slice(0, width).join('');
  if (value instanceof Uint8Array) return value.subarray(0, width);
  if (typeof value === 'number') return Math.floor(value / width) * width;
  return floorDivide(value as bigint, BigInt(width)) * BigInt(width);
}

/** How many of a unit have passed since 1970. */
function periodOf(value: Datum, type: SqlType, unit: string): number {
  if (unit === 'hour') return Number(floorDivide(value as bigint, unitsPerDay(type) / 24n));
  const days = typeof value === 'bigint' ? Number(floorDivide(value, unitsPerDay(type))) : (value as number);
  const { year, month } = civilFromDays(days);
  return unit === 'day' ? days : unit === 'year' ? year - EPOCH_YEAR : (year - EPOCH_YEAR) * 12 + month - 1;
}

/** A filter on a column as one on a partition field, and how to make that field's values comparable with it. */
export interface Projection {
  readonly filter: ScanFilter;
  comparable(value: Datum): Datum;
}

/** Every row that `filter` keeps has a partition value that the result keeps. Undefined for a transform that is unknown. */
export function project(filter: ScanFilter, type: SqlType, transform: string): Projection | undefined {
  const [, name, parameter] = /^(\w+)(?:\[(\d+)\])?$/.exec(transform.toLowerCase()) ?? [];
  const { column, min, max, values } = filter;
  const ordered = (apply: (value: Datum) => Datum | undefined, comparable: Projection['comparable']): Projection => {
    const [low, high] = [min, max].map((bound) => (bound === undefined ? undefined : apply(bound)));
    return { filter: { column, min: low, max: high }, comparable };
  };
  if (name === 'identity') return { filter, comparable: (value) => promoted(value, type) };
  if (name === 'truncate' && Number(parameter) > 0)
    return ordered(
      (value) => truncated(value, Number(parameter)),
      (value) => promoted(value, type),
    );
  if (TIME_TRANSFORMS.includes(name) && isMoment(type) && !(name === 'hour' && type.kind === 'date')) {
    const periods = ordered(
      (value) => (infiniteSign(value, type) === 0 ? periodOf(value, type, name) : undefined),
      Number,
    );
    const high = periods.filter.max as number | undefined;
    // Early writers rounded times before 1970 towards it.
    return high !== undefined && high < 0 ? { ...periods, filter: { ...periods.filter, max: high + 1 } } : periods;
  }
  const points = values ?? (min !== undefined && min === max ? [min] : undefined);
  if (name !== 'bucket' || !points || !(Number(parameter) > 0)) return undefined;
  const buckets = new Set(points.map((value) => bucketOf(value, type, Number(parameter))));
  return { filter: { column, values: [...buckets] }, comparable: Number };
}
