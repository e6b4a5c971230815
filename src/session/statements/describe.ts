import type * as syntax from '../../../planner/parse/syntax.js';
import { typeName } from '../../../planner/types.js';
import { placedPath } from '../../catalog/names.js';
import { isOwned, type OwnedTable, StoredTable } from '../../catalog/tables.js';
import { callerOf } from '../caller.js';
import type { StatementContext } from '../context.js';
import type { Inputs } from '../inputs.js';
import { bindSettled } from '../planning.js';
import { withInputs } from '../run-query.js';
import { type Report, textFields } from './report.js';
import { summarize } from './summarize.js';

/** `inputs` are those of the query around the report, if there is one. */
export function reportOf(
  context: StatementContext,
  statement: syntax.Describe | syntax.ShowTables,
  inputs?: Inputs,
): Promise<Report> {
  if (statement.kind === 'showTables') return showTables(context, statement);
  const { kind, query } = statement;
  if (kind === 'summarize') {
    const table = wholeTable(context, query);
    return summarize(context, query, table instanceof StoredTable ? table : undefined, inputs);
  }
  return inputs ? describe(context, query, inputs) : withInputs(context, (own) => describe(context, query, own));
}

async function describe(context: StatementContext, query: syntax.Query, inputs: Inputs): Promise<Report> {
  const { outputs } = await bindSettled(context, inputs, query);
  const table = wholeTable(context, query)?.columns;
  const rows = outputs.map(({ name, type }, index) => {
    const kinds = table?.keys.filter(({ columns }) => columns.includes(index)).map(({ kind }) => kind) ?? [];
    const key = kinds.includes('primaryKey') ? 'PRI' : kinds.includes('unique') ? 'UNI' : null;
    return [name, typeName(type), table?.rules[index]?.notNull ? 'NO' : 'YES', key];
  });
  return { fields: textFields('column_name', 'column_type', 'null', 'key'), rows };
}

async function showTables(context: StatementContext, statement: syntax.ShowTables): Promise<Report> {
  const database = statement.database && placedPath(statement.database);
  const names = await context.catalog.providerOf(database).tableNames(database, callerOf(context));
  return { fields: textFields('name'), rows: names.map((name) => [name]) };
}

/** The table, if the query is `SELECT * FROM table`, as `DESCRIBE table` is. */
function wholeTable({ catalog }: StatementContext, query: syntax.Query): OwnedTable | undefined {
  const { body, with: common, limit, offset } = query;
  if (common || limit || offset || body.kind !== 'select' || body.items.length !== 1 || body.from.length !== 1) return;
  if (
    body.where ||
    body.groupBy ||
    body.having ||
    body.qualify ||
    body.sample ||
    body.distinct ||
    body.distinctOn.length > 0
  )
    return;
  const [{ expression: star }] = body.items;
  const [from] = body.from;
  if (
    star.kind !== 'star' ||
    star.exclude.length + star.replace.length > 0 ||
    star.rename ||
    from.kind !== 'table' ||
    from.alias
  )
    return;
  const found = catalog.find('table', placedPath(from.path))?.definition;
  return found && isOwned(found) ? found : undefined;
}
