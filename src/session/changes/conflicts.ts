import type { Conflicts } from '../../../planner/bind/changes/change.js';
import { QuernError } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { numbered } from '../../catalog/memory/store.js';
import { columnIndex, foldCase } from '../../catalog/names.js';
import type { WritableTable } from '../../catalog/provider.js';
import type { SharedSource } from '../../catalog/shared-source.js';
import type { Key, StoredTable } from '../../catalog/tables.js';
import type { StatementContext } from '../context.js';
import type { Inputs } from '../inputs.js';
import { bind } from '../planning.js';
import { columnRange, type Scratch } from './scratch.js';

function meantKeys({ name, columns, keys = [] }: WritableTable, conflict: syntax.OnConflict): readonly Key[] {
  const { constraint, span } = conflict;
  const spell = (key: Key): string => `(${key.columns.map((index) => columns[index].name).join(', ')})`;
  const refusal = (message: string): QuernError => {
    const hint =
      keys.length === 0
        ? 'declare a PRIMARY KEY, or write MERGE, which needs none'
        : `write ON CONFLICT ${keys.map(spell).join(' or ')}`;
    return new QuernError('INVALID_QUERY', message, { span, hint });
  };
  if (constraint) {
    const key = keys.find((known) => known.name && foldCase(known.name) === foldCase(constraint.text));
    if (!key) throw refusal(`"${name}" has no key named "${constraint.text}"`);
    return [key];
  }
  if (conflict.columns.length > 0) {
    const listed = new Set(conflict.columns.map((column) => columnIndex(columns, column)));
    const key = keys.find(
      (known) => known.columns.length === listed.size && known.columns.every((at) => listed.has(at)),
    );
    if (!key) throw refusal(`these columns are not a PRIMARY KEY or UNIQUE constraint of "${name}"`);
    return [key];
  }
  if (conflict.action === 'nothing' || keys.length === 1) return keys;
  throw refusal(`"${name}" has ${keys.length === 0 ? 'no key' : 'several keys'}, so it is unclear which row to update`);
}

/** The columns to which the statement gives values. */
async function givenColumns(
  context: StatementContext,
  inputs: Inputs,
  table: WritableTable,
  insert: syntax.Insert,
): Promise<number[]> {
  const { query, byName } = insert;
  const names =
    byName && query ? (await bind(context, inputs, query)).outputs.map(({ name }) => ({ text: name })) : insert.columns;
  return names.length === 0 ? [...table.columns.keys()] : names.map((name) => columnIndex(table.columns, name));
}

/** Gives nothing if no row can conflict. */
export async function conflictsOf(
  context: StatementContext,
  inputs: Inputs,
  table: WritableTable,
  insert: syntax.Insert,
): Promise<Conflicts | undefined> {
  const { onConflict } = insert;
  const keys = onConflict ? meantKeys(table, onConflict).map(({ columns }) => columns) : [];
  if (keys.length === 0) return undefined;
  const given = onConflict?.action === 'replace' ? await givenColumns(context, inputs, table, insert) : [];
  return { keys, replaced: given.filter((column) => !keys[0].includes(column)) };
}

/**
 * Settles the conflicts among the proposed rows themselves, as if they were inserted one by one. DO NOTHING and OR
 * REPLACE keep the first of them, and DO UPDATE refuses them.
 */
export async function withoutRepeats(
  scratch: Scratch,
  table: WritableTable,
  { action, where }: syntax.OnConflict,
  { keys }: Conflicts,
  proposed: StoredTable,
  existing: SharedSource,
): Promise<StoredTable> {
  // A row that the condition rejects changes nothing, so repeats are looked for afterwards.
  if (proposed.rows.rowCount < 2 || where) return proposed;
  for (const key of keys) {
    const names = key.map((index) => `c${index}`);
    const complete = names.map((name) => `${name} IS NOT NULL`).join(' AND ');
    const sql = `SELECT ${names} FROM ${numbered('added', table.columns)} WHERE ${complete} GROUP BY ALL HAVING count(*) > 1`;
    const values = await scratch.firstRow(sql, { added: proposed.shared });
    if (!values) continue;
    if (action !== 'update') return firstOfEachKey(scratch, keys, proposed, existing);
    const repeated = `(${key.map((index) => table.columns[index].name).join(', ')}) = (${values.join(', ')})`;
    throw new QuernError('CARDINALITY_VIOLATION', `ON CONFLICT DO UPDATE was given the key ${repeated} twice`, {
      span: scratch.span,
      hint: 'keep one row for each key, with DISTINCT ON or QUALIFY',
    });
  }
  return proposed;
}

/**
 * With several keys, a row that is skipped for one of them does not stand in the way of later rows. So each round takes
 * the rows that are first in all their keys, and drops those that conflict with them.
 */
async function firstOfEachKey(
  scratch: Scratch,
  keys: Conflicts['keys'],
  proposed: StoredTable,
  existing: SharedSource,
): Promise<StoredTable> {
  const { schema } = proposed.rows;
  const all = columnRange(0, schema.length);
  const isFirst = keys
    .map((key) => key.map((index) => `c${index}`))
    .map((key) => [
      ...key.map((name) => `${name} IS NULL`),
      `row_number() OVER (PARTITION BY ${key} ORDER BY place) = 1`,
    ])
    .map((terms) => `(${terms.join(' OR ')})`)
    .join(' AND ');
  const apartFrom = (other: string): string =>
    keys.map((key) => `ANTI JOIN ${numbered(other, schema)} USING (${key.map((index) => `c${index}`)})`).join(' ');
  const placed = `(SELECT *, row_number() OVER () AS place FROM ${numbered('added', schema)}) AS placed`;
  const added = proposed.shared;
  if (keys.length === 1) {
    return scratch.store(scratch.select(`SELECT ${all} FROM ${placed} QUALIFY ${isFirst} ORDER BY place`, { added }));
  }
  let rest = await scratch.store(
    scratch.select(`SELECT ${all}, place FROM ${placed} ${apartFrom('existing')}`, { added, existing }),
  );
  const taken = await scratch.store(scratch.select('SELECT * FROM rest LIMIT 0', { rest: rest.shared }));
  while (rest.rows.rowCount > 0) {
    const sources = { rest: rest.shared, taken: taken.shared };
    await scratch.select(`SELECT * FROM rest QUALIFY ${isFirst}`, sources)(() => taken.rows.append());
    const untaken = `SELECT ${all}, place FROM rest ANTI JOIN taken USING (place) ${apartFrom('taken')}`;
    const next = await scratch.store(scratch.select(untaken, sources));
    await scratch.drop(rest);
    rest = next;
  }
  return scratch.store(scratch.select(`SELECT ${all} FROM taken ORDER BY place`, { taken: taken.shared }));
}
