import { matchChildren } from '../../../planner/coercion.js';
import { QuernError } from '../../../planner/errors.js';
import {
  asDecimal,
  asSigned,
  decimal,
  type Field,
  inMicroseconds,
  isNested,
  listOf,
  mapLeafTypes,
  mapOf,
  type SimpleKind,
  type SqlType,
  structOf,
  TIMESTAMPTZ,
  typeName,
  VARCHAR,
} from '../../../planner/types.js';
import type { HiveColumn, HiveType } from '../../formats/hive-text/layout.js';
import type { ColumnRecord } from './records.js';

/** Hive's names. The first for each of our types is the one that is written. */
const SCALARS: readonly (readonly [string, SimpleKind])[] = [
  ['boolean', 'boolean'],
  ['tinyint', 'tinyint'],
  ['smallint', 'smallint'],
  ['int', 'integer'],
  ['bigint', 'bigint'],
  ['float', 'real'],
  ['double', 'double'],
  ['string', 'varchar'],
  ['binary', 'blob'],
  ['date', 'date'],
  ['timestamp', 'timestamp'],
  ['void', 'null'],
  ['integer', 'integer'],
  ['varchar', 'varchar'],
  ['char', 'varchar'],
  // Spark's own names.
  ['byte', 'tinyint'],
  ['short', 'smallint'],
  ['long', 'bigint'],
  ['timestamp_ntz', 'timestamp'],
];

/** The parts between the commas that are in no bracket and in no quoted name. */
function partsOf(list: string): string[] {
  const parts = [''];
  let depth = 0;
  for (const [token] of list.matchAll(/`[^`]*`|./gs)) {
    depth += Number('<('.includes(token)) - Number('>)'.includes(token));
    if (token === ',' && depth === 0) parts.push('');
    else parts[parts.length - 1] += token;
  }
  return parts;
}

function parseMember(written: string, refuse: () => never): HiveColumn {
  const [, quoted, bare, type] = /^\s*(?:`((?:[^`]|``)*)`|([^:]*?))\s*:(.*)$/s.exec(written) ?? refuse();
  return { name: quoted?.replaceAll('``', '`') ?? bare, type: parseType(type, refuse) };
}

function parseType(written: string, refuse: () => never): HiveType {
  const [, word, inside] = /^\s*(\w+)\s*(?:[<(](.*)[>)])?\s*$/s.exec(written) ?? refuse();
  const name = word.toLowerCase();
  const parts = inside === undefined ? [] : partsOf(inside);
  const child = (text = ''): HiveType => parseType(text, refuse);
  if (name === 'array') return { kind: 'array', item: child(parts[0]) };
  if (name === 'map') return { kind: 'map', key: child(parts[0]), value: child(parts[1]) };
  if (name === 'struct') return { kind: 'struct', members: parts.map((part) => parseMember(part, refuse)) };
  if (name === 'decimal') return { kind: 'scalar', type: decimal(Number(parts[0] ?? 10), Number(parts[1] ?? 0)) };
  const kind = SCALARS.find(([known]) => known === name)?.[1] ?? refuse();
  return {
    kind: 'scalar',
    type: { kind },
    length: parts.length > 0 ? Number(parts[0]) : undefined,
    isPadded: name === 'char',
  };
}

export function parseColumns(label: string, columns: readonly ColumnRecord[]): HiveColumn[] {
  return columns.map(({ name, type }) => ({
    name,
    type: parseType(type, () => {
      throw new QuernError(
        'UNSUPPORTED',
        `the column ${name} of ${label} has the type ${type}, which is not supported`,
      );
    }),
  }));
}

/** Hive has no unsigned integers and no ENUM, and Quern keeps its timestamps in microseconds. */
function nearestType(type: SqlType): SqlType {
  if (type.kind === 'ubigint') return asDecimal(type);
  return type.kind === 'enum' ? VARCHAR : inMicroseconds(asSigned(type));
}

/** Spark stores a TIMESTAMP as an instant. */
export function withInstants(type: SqlType): SqlType {
  return mapLeafTypes(type, (leaf) => (leaf.kind === 'timestamp' ? TIMESTAMPTZ : leaf));
}

function hiveName(name: string, what: 'column' | 'field'): string {
  if (/^\w+$/.test(name)) return name.toLowerCase();
  throw new QuernError('INVALID_QUERY', `a Hive ${what} cannot be named "${name}"`, {
    hint: 'use letters, digits and underscores',
  });
}

/** A TIMESTAMPTZ is stored as its time in UTC. */
function spell(given: SqlType, refuse: () => never): string {
  if (given.kind === 'list') return `array<${spell(given.element, refuse)}>`;
  if (given.kind === 'map')
    return isNested(given.key) ? refuse() : `map<${spell(given.key, refuse)},${spell(given.value, refuse)}>`;
  if (given.kind === 'struct') {
    const members = given.fields.map(
      ({ name, type }, index) => `${hiveName(name || `v${index + 1}`, 'field')}:${spell(type, refuse)}`,
    );
    return `struct<${members}>`;
  }
  const type = nearestType(given);
  if (type.kind === 'decimal' || type.kind === 'hugeint') return typeName(asDecimal(type)).toLowerCase();
  const kind = type.kind === 'timestamptz' ? 'timestamp' : type.kind === 'null' ? 'varchar' : type.kind;
  return SCALARS.find(([, known]) => known === kind)?.[0] ?? refuse();
}

export function columnRecord({ name, type }: Field): ColumnRecord {
  return {
    name: hiveName(name, 'column'),
    type: spell(type, () => {
      throw new QuernError('UNSUPPORTED', `Hive has no type for the ${typeName(type)} column ${name}`, {
        hint: 'cast it to VARCHAR',
      });
    }),
  };
}

/**
 * A file's or a result's type, with each leaf relabelled in the light of what the table declares in its place. A struct
 * without names takes the table's.
 */
export function relabelled(
  own: SqlType,
  declared: SqlType | undefined,
  relabel: (leaf: SqlType, declared: SqlType) => SqlType,
): SqlType {
  if (!declared) return own;
  const part = (type: SqlType, wanted: SqlType | undefined): SqlType => relabelled(type, wanted, relabel);
  if (own.kind === 'list' && declared.kind === 'list') return listOf(part(own.element, declared.element));
  if (own.kind === 'map' && declared.kind === 'map')
    return mapOf(part(own.key, declared.key), part(own.value, declared.value));
  if (own.kind !== 'struct' || declared.kind !== 'struct') return isNested(own) ? own : relabel(own, declared);
  const places = matchChildren(declared, own) ?? [];
  return structOf(
    own.fields.map(({ name, type }, index) => {
      const wanted: Field | undefined = declared.fields[places[index]];
      return { name: name || (wanted?.name ?? ''), type: part(type, wanted?.type) };
    }),
  );
}
