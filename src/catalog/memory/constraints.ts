import { QuernError, type Span } from '../../../planner/errors.js';
import type { ColumnLayout } from '../../columns/batch.js';
import type { Caller, TextRow } from '../provider.js';
import type { Key, StoredTable } from '../tables.js';
import { numbered } from './store.js';

/*
 * Constraints are checked by queries that look for a violation, so values compare as they do everywhere else, and the
 * checks keep to the memory limit.
 */

export interface ConstraintCheck {
  readonly caller: Caller;
  readonly name: string;
  readonly table: StoredTable;
  readonly span: Span;
}

/** Throws unless the table would keep its constraints with the rows of `added`, which has the same columns. */
export async function checkAddedRows(check: ConstraintCheck, added: StoredTable): Promise<void> {
  const { table, name, span } = check;
  const layouts = await layoutsOf(added);
  const required = table.rules.flatMap(({ notNull }, index) => (notNull && layouts[index].nullable ? [index] : []));
  if (required.length > 0) {
    const tests = required.map((index) => `c${index} IS NULL`);
    const row = await findRow(
      check,
      added,
      `SELECT ${tests} FROM ${numbered('added', table)} WHERE ${tests.join(' OR ')}`,
    );
    if (row) {
      const column = table.rows.schema[required[row.indexOf('true')]].name;
      throw new QuernError('CONSTRAINT_VIOLATION', `column "${column}" of "${name}" is NOT NULL, but was given NULL`, {
        span,
      });
    }
  }
  for (const key of table.keys) {
    await checkDistinct(check, key, added);
    const existing = await layoutsOf(table, key.columns);
    if (table.rows.rowCount === 0 || key.columns.some((column, at) => areApart(layouts[column], existing[at])))
      continue;
    const columns = key.columns.map((index) => `c${index}`);
    const join = `${numbered('existing', table)} JOIN ${numbered('added', table)} USING (${columns})`;
    const row = await findRow(check, added, `SELECT ${columns} FROM ${join}`);
    if (row) throw duplicateKey(check, key, row);
  }
}

/** Throws if two of `rows` have the same key. */
export async function checkDistinct(check: ConstraintCheck, key: Key, rows: StoredTable): Promise<void> {
  if (rows.rows.rowCount < 2) return;
  const columns = key.columns.map((index) => `c${index}`);
  const complete = columns.map((column) => `${column} IS NOT NULL`).join(' AND ');
  const sql = `SELECT ${columns} FROM ${numbered('added', rows)} WHERE ${complete} GROUP BY ${columns} HAVING count(*) > 1`;
  const row = await findRow(check, rows, sql);
  if (row) throw duplicateKey(check, key, row);
}

/** What is proven of a table's columns. It often spares a check its query. */
async function layoutsOf(
  { rows }: StoredTable,
  columns: readonly number[] = [...rows.schema.keys()],
): Promise<readonly ColumnLayout[]> {
  const scan = rows.scan({ columns, filters: [] });
  await scan.close?.();
  return scan.layouts;
}

/** Whether two columns can share no value. The bounds of a dictionary's codes say nothing of that. */
function areApart(a: ColumnLayout, b: ColumnLayout): boolean {
  const isBelow = ({ max }: ColumnLayout, { min }: ColumnLayout): boolean =>
    max !== undefined && min !== undefined && max < min;
  return !a.dictionary && !b.dictionary && (isBelow(a, b) || isBelow(b, a));
}

function findRow(check: ConstraintCheck, added: StoredTable, sql: string): Promise<TextRow | undefined> {
  const { caller, table, span } = check;
  const privateTables = new Map([
    ['added', added.shared],
    ['existing', table.shared],
  ]);
  return caller.firstRow(sql, privateTables, span);
}

function duplicateKey({ table, name, span }: ConstraintCheck, key: Key, values: TextRow): QuernError {
  const columns = key.columns.map((index) => table.rows.schema[index].name).join(', ');
  const constraint = key.kind === 'primaryKey' ? 'PRIMARY KEY' : 'UNIQUE constraint';
  const message = `duplicate key (${columns}) = (${values.join(', ')}) violates the ${constraint} of "${name}"`;
  return new QuernError('CONSTRAINT_VIOLATION', message, { span });
}
