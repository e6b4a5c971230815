import { QuernError } from '../../../planner/errors.js';
import {
  asDecimal,
  asSigned,
  decimal,
  type Field,
  inMicroseconds,
  mapLeafTypes,
  type SimpleKind,
  type SqlType,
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

/** The parts between the commas that are in no bracket. */
function partsOf(list: string): string[] {
  const parts = [''];
  let depth = 0;
  for (const character of list) {
    depth += Number('<('.includes(character)) - Number('>)'.includes(character));
    if (character === ',' && depth === 0) parts.push('');
    else parts[parts.length - 1] += character;
  }
  return parts;
}

function parseType(written: string, refuse: () => never): HiveType {
  const [, word, inside] = /^\s*(\w+)\s*(?:[<(](.*)[>)])?\s*$/s.exec(written) ?? refuse();
  const name = word.toLowerCase();
  const parts = inside === undefined ? [] : partsOf(inside);
  const child = (text = ''): HiveType => parseType(text, refuse);
  if (name === 'array') return { kind: 'array', item: child(parts[0]) };
  if (name === 'map') return { kind: 'map', key: child(parts[0]), value: child(parts[1]) };
  if (name === 'struct') {
    const members = parts.map((part) => /^\s*`?(.*?)`?\s*:(.*)$/s.exec(part) ?? refuse());
    return { kind: 'struct', members: members.map(([, member, type]) => ({ name: member, type: child(type) })) };
  }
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

/** A TIMESTAMPTZ is stored as its time in UTC. */
export function columnRecord({ name, type: given }: Field): ColumnRecord {
  const type = mapLeafTypes(given, nearestType);
  if (!/^\w+$/.test(name)) {
    throw new QuernError('INVALID_QUERY', `a Hive column cannot be named "${name}"`, {
      hint: 'use letters, digits and underscores',
    });
  }
  if (type.kind === 'decimal' || type.kind === 'hugeint')
    return { name: name.toLowerCase(), type: typeName(asDecimal(type)).toLowerCase() };
  const kind = type.kind === 'timestamptz' ? 'timestamp' : type.kind === 'null' ? 'varchar' : type.kind;
  const spelling = SCALARS.find(([, known]) => known === kind)?.[0];
  if (spelling) return { name: name.toLowerCase(), type: spelling };
  throw new QuernError('UNSUPPORTED', `Hive has no type for the ${typeName(type)} column ${name}`, {
    hint: 'cast it to VARCHAR',
  });
}
