import { type InsertTarget, optionValue } from '../../../planner/bind/index.js';
import { relocate } from '../../../planner/bind/map-syntax.js';
import { QuernError } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { columnIndex, placedPath } from '../../catalog/names.js';
import type { TableChange, WritableTable } from '../../catalog/provider.js';
import { callerOf, feedOf } from '../caller.js';
import type { StatementContext } from '../context.js';

interface Insertion extends Pick<TableChange, 'partition'> {
  readonly table: WritableTable;
  readonly rows: syntax.Insert & { readonly target: InsertTarget };
}

/** The keys that PARTITION gives a value, by their names in the table. */
function fixedKeys(
  { columns, partitionKeys }: WritableTable,
  statement: syntax.Insert,
): Map<string, syntax.Expression> {
  const fixed = new Map<string, syntax.Expression>();
  for (const { name, value } of statement.partition ?? []) {
    const key = partitionKeys[columnIndex(partitionKeys, name)].name;
    if (!value) continue;
    if (statement.byName || statement.columns.some((column) => columns[columnIndex(columns, column)].name === key)) {
      const message = `PARTITION gives "${name.text}" its value, so it cannot come BY NAME or from the list of columns`;
      throw new QuernError('INVALID_QUERY', message, { span: name.span });
    }
    fixed.set(key, value);
  }
  return fixed;
}

/** The keys that PARTITION gives a value are left out of the statement's columns, and take that value as a default. */
export async function prepareInsert(context: StatementContext, statement: syntax.Insert): Promise<Insertion> {
  const { span } = statement;
  const name = context.catalog.locate(placedPath(statement.table));
  name.provider.checkClauses(statement);
  const table = await name.provider.writable(name, callerOf(context));
  const fixed = fixedKeys(table, statement);
  const columns = table.columns.map((column) => ({
    ...column,
    default: fixed.get(column.name) ?? relocate(column.default, span),
  }));
  const listed =
    fixed.size === 0 || statement.columns.length > 0
      ? statement.columns
      : columns.flatMap(({ name: text }): syntax.Name[] => (fixed.has(text) ? [] : [{ text, quote: 'none', span }]));
  const rows = { ...statement, columns: listed, target: { name: table.name, columns, checks: table.checks } };
  const values = table.partitionKeys.flatMap((key) => fixed.get(key.name) ?? []);
  if (values.length === 0 || values.length < table.partitionKeys.length) return { table, rows };
  return { table, rows, partition: values.map((value) => optionValue(value, context.parameters)) };
}

/** Its rows can go straight to the table. */
export function isPlainInsert({ onConflict, returning }: syntax.Insert): boolean {
  return !onConflict && !returning;
}

/** Adds all the rows or none, and gives their number. */
export function insert(context: StatementContext, statement: syntax.Insert): Promise<number> {
  const { provider, text } = context.catalog.locate(placedPath(statement.table));
  return provider.change([text], context.signal, async () => {
    const { table, rows, partition } = await prepareInsert(context, statement);
    const { overwrite: overwrites = false, span } = statement;
    return table.write({ added: feedOf(context, rows), overwrites, partition, span });
  });
}
