import { isFloat, isVariableWidth, type SqlType } from '../../../planner/types.js';
import { integerRange } from '../../../planner/values/range.js';
import type { Dictionary } from '../../columns/batch.js';
import { type F64, FALSE, f64, type I32, type I64, i32, i64, TRUE } from '../../wasm/terms.js';

interface Nullable {
  readonly type: SqlType;
  /** The constant FALSE if the value is never NULL. */
  readonly isNull: I32;
}

/** `value` is 0 or 1, even when NULL. */
export interface BooleanValue extends Nullable {
  readonly form: 'boolean';
  readonly value: I32;
}

export interface Range {
  readonly min: bigint;
  readonly max: bigint;
}

/** An integer, an unscaled decimal, a date or a time, with proven bounds. When NULL, its bits may lie outside them. */
export interface IntegerValue extends Nullable, Range {
  readonly form: 'integer';
  readonly value: I64;
  /** The upper word, present exactly when the bounds need more than 64 bits. */
  readonly high?: I64;
  /** It never decreases from a row to the next, in the order of the pipeline's morsels. */
  readonly ascending?: boolean;
}

/** A REAL is held as the DOUBLE that equals it. */
export interface FloatValue extends Nullable {
  readonly form: 'float';
  readonly value: F64;
}

/** A text, a BLOB or a packed nested value: a run of bytes, which is readable even when NULL. So are the 16 bytes after it. */
export interface TextValue extends Nullable {
  readonly form: 'text';
  readonly address: I32;
  readonly length: I32;
  /** Whether the bytes last as long as the query. If not, whatever keeps the value must copy them. */
  readonly stable: boolean;
  readonly coded?: { readonly dictionary: Dictionary; readonly code: I32 };
}

export interface IntervalValue extends Nullable {
  readonly form: 'interval';
  readonly months: I64;
  readonly days: I64;
  readonly micros: I64;
}

/** A SQL value in generated code. Its terms give the same result however often they are used. */
export type Value = BooleanValue | IntegerValue | FloatValue | TextValue | IntervalValue;

/** What is proven of a value, apart from the code that computes it. */
export interface Shape extends Range {
  readonly type: SqlType;
  readonly nullable: boolean;
  readonly stable: boolean;
  readonly dictionary?: Dictionary;
}

export const INT64: Range = { min: -(2n ** 63n), max: 2n ** 63n - 1n };
const ZERO: Range = { min: 0n, max: 0n };

export function within(inner: Range, outer: Range): boolean {
  return inner.min >= outer.min && inner.max <= outer.max;
}

export function least(a: bigint, b: bigint): bigint {
  if (b < a) return b;
  return a;
}

export function greatest(a: bigint, b: bigint): bigint {
  return -least(-a, -b);
}

/** The bounds cross if the ranges do not meet. */
export function overlap(a: Range, b: Range): Range {
  return { min: greatest(a.min, b.min), max: least(a.max, b.max) };
}

export function formOf(type: SqlType): Value['form'] {
  if (type.kind === 'boolean' || type.kind === 'interval') return type.kind;
  if (isFloat(type)) return 'float';
  return isVariableWidth(type) ? 'text' : 'integer';
}

export function rangeOf(type: SqlType): Range {
  if (type.kind === 'boolean') return { min: 0n, max: 1n };
  return formOf(type) === 'integer' && type.kind !== 'null' ? integerRange(type) : ZERO;
}

export function booleanValue(value: I32, isNull: I32 = FALSE): BooleanValue {
  return { form: 'boolean', type: { kind: 'boolean' }, isNull, value };
}

/** A value that fits 64 bits. The range must be proven. */
export function integerValue(type: SqlType, value: I64, range: Range = rangeOf(type)): IntegerValue {
  return { form: 'integer', type, isNull: FALSE, value, ...overlap(range, INT64) };
}

export function floatValue(type: SqlType, value: F64): FloatValue {
  return { form: 'float', type, isNull: FALSE, value };
}

export function textValue(type: SqlType, address: I32, length: I32, stable = false): TextValue {
  return { form: 'text', type, isNull: FALSE, address, length, stable };
}

export function intervalValue(months: I64, days: I64, micros: I64): IntervalValue {
  return { form: 'interval', type: { kind: 'interval' }, isNull: FALSE, months, days, micros };
}

export function nullValue(type: SqlType): Value {
  switch (formOf(type)) {
    case 'boolean':
      return booleanValue(FALSE, TRUE);
    case 'integer':
      return { ...integerValue(type, i64(0), ZERO), isNull: TRUE };
    case 'float':
      return { ...floatValue(type, f64(0)), isNull: TRUE };
    case 'text':
      return { ...textValue(type, i32(0), i32(0), true), isNull: TRUE };
    case 'interval':
      return { ...intervalValue(i64(0), i64(0), i64(0)), isNull: TRUE };
  }
}

export function isNullable(value: Value): boolean {
  return value.isNull.constant !== 0;
}

/** Whether a predicate holds: it is neither false nor NULL. */
export function isTrue(value: Value): I32 {
  return value.form === 'boolean' ? value.value.and(value.isNull.not()) : FALSE;
}

/** The shape of any value of the type. */
export function plainShape(type: SqlType): Shape {
  return { type, nullable: true, stable: false, ...rangeOf(type) };
}

/** The narrowest shape that all the values have. They are of one type, and there is at least one. */
export function shapeOf(...values: readonly Value[]): Shape {
  const present = values.filter((value) => value.isNull.constant !== 1);
  const [first = values[0]] = present;
  let { min, max } = first.form === 'integer' ? first : rangeOf(first.type);
  let dictionary = first.form === 'text' ? first.coded?.dictionary : undefined;
  let stable = true;
  for (const value of present) {
    if (value.form === 'integer') {
      if (value.min < min) min = value.min;
      if (value.max > max) max = value.max;
    } else if (value.form === 'text') {
      stable &&= value.stable;
      if (value.coded?.dictionary.address !== dictionary?.address) dictionary = undefined;
    }
  }
  return { type: first.type, nullable: values.some(isNullable), stable, dictionary, min, max };
}
