import { type Cursor, readLabel, readName } from './cursor.js';
import { syntaxError } from './failures.js';
import type { IntervalFields, IntervalUnit, TypeName } from './syntax.js';

const UNITS: readonly IntervalUnit[] = [
  'millennium',
  'century',
  'decade',
  'year',
  'quarter',
  'month',
  'week',
  'day',
  'hour',
  'minute',
  'second',
  'millisecond',
  'microsecond',
];

/** By their singular and plural spellings. */
export const INTERVAL_UNITS: ReadonlyMap<string, IntervalUnit> = new Map([
  ...UNITS.map((unit) => [unit, unit] as const),
  ...UNITS.map((unit) => [`${unit}s`, unit] as const),
  ['millennia', 'millennium'],
  ['centuries', 'century'],
]);

type Member = NonNullable<TypeName['members']>[number];

/** `INTEGER[]` and `INTEGER ARRAY` are lists. As in PostgreSQL, a length in the brackets is not enforced. */
export function readTypeName(cursor: Cursor): TypeName {
  const first = cursor.peek();
  let type = readBaseType(cursor);
  for (;;) {
    const isArray = cursor.accept('array');
    const hasLength = cursor.at('[') && cursor.peek(1).kind === 'number' && cursor.peek(2).key === ']';
    if (hasLength) for (let count = 0; count < 3; count++) cursor.next();
    if (!hasLength && !cursor.accept('[', ']') && !isArray) return type;
    type = { name: 'list', modifiers: [], members: [{ type }], span: cursor.spanFrom(first) };
  }
}

/** A field has a name unless its type is all there is. */
function readField(cursor: Cursor): Member {
  const isBare = [',', ')', '(', '['].includes(cursor.peek(1).key);
  const name = isBare ? undefined : readLabel(cursor);
  return { name, type: readTypeName(cursor) };
}

/** A dot may also follow a whole type, as in `x::JSON.field` and `x::VARCHAR.upper()`. */
function atSchema(cursor: Cursor): boolean {
  if (cursor.peek(1).key !== '.' || !cursor.atName(2) || cursor.at('json') || cursor.at('jsonb')) return false;
  return cursor.peek(3).key !== '(' || cursor.at('main') || cursor.at('public');
}

function readBaseType(cursor: Cursor): TypeName {
  const first = cursor.peek();
  if (!cursor.atName()) throw cursor.expected('a type');
  cursor.accept('pg_catalog', '.');
  const schema = atSchema(cursor) ? readName(cursor).text.toLowerCase() : undefined;
  if (schema) cursor.next();
  let name = readName(cursor).text.toLowerCase();
  if (name === 'struct' || name === 'row' || name === 'tuple' || name === 'map') {
    const members = cursor.bracketedList(
      name === 'map' || name === 'tuple' ? (inner) => ({ type: readTypeName(inner) }) : readField,
    );
    return { name: name === 'map' ? name : 'struct', modifiers: [], members, span: cursor.spanFrom(first) };
  }
  if (name === 'enum') {
    const labels = cursor.accept('(', ')') ? [] : cursor.bracketedList(readEnumLabel);
    return { name, modifiers: [], labels, span: cursor.spanFrom(first) };
  }
  if (name === 'double') cursor.accept('precision');
  if ((name === 'character' || name === 'char') && cursor.accept('varying')) name = 'varchar';
  const modifiers = cursor.at('(') ? cursor.bracketedList(readModifier) : [];
  if (name === 'time' || name === 'timestamp') {
    if (cursor.accept('with', 'time', 'zone')) name += 'tz';
    else cursor.accept('without', 'time', 'zone');
  }
  const fields = name === 'interval' && INTERVAL_UNITS.has(cursor.peek().key) ? readIntervalFields(cursor) : undefined;
  return { name, ...(schema && { schema }), modifiers, ...(fields && { fields }), span: cursor.spanFrom(first) };
}

/** A range of fields runs from larger to smaller within one of these. */
const FIELD_RANGES: readonly (readonly IntervalUnit[])[] = [
  ['year', 'month'],
  ['day', 'hour', 'minute', 'second'],
];

export function readIntervalFields(cursor: Cursor): IntervalFields {
  const first = cursor.peek();
  const { unit, places } = readIntervalField(cursor);
  if (!cursor.accept('to')) return { unit, places };
  const last = readIntervalField(cursor);
  if (FIELD_RANGES.some((range) => range.includes(unit) && range.indexOf(last.unit) > range.indexOf(unit))) {
    return { unit, toUnit: last.unit, places: last.places };
  }
  throw syntaxError(
    `an interval cannot run from ${unit.toUpperCase()} to ${last.unit.toUpperCase()}`,
    cursor.spanFrom(first),
  );
}

function readIntervalField(cursor: Cursor): IntervalFields {
  const unit = INTERVAL_UNITS.get(cursor.peek().key);
  if (!unit) throw cursor.expected('a unit such as DAY');
  cursor.next();
  const hasDigits = cursor.at('(') && cursor.peek(1).kind === 'number';
  const digits = hasDigits ? cursor.bracketed(() => readModifier(cursor)) : undefined;
  // DAY (3) only says how many digits the value may have.
  return { unit, places: unit === 'second' ? digits : undefined };
}

function readEnumLabel(cursor: Cursor): string {
  if (cursor.peek().kind !== 'string') throw cursor.expected("a label in 'single quotes'");
  return cursor.next().text;
}

function readModifier(cursor: Cursor): number {
  const { kind, text } = cursor.peek();
  if (kind !== 'number' || !/^\d+$/.test(text)) throw cursor.expected('a whole number');
  cursor.next();
  return Number(text);
}

const TYPES_BEFORE_PARAMETER = new Set(['date', 'time', 'timestamp', 'timestamptz', 'timestamp_ns', 'interval']);

/** Whether a type's name and then a string come next, as in `DATE '2024-01-01'` or `DECIMAL(9, 2) '1.5'`. */
export function atTypedLiteral(cursor: Cursor): boolean {
  const { kind, key } = cursor.peek();
  if (kind !== 'word') return false;
  let ahead = cursor.at('double', 'precision') || cursor.peek(1).key === 'varying' ? 2 : 1;
  if (cursor.peek(ahead).key === '(' && cursor.peek(ahead + 1).kind === 'number') ahead += cursor.peek(ahead).reach + 1;
  if (cursor.peek(ahead + 1).key === 'time' && cursor.peek(ahead + 2).key === 'zone') {
    if (cursor.peek(ahead).key === 'with' || cursor.peek(ahead).key === 'without') ahead += 3;
  }
  const value = cursor.peek(ahead);
  return value.kind === 'string' || (value.kind === 'parameter' && TYPES_BEFORE_PARAMETER.has(key));
}
