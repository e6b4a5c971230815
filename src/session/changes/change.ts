import { QuernError } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import type { Field } from '../../../planner/types.js';
import { numbered } from '../../catalog/memory/store.js';
import { foldCase, placedPath } from '../../catalog/names.js';
import type { RowFeed, TableChange, WritableTable } from '../../catalog/provider.js';
import type { SharedSource } from '../../catalog/shared-source.js';
import { callerOf, feedOf } from '../caller.js';
import type { StatementContext } from '../context.js';
import type { Inputs } from '../inputs.js';
import type { RowSource } from '../planning.js';
import type { ChangedRows } from '../result.js';
import { withInputs } from '../run-query.js';
import { checkRowCount, type Destination } from '../sinks.js';
import { prepareInsert } from '../statements/insert.js';
import { conflictsOf, withoutRepeats } from './conflicts.js';
import { type ChangeInputs, changedRows, identifiedRows } from './plan.js';
import { revisedColumns, revisedRows } from './revision.js';
import { Scratch } from './scratch.js';
import { noRows, Staged } from './staged.js';

/*
 * A change's plan runs once, into a staging table with a row for each row that changes. The identities to remove, the
 * rows to add and the rows of RETURNING are then all read from there.
 */

interface Prepared extends Pick<TableChange, 'partition'> {
  readonly table: WritableTable;
  readonly statement: syntax.Change;
  readonly given: ChangeInputs;
}

/** Unless it `runs`, an INSERT's rows stay a part of the plan, and nothing is computed. */
async function prepare(
  context: StatementContext,
  inputs: Inputs,
  statement: syntax.Change,
  scratch: Scratch,
  runs: boolean,
): Promise<Prepared> {
  if (statement.kind !== 'insert') {
    const name = context.catalog.locate(placedPath(statement.table));
    const table = await name.provider.writable(name, callerOf(context));
    const rows = scratch.keep(await identifiedRows(table, statement));
    const columns = statement.kind === 'update' ? revisedColumns(table, rows, statement) : undefined;
    return { table, statement, given: { definition: table, rows, columns } };
  }
  const { table, rows: insertion, partition } = await prepareInsert(context, statement);
  const { target: definition, ...insert } = insertion;
  const prepared = { table, partition, statement: insert };
  const conflicts = await conflictsOf(context, inputs, table, insert);
  if (!conflicts || !insert.onConflict) return { ...prepared, given: { definition } };
  const added = { ...insertion, onConflict: undefined, returning: undefined };
  const stored = runs ? await scratch.store(feedOf(context, added, { inputs })) : undefined;
  const rows = scratch.keep(await identifiedRows(table, statement, stored));
  if (!stored) return { ...prepared, given: { definition, conflicts, rows } };
  const { shared: proposed } = await withoutRepeats(scratch, table, insert.onConflict, conflicts, stored, rows);
  // The plan need not look for NULLs that are known not to be there.
  const columns = definition.columns.map((column, index) =>
    stored.rows.mayHaveNulls(index, 0) ? column : { ...column, notNull: false },
  );
  const given = { definition: { ...definition, columns }, conflicts, rows, proposed };
  return { ...prepared, statement: { ...insert, query: undefined }, given };
}

/** Lends the statement's plan to `use`, and changes nothing. */
export async function withChangePlan<Value>(
  context: StatementContext,
  written: syntax.Change,
  use: (rows: RowSource) => Promise<Value>,
): Promise<Value> {
  const scratch = new Scratch(callerOf(context), written.span);
  try {
    const { statement, given } = await withInputs(context, (inputs) =>
      prepare(context, inputs, written, scratch, false),
    );
    return await use(changedRows(context, statement, given));
  } finally {
    await scratch.release();
  }
}

async function changedTwice(scratch: Scratch, { table, statement, given }: Prepared, id: string): Promise<QuernError> {
  const { columns, keys = [], name } = table;
  const shown = keys[0]?.columns ?? [...columns.keys()].slice(0, 3);
  const rows = given.rows as SharedSource;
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
async function withEachRowOnce(scratch: Scratch, prepared: Prepared, staged: Staged): Promise<Staged> {
  const { statement } = prepared;
  const mayRepeat =
    statement.kind === 'merge' ||
    (statement.kind === 'insert' ? statement.onConflict?.where : statement.from.length > 0);
  if (!mayRepeat || staged.rowCount < 2) return staged;
  const id = await staged.value(`SELECT c0 FROM ${staged.from} WHERE c0 IS NOT NULL GROUP BY c0 HAVING count(*) > 1`);
  if (id === undefined) return staged;
  if (statement.kind === 'merge' || statement.kind === 'insert') throw await changedTwice(scratch, prepared, id);
  return staged.derive(`SELECT DISTINCT ON (c0) * FROM ${staged.from}`);
}

async function stage(context: StatementContext, inputs: Inputs, scratch: Scratch, prepared: Prepared): Promise<Staged> {
  const planned = feedOf(context, changedRows(context, prepared.statement, prepared.given), { inputs });
  let fields: readonly Field[] = [];
  const table = await scratch.store((open) =>
    planned((outputs) => {
      fields = outputs;
      return open(outputs);
    }),
  );
  return withEachRowOnce(scratch, prepared, new Staged(context, scratch, table, fields));
}

/** How many of the staged rows the table has already. */
async function countExisting({ given }: Prepared, staged: Staged): Promise<number> {
  if (given.rows && !staged.table.rows.mayHaveNulls(0, 0)) return staged.rowCount;
  if (!given.rows || staged.rowCount === 1) return 0;
  return Number(await staged.value(`SELECT count(c0) FROM ${staged.from}`));
}

function assignedNames({ statement }: Prepared): string[] | undefined {
  if (statement.kind !== 'update') return undefined;
  return statement.assignments.flatMap(({ columns }) => columns.map(({ text }) => foldCase(text)));
}

function newRows(
  scratch: Scratch,
  { table, statement, given: { rows, columns } }: Prepared,
  staged: Staged,
): Pick<TableChange, 'added'> | Promise<Pick<TableChange, 'added' | 'revised'>> {
  if (rows && columns) return revisedRows(scratch, table, rows, columns, staged);
  if (statement.kind === 'delete') return { added: noRows(table.columns) };
  if (statement.kind !== 'merge') return { added: staged.read(1, table.columns) };
  const mayDelete = statement.clauses.some(({ action }) => action.kind === 'remove');
  return { added: staged.read(2, table.columns, mayDelete ? "c1 <> 'DELETE'" : undefined) };
}

function returnedRows({ table, statement: { kind }, given }: Prepared, staged: Staged): RowFeed {
  const start = (kind === 'merge' ? 2 : 1) + (kind === 'delete' ? 0 : (given.columns ?? table.columns).length);
  return staged.read(start, staged.fields.slice(start));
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
  // Both steps read the same inputs, since a pipe can be opened only once. Rejected rows are written before the commit.
  const [prepared, staged] = await withInputs(context, async (inputs) => {
    const first = await prepare(context, inputs, written, scratch, true);
    return [first, await stage(context, inputs, scratch, first)] as const;
  });
  const { table, statement, partition } = prepared;
  const { rowCount } = staged;
  if (statement.returning) checkRowCount(rowCount, maxRows);
  const returned = statement.returning && returnedRows(prepared, staged);
  const overwrites = statement.kind === 'insert' && (statement.overwrite ?? false);
  if (rowCount === 0 && !overwrites) return { counts: {}, returned };
  const existing = await countExisting(prepared, staged);
  const ids = staged.read(0, staged.fields.slice(0, 1), existing < rowCount ? 'c0 IS NOT NULL' : undefined);
  const addedCount = await table.write({
    assigned: assignedNames(prepared),
    ...(await newRows(scratch, prepared, staged)),
    removed: existing > 0 ? ids : undefined,
    overwrites,
    partition,
    span: statement.span,
  });
  const rowsDeleted = rowCount - addedCount;
  return { counts: { rowsInserted: rowCount - existing, rowsUpdated: existing - rowsDeleted, rowsDeleted }, returned };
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
