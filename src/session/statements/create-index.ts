import { QuernError } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { checkKey } from '../../catalog/memory/writable.js';
import { columnIndex, foldCase, objectName } from '../../catalog/names.js';
import { type Key, StoredTable } from '../../catalog/tables.js';
import { callerOf } from '../caller.js';
import type { StatementContext } from '../context.js';

/** An index is a hint that changes no plan. A unique one is also a constraint, and is enforced. */
export function createIndex(context: StatementContext, statement: syntax.CreateIndex): Promise<void> {
  // The index's own name is held too, against one of that name on another table.
  const names = [objectName(statement.table).text, ...(statement.name ? [statement.name.text] : [])];
  return context.session.catalog.memory.change(names, context.signal, () => addIndex(context, statement));
}

async function addIndex(context: StatementContext, statement: syntax.CreateIndex): Promise<void> {
  const { memory } = context.session.catalog;
  const { name, span } = statement;
  const { name: tableName, relation: table } = memory.get(objectName(statement.table));
  if (name && memory.indexes.has(foldCase(name.text))) {
    if (statement.ifNotExists) return;
    throw new QuernError('ALREADY_EXISTS', `index "${name.text}" already exists`, { span: name.span });
  }
  if (table.kind === 'view') {
    throw new QuernError('INVALID_QUERY', `"${tableName}" is a view, and cannot have an index`, { span });
  }
  const shared = await table.acquire(context.signal);
  const { schema } = shared.source;
  await shared.release();
  const columns = statement.keys.flatMap(({ expression }) =>
    expression.kind === 'column' ? columnIndex(schema, expression.path[expression.path.length - 1]) : [],
  );
  const key: Key | undefined = statement.unique ? { kind: 'unique', columns } : undefined;
  if (key) {
    if (!(table instanceof StoredTable) || columns.length < statement.keys.length) {
      throw new QuernError('UNSUPPORTED', 'a unique index must be on plain columns of a table in memory', { span });
    }
    await checkKey({ caller: callerOf(context), name: tableName, schema, span }, key, table.rows);
    table.keys = [...table.keys, key];
  }
  if (name) memory.indexes.set(foldCase(name.text), { table, key });
}
