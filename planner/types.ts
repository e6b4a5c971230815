import { sqlString } from './sql-string.js';

export type UnsignedKind = 'utinyint' | 'usmallint' | 'uinteger' | 'ubigint';

/** HUGEINT holds 38 digits. It is the type of SUM over BIGINT, which is therefore exact and still an integer. */
export type IntegerKind = 'tinyint' | 'smallint' | 'integer' | 'bigint' | 'hugeint' | UnsignedKind;

export type NanosecondKind = 'time_ns' | 'timestamp_ns' | 'timestamptz_ns';

/** `null` is the type of a NULL literal that no context has given another type. */
export type SimpleKind =
  | 'null'
  | 'boolean'
  | IntegerKind
  | 'real'
  | 'double'
  | 'varchar'
  | 'blob'
  | 'json'
  | 'date'
  | 'time'
  | 'timestamp'
  | 'timestamptz'
  | NanosecondKind
  | 'interval';

export interface SimpleType {
  readonly kind: SimpleKind;
  /** A VARCHAR with COLLATE NOCASE. That changes only how it compares, so `sameType` and `typeName` take no notice. */
  readonly ignoresCase?: boolean;
}

export interface DecimalType {
  readonly kind: 'decimal';
  readonly precision: number;
  readonly scale: number;
}

/** A value is the position of its label, from 0, and so orders by it. The labels are distinct. */
export interface EnumType {
  readonly kind: 'enum';
  readonly labels: readonly string[];
}

export interface ListType {
  readonly kind: 'list';
  readonly element: SqlType;
}

/** It has at least one field. Their names differ in more than case, or are all empty, as those of `ROW(1, 2)` are. */
export interface StructType {
  readonly kind: 'struct';
  readonly fields: readonly Field[];
}

/** A list of entries in the order that they were given. Their keys are unique, and none is NULL. */
export interface MapType {
  readonly kind: 'map';
  readonly key: SqlType;
  readonly value: SqlType;
}

export type NestedType = ListType | StructType | MapType;

export type SqlType = SimpleType | DecimalType | EnumType | NestedType;

/** A named column of a table or a result, or a field of a struct. */
export interface Field {
  readonly name: string;
  readonly type: SqlType;
}

export const MAX_PRECISION = 38;
/** Of a file, a table or a select list. */
export const MAX_COLUMNS = 10_000;

export const NULL_TYPE: SqlType = { kind: 'null' };
export const BOOLEAN: SqlType = { kind: 'boolean' };
export const TINYINT: SqlType = { kind: 'tinyint' };
export const SMALLINT: SqlType = { kind: 'smallint' };
export const INTEGER: SqlType = { kind: 'integer' };
export const BIGINT: SqlType = { kind: 'bigint' };
export const HUGEINT: SqlType = { kind: 'hugeint' };
export const UTINYINT: SqlType = { kind: 'utinyint' };
export const USMALLINT: SqlType = { kind: 'usmallint' };
export const UINTEGER: SqlType = { kind: 'uinteger' };
export const UBIGINT: SqlType = { kind: 'ubigint' };
export const REAL: SqlType = { kind: 'real' };
export const DOUBLE: SqlType = { kind: 'double' };
export const VARCHAR: SqlType = { kind: 'varchar' };
export const BLOB: SqlType = { kind: 'blob' };
export const JSON_TYPE: SqlType = { kind: 'json' };
export const DATE: SqlType = { kind: 'date' };
export const TIME: SqlType = { kind: 'time' };
export const TIMESTAMP: SqlType = { kind: 'timestamp' };
export const TIMESTAMPTZ: SqlType = { kind: 'timestamptz' };
export const TIME_NS: SqlType = { kind: 'time_ns' };
export const TIMESTAMP_NS: SqlType = { kind: 'timestamp_ns' };
export const TIMESTAMPTZ_NS: SqlType = { kind: 'timestamptz_ns' };
export const INTERVAL: SqlType = { kind: 'interval' };

export function decimal(precision: number, scale: number): DecimalType {
  return { kind: 'decimal', precision, scale };
}

export function listOf(element: SqlType): ListType {
  return { kind: 'list', element };
}

export function structOf(fields: readonly Field[]): StructType {
  return { kind: 'struct', fields };
}

export function mapOf(key: SqlType, value: SqlType): MapType {
  return { kind: 'map', key, value };
}

export function isNested(type: SqlType): type is NestedType {
  return type.kind === 'list' || type.kind === 'struct' || type.kind === 'map';
}

/** A list's element, or a map's entry. */
export function elementOf(type: ListType | MapType): SqlType {
  if (type.kind === 'list') return type.element;
  return structOf([
    { name: 'key', type: type.key },
    { name: 'value', type: type.value },
  ]);
}

/** The types of Arrow's child columns: a struct's fields, or the one element of a list or a map. */
export function childTypes(type: SqlType): readonly SqlType[] {
  if (!isNested(type)) return [];
  return type.kind === 'struct' ? type.fields.map((field) => field.type) : [elementOf(type)];
}

/** Whether the type, or one at any depth inside it, passes a test. */
export function someType(type: SqlType, test: (part: SqlType) => boolean): boolean {
  return test(type) || childTypes(type).some((child) => someType(child, test));
}

/** The same shape with other types for its leaves. */
export function mapLeafTypes(type: SqlType, rewrite: (leaf: SqlType) => SqlType): SqlType {
  const map = (part: SqlType): SqlType => mapLeafTypes(part, rewrite);
  if (!isNested(type)) return rewrite(type);
  if (type.kind === 'struct') return structOf(type.fields.map(({ name, type }) => ({ name, type: map(type) })));
  return type.kind === 'list' ? listOf(map(type.element)) : mapOf(map(type.key), map(type.value));
}

const INTEGER_DIGITS: Readonly<Record<IntegerKind, number>> = {
  tinyint: 3,
  smallint: 5,
  integer: 10,
  bigint: 19,
  hugeint: MAX_PRECISION,
  utinyint: 3,
  usmallint: 5,
  uinteger: 10,
  ubigint: 20,
};

const SIGNED_TYPES: Readonly<Record<UnsignedKind, SqlType>> = {
  utinyint: SMALLINT,
  usmallint: INTEGER,
  uinteger: BIGINT,
  ubigint: HUGEINT,
};

export function isUnsigned(type: SqlType): type is { readonly kind: UnsignedKind } {
  return type.kind in SIGNED_TYPES;
}

/** An unsigned integer has the encoding and the Datum of the signed type of twice its width. Other types stay. */
export function asSigned(type: SqlType): SqlType {
  return isUnsigned(type) ? SIGNED_TYPES[type.kind] : type;
}

/** From the narrowest: 8, 16, 32 and 64 bits. */
export const UNSIGNED_TYPES: readonly SqlType[] = [UTINYINT, USMALLINT, UINTEGER, UBIGINT];

/** The bytes that files give a value of an unsigned type. */
export function unsignedBytes({ kind }: SqlType): number {
  return 2 ** UNSIGNED_TYPES.findIndex((type) => type.kind === kind);
}

const MICROSECOND_TYPES: Readonly<Record<NanosecondKind, SqlType>> = {
  time_ns: TIME,
  timestamp_ns: TIMESTAMP,
  timestamptz_ns: TIMESTAMPTZ,
};

export function hasNanoseconds(type: SqlType): type is { readonly kind: NanosecondKind } {
  return type.kind in MICROSECOND_TYPES;
}

/** TIMESTAMP for TIMESTAMP_NS, and so on. Other types stay. */
export function inMicroseconds(type: SqlType): SqlType {
  return hasNanoseconds(type) ? MICROSECOND_TYPES[type.kind] : type;
}

/** TIMESTAMP_NS for TIMESTAMP, and so on. Other types stay. */
export function inNanoseconds(type: SqlType): SqlType {
  return [TIME_NS, TIMESTAMP_NS, TIMESTAMPTZ_NS].find((fine) => inMicroseconds(fine).kind === type.kind) ?? type;
}

/** Dates and timestamps, which are the types that have `infinity` and `-infinity`. */
export function isMoment({ kind }: SqlType): boolean {
  return kind === 'date' || kind.startsWith('timestamp');
}

export function isInteger(type: SqlType): type is { readonly kind: IntegerKind } {
  return type.kind in INTEGER_DIGITS;
}

export function isFloat(type: SqlType): boolean {
  return type.kind === 'real' || type.kind === 'double';
}

export function isExactNumber(type: SqlType): boolean {
  return type.kind === 'decimal' || type.kind in INTEGER_DIGITS;
}

export function isNumber(type: SqlType): boolean {
  return isExactNumber(type) || isFloat(type);
}

/** Types whose values are runs of bytes. */
export function isBytes(type: SqlType): boolean {
  return type.kind === 'varchar' || type.kind === 'blob' || type.kind === 'json';
}

/** Types whose values differ in length. An operator holds each as a run of bytes, a nested one packed. */
export function isVariableWidth(type: SqlType): boolean {
  return isBytes(type) || isNested(type);
}

/** The narrowest DECIMAL that holds every value of an exact number type. */
export function asDecimal(type: SqlType): DecimalType {
  if (type.kind === 'decimal') return type;
  return decimal(isInteger(type) ? INTEGER_DIGITS[type.kind] : 1, 0);
}

export function sameType(a: SqlType, b: SqlType): boolean {
  if (a.kind === 'decimal' && b.kind === 'decimal') return a.precision === b.precision && a.scale === b.scale;
  if (a.kind === 'enum' && b.kind === 'enum' && a !== b)
    return a.labels.length === b.labels.length && a.labels.every((label, index) => label === b.labels[index]);
  if (a.kind !== b.kind || !isNested(a) || a === b) return a.kind === b.kind;
  const [ours, theirs] = [childTypes(a), childTypes(b)];
  if (ours.length !== theirs.length) return false;
  if (a.kind === 'struct' && a.fields.some(({ name }, index) => name !== (b as StructType).fields[index].name))
    return false;
  return ours.every((child, index) => sameType(child, theirs[index]));
}

/** The type as SQL spells it, such as `DECIMAL(15,2)`. */
export function typeName(type: SqlType): string {
  switch (type.kind) {
    case 'decimal':
      return `DECIMAL(${type.precision},${type.scale})`;
    case 'enum':
      return `ENUM(${type.labels.map((label) => sqlString(label)).join(', ')})`;
    case 'list':
      return `${typeName(type.element)}[]`;
    case 'struct':
      return `${type.fields[0].name === '' ? 'TUPLE' : 'STRUCT'}(${type.fields.map(fieldText).join(', ')})`;
    case 'map':
      return `MAP(${typeName(type.key)}, ${typeName(type.value)})`;
    default:
      return type.kind.toUpperCase();
  }
}

function fieldText({ name, type }: Field): string {
  if (name === '') return typeName(type);
  return `${/^[a-z_]\w*$/i.test(name) ? name : `"${name.replaceAll('"', '""')}"`} ${typeName(type)}`;
}

/** `a, a, a` becomes `a, a_1, a_2`. Names with one `key` count as the same, and a suffix never takes a name in use. */
export function withDistinctNames(
  fields: readonly Field[],
  key = (name: string): string => name.toLowerCase(),
): Field[] {
  const taken = new Set(fields.map(({ name }) => key(name)));
  const suffixes = new Map<string, number>();
  return fields.map(({ name, type }) => {
    let suffix = suffixes.get(key(name));
    suffixes.set(key(name), 1);
    if (suffix === undefined) return { name, type };
    while (taken.has(key(`${name}_${suffix}`))) suffix++;
    suffixes.set(key(name), suffix);
    taken.add(key(`${name}_${suffix}`));
    return { name: `${name}_${suffix}`, type };
  });
}
