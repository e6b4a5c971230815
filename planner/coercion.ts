import { fieldIndex } from './fields.js';
import { mergeCollations } from './keys/collation.js';
import {
  asDecimal,
  asSigned,
  childTypes,
  type DecimalType,
  DOUBLE,
  decimal,
  type Field,
  hasNanoseconds,
  inMicroseconds,
  inNanoseconds,
  isExactNumber,
  isFloat,
  isInteger,
  isMoment,
  isNested,
  isUnsigned,
  listOf,
  MAX_PRECISION,
  mapOf,
  type NestedType,
  type SqlType,
  type StructType,
  sameType,
  structOf,
  VARCHAR,
} from './types.js';
import { NANOS_PER_MICRO } from './values/calendar.js';
import { positionOf } from './values/enum.js';
import { finiteRange } from './values/range.js';
import { localMicros, readTimestamp } from './values/temporal-text.js';

type Kind = SqlType['kind'];

/** A value converts without a CAST to any type further along its ladder. */
const LADDERS: readonly (readonly Kind[])[] = [
  ['tinyint', 'smallint', 'integer', 'bigint', 'hugeint', 'decimal', 'real', 'double'],
  ['utinyint', 'usmallint', 'uinteger', 'ubigint'],
  ['date', 'timestamp', 'timestamptz'],
  ['enum', 'varchar'],
  ['json', 'varchar'],
];

/** Makes REAL the last choice for an exact number, as it would lose digits that DOUBLE keeps. */
const REAL_PENALTY = 2;

/** Any overload for nested values is a better choice than one for JSON. */
const TO_JSON_COST = 15;

/** Nanoseconds have a short range, so an overload in microseconds is the better choice for a value that has no more. */
const TO_NANOSECONDS_COST = 3;

function hasNames({ fields }: StructType): boolean {
  return fields[0].name !== '';
}

/**
 * For each child of `to`, the child of `from` that a cast fills it with, or -1 for NULL. Structs match by name, or by
 * position if either has no names. It is undefined if the types do not match at all.
 */
export function matchChildren(from: NestedType, to: SqlType): number[] | undefined {
  if (from.kind !== to.kind) return undefined;
  if (from.kind !== 'struct' || to.kind !== 'struct') return [0];
  if (!hasNames(from) || !hasNames(to))
    return from.fields.length === to.fields.length ? [...to.fields.keys()] : undefined;
  const sources = to.fields.map(({ name }) => fieldIndex(from, name) ?? -1);
  return sources.some((source) => source >= 0) ? sources : undefined;
}

/** The name of a struct's field, at any depth, that a cast would leave out. */
export function droppedField(from: SqlType, to: SqlType): string | undefined {
  const matches = isNested(from) ? matchChildren(from, to) : undefined;
  if (!matches) return undefined;
  const dropped = from.kind === 'struct' ? from.fields.find((_, index) => !matches.includes(index)) : undefined;
  const [sources, targets] = [childTypes(from), childTypes(to)];
  return (
    dropped?.name ??
    matches
      .map((source, index) => (source < 0 ? undefined : droppedField(sources[source], targets[index])))
      .find((name) => name !== undefined)
  );
}

/** Without a CAST, a struct may gain fields but not lose any. */
function nestedCastCost(from: NestedType, to: SqlType): number | undefined {
  const [sources, targets] = [childTypes(from), childTypes(to)];
  const isNamedPair = from.kind === 'struct' && to.kind === 'struct' && hasNames(from) && hasNames(to);
  const matches = matchChildren(from, to);
  if (!matches || (isNamedPair && matches.filter((source) => source >= 0).length < sources.length)) return undefined;
  const costs = matches.map((source, index) => (source < 0 ? 1 : implicitCastCost(sources[source], targets[index])));
  return costs.every((cost) => cost !== undefined) ? Math.max(1, ...costs) : undefined;
}

/**
 * How much is against converting a value without a CAST: 0 for the same type, and undefined if it is not allowed.
 * Any DECIMAL may become any other, so whoever picks the target must pick one that is wide enough.
 */
export function implicitCastCost(from: SqlType, to: SqlType): number | undefined {
  if (sameType(from, to)) return 0;
  if (isNested(from)) return to.kind === 'json' ? TO_JSON_COST : nestedCastCost(from, to);
  if (from.kind === 'null') return 1;
  if (from.kind === to.kind) return from.kind === 'enum' ? undefined : 1;
  const after = (first: number, rest: number | undefined): number | undefined =>
    rest === undefined ? rest : first + rest;
  if (isUnsigned(from) && !isUnsigned(to)) return after(1, implicitCastCost(asSigned(from), to));
  if (hasNanoseconds(to)) return after(TO_NANOSECONDS_COST, implicitCastCost(inMicroseconds(from), inMicroseconds(to)));
  if (hasNanoseconds(from)) return after(1, implicitCastCost(inMicroseconds(from), to));
  const ladder = LADDERS.find((kinds) => kinds.includes(from.kind)) ?? [];
  const steps = ladder.indexOf(to.kind) - ladder.indexOf(from.kind);
  if (steps <= 0) return undefined;
  return to.kind === 'real' ? steps + REAL_PENALTY : steps;
}

/** Keeps every fractional digit. Past 38 digits in all, a value that does not fit fails when it is cast. */
function commonDecimal(a: DecimalType, b: DecimalType): DecimalType {
  const scale = Math.max(a.scale, b.scale);
  const wholeDigits = Math.max(a.precision - a.scale, b.precision - b.scale);
  return decimal(Math.min(wholeDigits + scale, MAX_PRECISION), scale);
}

/** Named structs meet in one that has the fields of both, if they share any. */
function commonStruct(a: StructType, b: StructType): StructType | undefined {
  const matches = matchChildren(b, a);
  if (!matches) return undefined;
  const fields: Field[] = [];
  for (const [index, { name, type }] of a.fields.entries()) {
    const other = b.fields[matches[index]];
    const common = other ? commonType(type, other.type) : type;
    if (!common) return undefined;
    fields.push({ name: name || other.name, type: common });
  }
  return structOf([...fields, ...b.fields.filter((_, index) => !matches.includes(index))]);
}

function commonNested(a: NestedType, b: NestedType): SqlType | undefined {
  if (a.kind === 'struct' && b.kind === 'struct') return commonStruct(a, b);
  if (a.kind === 'map' && b.kind === 'map') {
    const [key, value] = [commonType(a.key, b.key), commonType(a.value, b.value)];
    return key && value && mapOf(key, value);
  }
  const element = a.kind === 'list' && b.kind === 'list' ? commonType(a.element, b.element) : undefined;
  return element && listOf(element);
}

/** The type in which two values meet, as in a comparison, CASE or UNION, or undefined if there is none. */
export function commonType(a: SqlType, b: SqlType): SqlType | undefined {
  if (sameType(a, b)) return mergeCollations(a, b);
  if (b.kind === 'null') return a;
  if (a.kind === 'null') return b;
  if (isNested(a) && isNested(b)) return commonNested(a, b);
  if (isExactNumber(a) && isExactNumber(b) && !(isInteger(a) && isInteger(b))) {
    return commonDecimal(asDecimal(a), asDecimal(b));
  }
  if (isInteger(a) && isInteger(b) && isUnsigned(a) !== isUnsigned(b)) return commonType(asSigned(a), asSigned(b));
  if (hasNanoseconds(a) || hasNanoseconds(b)) {
    const common = commonType(inMicroseconds(a), inMicroseconds(b));
    return common && inNanoseconds(common);
  }
  if (a.kind === 'enum' && b.kind === 'enum') return VARCHAR;
  // PostgreSQL's operators compare a REAL with an exact number as DOUBLEs.
  if ((isFloat(a) && isExactNumber(b)) || (isExactNumber(a) && isFloat(b))) return DOUBLE;
  if (implicitCastCost(a, b) !== undefined) return b;
  return implicitCastCost(b, a) === undefined ? undefined : a;
}

/**
 * The type in which a value meets a literal. That is its own, unless it has no such value: `'9999-12-31'` is met in
 * microseconds, and a word that is no label of an ENUM as text.
 */
export function withRoomFor(type: SqlType, literal: string | null | undefined): SqlType {
  if (typeof literal !== 'string') return type;
  if (type.kind === 'enum') return positionOf(type, literal) === undefined ? VARCHAR : type;
  const written = hasNanoseconds(type) && isMoment(type) ? readTimestamp(literal.trim()) : undefined;
  if (!written) return type;
  const nanos = localMicros(written) * NANOS_PER_MICRO + (written.excessNanos ?? 0n);
  return nanos < finiteRange(type).min || nanos > finiteRange(type).max ? inMicroseconds(type) : type;
}
