import type * as syntax from '../../../planner/parse/syntax.js';
import type { StatementContext } from '../context.js';
import type { ChangedRows } from '../result.js';
import type { Destination } from '../sinks.js';
import { insert, isPlainInsert } from '../statements/insert.js';
import { change } from './change.js';
import { truncate } from './truncate.js';

export async function runChange(
  context: StatementContext,
  statement: syntax.Change | syntax.Truncate,
  destination: Destination,
): Promise<ChangedRows> {
  if (statement.kind === 'truncate') return truncate(context, statement);
  if (statement.kind === 'insert' && isPlainInsert(statement))
    return { rowsInserted: await insert(context, statement) };
  if (statement.kind === 'delete') {
    const { where, from, returning } = statement;
    if (!where && from.length === 0 && !returning && !statement.with) return truncate(context, statement);
  }
  return change(context, statement, destination);
}
