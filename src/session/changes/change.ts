import { QuernError } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import type { Field } from '../../../planner/types.js';
import { numbered } from '../../catalog/memory/store.js';
import { placedPath } from '../../catalog/names.js';
import type { RowFeed, TableChange, WritableTable } from '../../catalog/provider.js';
import type { SharedSource } from '../../catalog/shared-source.js';
import type { StoredTable } from '../../catalog/tables.js';
import { callerOf, feedOf } from '../caller.js';
import type { StatementContext } from '../context.js';
import type { RowSource } from '../planning.js';
import type { ChangedRows } from '../result.js';
import { checkRowCount, type Destination } from '../sinks.js';
import { prepareInsert } from '../statements/insert.js';
import { conflictsOf, withoutRepeats } from './conflicts.js';
import { type ChangeInputs, changedRows, identifiedRows } from './plan.js';
import { columnRange, Scratch } from './scratch.js';

/*
 * A change's plan runs once, into a staging table with a row for each row that changes. The identities to remove, the
 * rows to add and the rows of RETURNING are then all read from there.
 */

interface Prepared extends Pick<TableChange, 'partition'> {
  readonly table: WritableTable;
  readonly statement: syntax.Change;
  readonly inputs: ChangeInputs;
}

/** Unless it `runs`, an INSERT's rows stay a part of the plan, and nothing is computed. */
async function prepare(
  context: StatementContext,
  statement: syntax.Change,
  scratch: Scratch,
  runs: boolean,
): Promise<Prepared> {
  if (statement.kind !== 'insert') {
    const name = context.catalog.locate(placedPath(statement.table));
    const table = await name.provider.writable(name, callerOf(context));
    const rows = scratch.keep(await identifiedRows(table, statement));
    return { table, statement, inputs: { definition: table, rows } };
  }
  const { table, rows: insertion, partition } = await prepareInsert(context, statement);
  const { target: definition, ...insert } = insertion;
  const prepared = { table, partition, statement: insert };
  const conflicts = await conflictsOf(context, table, insert);
  if (!conflicts || !insert.onConflict) return { ...prepared, inputs: { definition } };
  const added = { ...insertion, onConflict: undefined, returning: undefined };
  const given = runs ? await scratch.store(feedOf(context, added)) : undefined;
  const rows = scratch.keep(await identifiedRows(table, statement, given));
  if (!given) return { ...prepared, inputs: { definition, conflicts, rows } };
  const { shared: proposed } = await withoutRepeats(scratch, table, insert.onConflict, conflicts, given, rows);
  return { ...prepared, statement: { ...insert, query: undefined }, inputs: { definition, conflicts, rows, proposed } };
}

/** Lends the statement's plan to `use`, and changes nothing. */
export async function withChangePlan<Value>(
  context: StatementContext,
  written: syntax.Change,
  use: (rows: RowSource) => Promise<Value>,
): Promise<Value> {
  const scratch = new Scratch(callerOf(context), written.span);
  try {
    const { statement, inputs } = await prepare(context, written, scratch, false);
    return await use(changedRows(context, statement, inputs));
  } finally {
    await scratch.release();
  }
}

export function noRows(fields: readonly Field[]): RowFeed {
  return async (open) => (await open(fields.map(({ name, type }) => ({ name, type })))).commit();
}

async function changedTwice(scratch: Scratch, { table, statement, inputs }: Prepared, id: string): Promise<QuernError> {
  const { columns, keys = [], name } = table;
  const shown = keys[0]?.columns ?? [...columns.keys()].slice(0, 3);
  const rows = inputs.rows as SharedSource;
  const from = `${numbered('existing', rows.source.schema)} WHERE c${columns.length} = ${BigInt(id)}`;
  const values = await scratch.firstRow(`SELECT ${shown.map((index) => `c${index}`)} FROM ${from}`, { existing: rows });
  const row = `(${shown.map((index) => columns[index].name).join(', ')}) = (${values?.map((value) => value ?? 'NULL').join(', ')})`;
  const verb = statement.kind === 'merge' ? 'MERGE' : 'ON CONFLICT DO UPDATE';
  return new QuernError('CARDINALITY_VIOLATION', `${verb} would change the row of "${name}" with ${row} twice`, {
    span: statement.span,
    hint: 'keep one source row for each row of the table, with DISTINCT ON or QUALIFY',
  });
}

/** Of several matches of a row, UPDATE and DELETE use one, as in PostgreSQL. The other statements refuse them. */
async function withEachRowOnce(scratch: Scratch, prepared: Prepared, staged: StoredTable): Promise<StoredTable> {
  const { statement } = prepared;
  const mayRepeat =
    statement.kind === 'merge' ||
    (statement.kind === 'insert' ? statement.onConflict?.where : statement.from.length > 0);
  if (!mayRepeat || staged.rows.rowCount < 2) return staged;
  const from = numbered('staged', staged.rows.schema);
  const sources = { staged: staged.shared };
  const repeats = `SELECT c0 FROM ${from} WHERE c0 IS NOT NULL GROUP BY c0 HAVING count(*) > 1`;
  const [id] = (await scratch.firstRow(repeats, sources)) ?? [];
  if (!id) return staged;
  if (statement.kind === 'merge' || statement.kind === 'insert') throw await changedTwice(scratch, prepared, id);
  return scratch.store(scratch.select(`SELECT DISTINCT ON (c0) * FROM ${from}`, sources));
}

function withFields(rows: RowFeed, fields: readonly Field[]): RowFeed {
  return (open) => rows(() => open(fields.map(({ name, type }) => ({ name, type }))));
}

interface Applied {
  readonly counts: ChangedRows;
  readonly returned?: RowFeed;
}

async function apply(
  context: StatementContext,
  written: syntax.Change,
  scratch: Scratch,
  { maxRows }: Destination,
): Promise<Applied> {
  const prepared = await prepare(context, written, scratch, true);
  const { table, statement, inputs, partition } = prepared;
  const { kind, returning, span } = statement;
  let fields: readonly Field[] = [];
  const planned = feedOf(context, changedRows(context, statement, inputs));
  const matches = await scratch.store((open) =>
    planned((given) => {
      fields = given;
      return open(given);
    }),
  );
  const staged = await withEachRowOnce(scratch, prepared, matches);
  const { rowCount, schema } = staged.rows;
  if (returning) checkRowCount(rowCount, maxRows);
  const from = numbered('staged', schema);
  const sources = { staged: staged.shared };
  const read = (start: number, own: readonly Field[], where = 'true'): RowFeed =>
    withFields(scratch.select(`SELECT ${columnRange(start, own.length)} FROM ${from} WHERE ${where}`, sources), own);

  const start = kind === 'merge' ? 2 : 1;
  const end = kind === 'delete' ? start : start + table.columns.length;
  const returned = returning && read(end, fields.slice(end));
  const overwrites = kind === 'insert' && (statement.overwrite ?? false);
  if (rowCount === 0 && !overwrites) return { counts: {}, returned };

  let removedCount = inputs.rows ? rowCount : 0;
  if (inputs.rows && staged.rows.mayHaveNulls(0, 0)) {
    removedCount = Number(
      (rowCount > 1 && (await scratch.firstRow(`SELECT count(c0) FROM ${from}`, sources))?.[0]) ?? 0,
    );
  }
  const removed = removedCount > 0 ? read(0, fields.slice(0, 1), 'c0 IS NOT NULL') : undefined;
  const added =
    kind === 'delete'
      ? noRows(table.columns)
      : read(start, table.columns, kind === 'merge' ? "c1 <> 'DELETE'" : 'true');
  const addedCount = await table.write({ added, removed, overwrites, partition, span });
  const rowsDeleted = rowCount - addedCount;
  const counts = { rowsInserted: rowCount - removedCount, rowsUpdated: removedCount - rowsDeleted, rowsDeleted };
  return { counts, returned };
}

/** Makes all of the change or none of it. The rows of RETURNING leave only once it has committed. */
export async function change(
  context: StatementContext,
  statement: syntax.Change,
  destination: Destination,
): Promise<ChangedRows> {
  const { provider, text } = context.catalog.locate(placedPath(statement.table));
  const scratch = new Scratch(callerOf(context), statement.span);
  try {
    const { counts, returned } = await provider.change([text], context.signal, async () => {
      await scratch.release();
      return apply(context, statement, scratch, destination);
    });
    let rowCount = 0;
    await returned?.((fields) => {
      rowCount = Object.values(counts).reduce((sum, count) => sum + count, 0);
      return destination.open(fields, context.signal);
    });
    if (destination.isOutput) context.onWritten?.(rowCount);
    return counts;
  } finally {
    await scratch.release();
  }
}
