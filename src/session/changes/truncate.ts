import type * as syntax from '../../../planner/parse/syntax.js';
import { numbered } from '../../catalog/memory/store.js';
import { placedPath } from '../../catalog/names.js';
import type { TableName } from '../../catalog/provider.js';
import { callerOf } from '../caller.js';
import type { StatementContext } from '../context.js';
import type { ChangedRows } from '../result.js';
import { restartCounters } from '../statements/identity.js';
import { identifiedRows } from './plan.js';
import { Scratch } from './scratch.js';
import { noRows } from './staged.js';

async function empty(context: StatementContext, name: TableName, statement: syntax.Statement): Promise<number> {
  const caller = callerOf(context);
  const { span } = statement;
  const table = await name.provider.writable(name, caller);
  if (statement.kind === 'truncate' && statement.restarts) restartCounters(context, table.columns);
  const scratch = new Scratch(caller, span);
  try {
    const existing = scratch.keep(await identifiedRows(table, statement));
    const rowCount = Number((await scratch.firstRow('SELECT count(*) FROM existing', { existing }))?.[0]);
    if (rowCount === 0) return 0;
    // Overwriting would spare the partitions to which no row is added.
    const overwrites = table.partitionKeys.length === 0;
    const { length } = table.columns;
    const ids = `SELECT c${length} FROM ${numbered('existing', existing.source.schema)}`;
    const removed = overwrites ? undefined : scratch.select(ids, { existing });
    await table.write({ added: noRows(table.columns), removed, overwrites, span });
    return rowCount;
  } finally {
    await scratch.release();
  }
}

/** Runs TRUNCATE, or a DELETE of all rows. Every table is checked before any is emptied. */
export async function truncate(
  context: StatementContext,
  statement: syntax.Truncate | syntax.Delete,
): Promise<ChangedRows> {
  const tables = statement.kind === 'delete' ? [statement.table] : statement.tables;
  const names = tables.map((table) => context.catalog.locate(placedPath(table)));
  for (const name of names.slice(1)) {
    await (await identifiedRows(await name.provider.writable(name, callerOf(context)), statement)).release();
  }
  // The catalog's own tables are emptied in one commit. Any other commits by itself.
  const own = names.filter(({ provider }) => provider === context.catalog.provider);
  const groups = [...names.filter((name) => !own.includes(name)).map((name) => [name]), own];
  let rowsDeleted = 0;
  for (const group of groups.filter(({ length }) => length > 0)) {
    const texts = group.map(({ text }) => text);
    rowsDeleted += await group[0].provider.change(texts, context.signal, async () => {
      let count = 0;
      for (const name of group) count += await empty(context, name, statement);
      return count;
    });
  }
  return { rowsDeleted };
}
