import { internalError, QuernError } from '../errors.js';
import { isMoment, MAX_PRECISION, type SqlType, typeName } from '../types.js';
import { MICROS_PER_DAY, NANOS_PER_MICRO } from './calendar.js';
import type { Datum } from './datum.js';

/** Both ends are included. */
export interface IntegerRange {
  readonly min: bigint;
  readonly max: bigint;
}

const signed = (bits: bigint): IntegerRange => ({ min: -(1n << (bits - 1n)), max: (1n << (bits - 1n)) - 1n });
const unsigned = (bits: bigint): IntegerRange => ({ min: 0n, max: (1n << bits) - 1n });
const digits = (count: number): IntegerRange => ({ min: 1n - 10n ** BigInt(count), max: 10n ** BigInt(count) - 1n });

const DECIMAL_RANGES = Array.from({ length: MAX_PRECISION + 1 }, (_, precision) => digits(precision));

/** Dates and timestamps fill their 32 and 64 bits, so no file can hold one that the calendar code gets wrong. */
const RANGES: Partial<Record<SqlType['kind'], IntegerRange>> = {
  null: { min: 0n, max: 0n },
  boolean: { min: 0n, max: 1n },
  tinyint: signed(8n),
  smallint: signed(16n),
  integer: signed(32n),
  bigint: signed(64n),
  hugeint: DECIMAL_RANGES[MAX_PRECISION],
  utinyint: unsigned(8n),
  usmallint: unsigned(16n),
  uinteger: unsigned(32n),
  ubigint: unsigned(64n),
  date: signed(32n),
  time: { min: 0n, max: MICROS_PER_DAY },
  timestamp: signed(64n),
  timestamptz: signed(64n),
  time_ns: { min: 0n, max: MICROS_PER_DAY * NANOS_PER_MICRO },
  timestamp_ns: signed(64n),
  timestamptz_ns: signed(64n),
};

export function isIntegerBacked(type: SqlType): boolean {
  return type.kind === 'decimal' || type.kind === 'enum' || type.kind in RANGES;
}

/** Every value of a type that is stored as an integer. A DECIMAL's range is unscaled. */
export function integerRange(type: SqlType): IntegerRange {
  if (type.kind === 'enum') return { min: 0n, max: BigInt(Math.max(type.labels.length - 1, 0)) };
  const range = type.kind === 'decimal' ? DECIMAL_RANGES[type.precision] : RANGES[type.kind];
  if (!range) throw internalError(`${typeName(type)} is not stored as an integer`);
  return range;
}

const finite = ({ max }: IntegerRange): IntegerRange => ({ min: 1n - max, max: max - 1n });
const [FINITE_DATES, FINITE_TIMESTAMPS] = [signed(32n), signed(64n)].map(finite);

/** Like `integerRange`, but without the infinities of a date or a timestamp. */
export function finiteRange(type: SqlType): IntegerRange {
  if (!isMoment(type)) return integerRange(type);
  return type.kind === 'date' ? FINITE_DATES : FINITE_TIMESTAMPS;
}

/** As in DuckDB and its files, `infinity` is the greatest integer of a date or a timestamp, and `-infinity` its negation. */
export function infinityOf(type: SqlType, sign: number): number | bigint {
  const stored = BigInt(sign) * integerRange(type).max;
  return type.kind === 'date' ? Number(stored) : stored;
}

/** 1 for `infinity`, -1 for `-infinity`, and 0 for any other value of any type. */
export function infiniteSign(datum: Datum, type: SqlType): number {
  if (!isMoment(type)) return 0;
  const { min, max } = finiteRange(type);
  return (datum as bigint) > max ? 1 : (datum as bigint) < min ? -1 : 0;
}

/** Gives `value` back if it is a finite value of the type, and throws OVERFLOW otherwise. */
export function checkRange<Value extends number | bigint>(value: Value, type: SqlType): Value {
  const { min, max } = finiteRange(type);
  if (value >= min && value <= max) return value;
  throw new QuernError('OVERFLOW', `the result is out of range for ${typeName(type)}`);
}
