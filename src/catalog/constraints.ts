import { QuernError, type Span } from '../../planner/errors.js';
import type { Field } from '../../planner/types.js';
import { numbered } from './memory/store.js';
import type { Caller, TextRow } from './provider.js';
import type { SharedSource } from './shared-source.js';
import type { Key } from './tables.js';

/*
 * Constraints are checked by queries that look for a violation, so values compare as they do everywhere else, and the
 * checks keep to the memory limit. Each source here begins with the table's columns.
 */

export interface ConstraintCheck {
  readonly caller: Caller;
  readonly name: string;
  readonly schema: readonly Field[];
  readonly span: Span;
}

/** Throws if a row has a NULL in one of the columns. */
export async function checkNotNull(
  check: ConstraintCheck,
  columns: readonly number[],
  added: SharedSource,
): Promise<void> {
  const { name, schema, span } = check;
  const tests = columns.map((index) => `c${index} IS NULL`);
  const sql = `SELECT ${tests} FROM ${numbered('added', schema)} WHERE ${tests.join(' OR ')}`;
  const row = await findRow(check, sql, { added });
  if (!row) return;
  const column = schema[columns[row.indexOf('true')]].name;
  throw new QuernError('CONSTRAINT_VIOLATION', `column "${column}" of "${name}" is NOT NULL, but was given NULL`, {
    span,
  });
}

/** Throws if two of the rows have the same key. */
export async function checkDistinct(check: ConstraintCheck, key: Key, added: SharedSource): Promise<void> {
  const columns = key.columns.map((index) => `c${index}`);
  const complete = columns.map((column) => `${column} IS NOT NULL`).join(' AND ');
  const sql = `SELECT ${columns} FROM ${numbered('added', check.schema)} WHERE ${complete} GROUP BY ${columns} HAVING count(*) > 1`;
  const row = await findRow(check, sql, { added });
  if (row) throw duplicateKey(check, key, row);
}

/** Throws if an added row has the key of an existing one. The added keys' bounds let the scan of the others skip rows. */
export async function checkApart(
  check: ConstraintCheck,
  key: Key,
  added: SharedSource,
  existing: SharedSource,
): Promise<void> {
  const columns = key.columns.map((index) => `c${index}`);
  const join = `${numbered('existing', check.schema)} JOIN ${numbered('added', check.schema)} USING (${columns})`;
  const row = await findRow(check, `SELECT ${columns} FROM ${join}`, { added, existing });
  if (row) throw duplicateKey(check, key, row);
}

function findRow(
  { caller, span }: ConstraintCheck,
  sql: string,
  tables: Record<string, SharedSource>,
): Promise<TextRow | undefined> {
  return caller.firstRow(sql, new Map(Object.entries(tables)), span);
}

function duplicateKey({ schema, name, span }: ConstraintCheck, key: Key, values: TextRow): QuernError {
  const columns = key.columns.map((index) => schema[index].name).join(', ');
  const constraint = key.kind === 'primaryKey' ? 'PRIMARY KEY' : 'UNIQUE constraint';
  const message = `duplicate key (${columns}) = (${values.join(', ')}) violates the ${constraint} of "${name}"`;
  return new QuernError('CONSTRAINT_VIOLATION', message, { span });
}
