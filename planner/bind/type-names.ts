import { QuernError, type Span } from '../errors.js';
import type { IntervalFields, TypeName } from '../parse/syntax.js';
import {
  DOUBLE,
  decimal,
  type Field,
  INTERVAL,
  inNanoseconds,
  listOf,
  MAX_PRECISION,
  mapOf,
  NULL_TYPE,
  REAL,
  type SimpleKind,
  type SqlType,
  type StructType,
  structOf,
  TIMESTAMP,
  VARCHAR,
} from '../types.js';
import { ALL_FIELDS } from '../values/interval-text.js';
import { quoteValue } from '../values/parse.js';
import type { IntervalRestriction, NamedTypes, Restriction } from './environment.js';
import { invalidQuery, unsupported } from './errors.js';
import { DEFAULT_SCHEMAS } from './namespace.js';
import { didYouMean } from './suggest.js';

const SPELLINGS: Readonly<Record<Exclude<SimpleKind, 'null'> | 'decimal', string>> = {
  boolean: 'bool logical',
  tinyint: 'int1',
  smallint: 'int2 short',
  integer: 'int int4 signed',
  bigint: 'int8 long',
  hugeint: 'int128',
  utinyint: 'uint8',
  usmallint: 'uint16',
  uinteger: 'uint32',
  ubigint: 'uint64',
  decimal: 'numeric dec',
  real: 'float4',
  double: 'float float8',
  varchar: 'text string char character bpchar nchar nvarchar clob',
  blob: 'bytea binary varbinary',
  json: 'jsonb',
  date: '',
  time: '',
  timestamp: 'datetime timestamp_us timestamp_ms timestamp_s',
  timestamptz: '',
  time_ns: '',
  timestamp_ns: '',
  timestamptz_ns: '',
  interval: '',
};

const KINDS = new Map(
  Object.entries(SPELLINGS).flatMap(([kind, others]) =>
    [kind, ...(others ? others.split(' ') : [])].map((name) => [name, kind as keyof typeof SPELLINGS] as const),
  ),
);

/** DECIMAL with no precision, where no value suggests a scale. */
const DEFAULT_DECIMAL = decimal(MAX_PRECISION, 10);
const REAL_MANTISSA_BITS = 24;
const FRACTION_DIGITS_OF_A_SECOND = 6;
const FRACTION_DIGITS_IN_NANOSECONDS = 9;

/** DuckDB's names for TIMESTAMP(0) and TIMESTAMP(3). */
const FRACTION_DIGITS: ReadonlyMap<string, number> = new Map([
  ['timestamp_s', 0],
  ['timestamp_ms', 3],
]);

/** Whether a name is taken, so that CREATE TYPE cannot give it. */
export function isBuiltInType(name: string): boolean {
  return KINDS.has(name) || ['null', 'uuid', 'enum', 'list', 'struct', 'row', 'map'].includes(name);
}

function enumType(labels: readonly string[], span: Span): SqlType {
  const seen = new Set<string>();
  const repeated = labels.find((label) => seen.size === seen.add(label).size);
  if (repeated !== undefined) throw invalidQuery(`an ENUM has the label ${quoteValue(repeated)} twice`, span);
  return { kind: 'enum', labels };
}

function decimalType({ modifiers, span }: TypeName): SqlType {
  if (modifiers.length === 0) return DEFAULT_DECIMAL;
  const [precision, scale = 0] = modifiers;
  if (modifiers.length > 2 || precision < 1 || precision > MAX_PRECISION || scale < 0 || scale > precision) {
    const hint = `the precision is 1 to ${MAX_PRECISION}, and the scale 0 to the precision`;
    throw invalidQuery(`DECIMAL(${modifiers.join(',')}) is not a valid type`, span, hint);
  }
  return decimal(precision, scale);
}

function nestedType({ name, members = [], span }: TypeName, types: readonly SqlType[]): SqlType {
  if (name === 'list') return listOf(types[0]);
  if (name === 'map') {
    if (types.length !== 2) throw invalidQuery('MAP takes the types of a key and a value', span);
    return mapOf(types[0], types[1]);
  }
  const fields = members.map((member, index) => ({ name: member.name?.text ?? '', type: types[index] }));
  return checkedStruct(fields, span);
}

/** A struct of fields that a user has named. */
export function checkedStruct(fields: readonly Field[], span: Span): StructType {
  if (fields.length === 0) throw invalidQuery('a struct needs at least one field', span);
  const names = fields.map(({ name }) => name.toLowerCase());
  if (names.every((name) => name === '')) return structOf(fields);
  if (names.includes('')) throw invalidQuery("either all of a struct's fields have names, or none", span);
  const seen = new Set<string>();
  const repeated = names.findIndex((name) => seen.size === seen.add(name).size);
  if (repeated >= 0) throw invalidQuery(`a struct has two fields named "${fields[repeated].name}"`, span);
  return structOf(fields);
}

export function intervalRestriction(fields: IntervalFields | undefined, places?: number): IntervalRestriction {
  const range = fields ? { first: fields.unit, last: fields.toUnit ?? fields.unit } : ALL_FIELDS;
  return { kind: 'interval', ...range, places: fields?.places ?? places ?? FRACTION_DIGITS_OF_A_SECOND };
}

export interface RestrictedType {
  readonly type: SqlType;
  readonly restriction?: Restriction;
}

/** The nested type that `make` builds from the members' types, with their restrictions. */
export function withRestrictedParts(
  members: readonly RestrictedType[],
  make: (types: SqlType[]) => SqlType,
): RestrictedType {
  const parts = members.map(({ restriction }) => restriction);
  return {
    type: make(members.map(({ type }) => type)),
    restriction: parts.some(Boolean) ? { kind: 'parts', parts } : undefined,
  };
}

/** A type as CAST and CREATE TABLE take it, since they can enforce what `bindTypeName` must refuse. */
export function bindRestrictedType(written: TypeName, named?: NamedTypes): RestrictedType {
  const { name, modifiers, span } = written;
  if (written.members) {
    const members = written.members.map(({ type }) => bindRestrictedType(type, named));
    return withRestrictedParts(members, (types) => nestedType(written, types));
  }
  if (name === 'uuid' && modifiers.length === 0) return { type: VARCHAR, restriction: { kind: 'uuid' } };
  const digits = modifiers.length === 0 ? FRACTION_DIGITS.get(name) : undefined;
  if (digits !== undefined) return { type: TIMESTAMP, restriction: { kind: 'precision', limit: digits } };
  const [limit] = modifiers;
  if (name === 'interval' && modifiers.length + (written.fields ? 1 : 0) === 1) {
    return { type: INTERVAL, restriction: intervalRestriction(written.fields, limit) };
  }
  const kind = modifiers.length === 1 ? KINDS.get(name) : undefined;
  if (kind?.startsWith('time') && limit < FRACTION_DIGITS_OF_A_SECOND) {
    return { type: bindTypeName({ name, modifiers: [], span }), restriction: { kind: 'precision', limit } };
  }
  return {
    type: bindTypeName(written, named),
    restriction: kind === 'varchar' ? { kind: 'length', limit } : undefined,
  };
}

export function bindTypeName(type: TypeName, named?: NamedTypes): SqlType {
  const { name, modifiers, span } = type;
  if (type.members) {
    const types = type.members.map((member) =>
      member.type.name === 'uuid' ? VARCHAR : bindTypeName(member.type, named),
    );
    return nestedType(type, types);
  }
  if (type.labels) return enumType(type.labels, span);
  const created = modifiers.length === 0 ? named?.get(type.schema ? `${type.schema}.${name}` : name) : undefined;
  if (created) return created;
  if (type.schema && !DEFAULT_SCHEMAS.has(type.schema)) {
    throw new QuernError('UNSUPPORTED', `there is no type ${type.schema}.${name}`, { span });
  }
  if (name === 'null') return NULL_TYPE;
  if (name === 'uuid') throw unsupported('the type UUID here', span, 'write VARCHAR');
  const kind = KINDS.get(name);
  if (!kind) {
    const hint =
      name === 'uhugeint' || name === 'uint128'
        ? 'use UBIGINT, or HUGEINT for up to 38 digits'
        : didYouMean(name, [...KINDS.keys(), ...(named?.keys() ?? [])]);
    throw new QuernError('UNSUPPORTED', `there is no type ${name.toUpperCase()}`, { span, hint });
  }
  if (type.fields) throw unsupported('a unit in the type INTERVAL here', span, 'write INTERVAL');
  if (kind === 'decimal') return decimalType(type);
  if (modifiers.length === 0) return { kind };
  if (modifiers.length === 1) {
    if (name === 'float') return modifiers[0] <= REAL_MANTISSA_BITS ? REAL : DOUBLE;
    if (kind === 'varchar' || kind === 'blob') return { kind };
    if (kind.startsWith('time') && modifiers[0] === FRACTION_DIGITS_OF_A_SECOND) return { kind };
    if (kind.startsWith('time') && modifiers[0] === FRACTION_DIGITS_IN_NANOSECONDS) return inNanoseconds({ kind });
  }
  const spelt = name.toUpperCase();
  throw unsupported(`${spelt}(${modifiers.join(',')})`, span, `write ${spelt}`);
}
