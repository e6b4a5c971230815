import { QuernError } from '../errors.js';
import type { IntervalFields, TypeName } from '../parse/syntax.js';
import {
  DOUBLE,
  decimal,
  INTERVAL,
  JSON_TYPE,
  MAX_PRECISION,
  REAL,
  type SimpleKind,
  type SqlType,
  VARCHAR,
} from '../types.js';
import { ALL_FIELDS } from '../values/interval-text.js';
import type { IntervalRestriction, Restriction } from './environment.js';
import { invalidQuery, unsupported } from './errors.js';
import { didYouMean } from './suggest.js';

const SPELLINGS: Readonly<Record<Exclude<SimpleKind, 'null'> | 'decimal', string>> = {
  boolean: 'bool logical',
  tinyint: 'int1',
  smallint: 'int2 short',
  integer: 'int int4 signed',
  bigint: 'int8 long',
  hugeint: 'int128',
  decimal: 'numeric dec',
  real: 'float4',
  double: 'float float8',
  varchar: 'text string char character bpchar nchar nvarchar clob',
  blob: 'bytea binary varbinary',
  json: 'jsonb',
  date: '',
  time: '',
  timestamp: 'datetime',
  timestamptz: '',
  interval: '',
};

const KINDS = new Map(
  Object.entries(SPELLINGS).flatMap(([kind, others]) =>
    [kind, ...(others ? others.split(' ') : [])].map((name) => [name, kind as SqlType['kind']] as const),
  ),
);

/** DECIMAL with no precision, where no value suggests a scale. */
const DEFAULT_DECIMAL = decimal(MAX_PRECISION, 10);
const REAL_MANTISSA_BITS = 24;
const FRACTION_DIGITS_OF_A_SECOND = 6;

function decimalType({ modifiers, span }: TypeName): SqlType {
  if (modifiers.length === 0) return DEFAULT_DECIMAL;
  const [precision, scale = 0] = modifiers;
  if (modifiers.length > 2 || precision < 1 || precision > MAX_PRECISION || scale < 0 || scale > precision) {
    const hint = `the precision is 1 to ${MAX_PRECISION}, and the scale 0 to the precision`;
    throw invalidQuery(`DECIMAL(${modifiers.join(',')}) is not a valid type`, span, hint);
  }
  return decimal(precision, scale);
}

export function intervalRestriction(fields: IntervalFields | undefined, places?: number): IntervalRestriction {
  const range = fields ? { first: fields.unit, last: fields.toUnit ?? fields.unit } : ALL_FIELDS;
  return { kind: 'interval', ...range, places: fields?.places ?? places ?? FRACTION_DIGITS_OF_A_SECOND };
}

/** A type as CAST and CREATE TABLE take it, since they can enforce what `bindTypeName` must refuse. */
export function bindRestrictedType(written: TypeName): { type: SqlType; restriction?: Restriction } {
  const { name, modifiers, span } = written;
  if (name === 'uuid' && modifiers.length === 0) return { type: VARCHAR, restriction: { kind: 'uuid' } };
  if (name.endsWith('[]')) {
    const element = bindTypeName({ ...written, name: name.slice(0, -2) });
    return { type: JSON_TYPE, restriction: { kind: 'list', element } };
  }
  const [limit] = modifiers;
  if (name === 'interval' && modifiers.length + (written.fields ? 1 : 0) === 1) {
    return { type: INTERVAL, restriction: intervalRestriction(written.fields, limit) };
  }
  const kind = modifiers.length === 1 ? KINDS.get(name) : undefined;
  if (kind?.startsWith('time') && limit < FRACTION_DIGITS_OF_A_SECOND) {
    return { type: bindTypeName({ name, modifiers: [], span }), restriction: { kind: 'precision', limit } };
  }
  return { type: bindTypeName(written), restriction: kind === 'varchar' ? { kind: 'length', limit } : undefined };
}

export function bindTypeName(type: TypeName): SqlType {
  const { name, modifiers, span } = type;
  if (name.endsWith('[]')) throw unsupported('an array type', span, 'nested values are JSON');
  const kind = KINDS.get(name);
  if (!kind) {
    const hint = didYouMean(name, KINDS.keys());
    throw new QuernError('UNSUPPORTED', `there is no type ${name.toUpperCase()}`, { span, hint });
  }
  if (type.fields) throw unsupported('a unit in the type INTERVAL here', span, 'write INTERVAL');
  if (kind === 'decimal') return decimalType(type);
  if (modifiers.length === 0) return { kind };
  if (modifiers.length === 1) {
    if (name === 'float') return modifiers[0] <= REAL_MANTISSA_BITS ? REAL : DOUBLE;
    if (kind === 'varchar' || kind === 'blob') return { kind };
    if (kind.startsWith('time') && modifiers[0] === FRACTION_DIGITS_OF_A_SECOND) return { kind };
  }
  const spelt = name.toUpperCase();
  throw unsupported(`${spelt}(${modifiers.join(',')})`, span, `write ${spelt}`);
}
