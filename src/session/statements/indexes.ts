import { QuernError, type Span } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { columnIndex, foldCase, freeName, placedPath } from '../../catalog/names.js';
import type { CatalogObject, Index } from '../../catalog/objects.js';
import { getRelation } from '../../catalog/own-provider.js';
import { isOwned, type Key } from '../../catalog/tables.js';
import { callerOf } from '../caller.js';
import type { StatementContext } from '../context.js';

/** An index is a hint that changes no plan. A unique one is also a key, and is enforced. */
export function createIndex(context: StatementContext, statement: syntax.CreateIndex): Promise<void> {
  // The index's own name is held too, against one of that name on another table.
  const { text } = context.catalog.nameOf('table', placedPath(statement.table));
  const names = [text, ...(statement.name ? [statement.name.text] : [])];
  return context.catalog.change(names, context.signal, () => addIndex(context, statement));
}

async function addIndex(context: StatementContext, statement: syntax.CreateIndex): Promise<void> {
  const { catalog } = context;
  const { name: written, span } = statement;
  const table = getRelation(catalog, placedPath(statement.table));
  const isTaken = (text: string): boolean => catalog.version.get('index', table, text) !== undefined;
  if (written && isTaken(written.text)) {
    if (statement.ifNotExists) return;
    throw new QuernError('ALREADY_EXISTS', `index "${written.text}" already exists`, { span: written.span });
  }
  if (table.definition.kind === 'view') {
    throw new QuernError('INVALID_QUERY', `"${table.name}" is a view, and cannot have an index`, { span });
  }
  const shared = await table.definition.acquire(context.signal);
  const { schema } = shared.source;
  await shared.release();
  const columns = statement.keys.flatMap(({ expression }) =>
    expression.kind === 'column' ? columnIndex(schema, expression.path[expression.path.length - 1]) : [],
  );
  const names = columns.map((index) => foldCase(schema[index].name));
  const name = written?.text ?? freeName([table.name, ...names, 'idx'].join('_'), isTaken);
  if (statement.unique) {
    if (!isOwned(table.definition) || columns.length < statement.keys.length) {
      const message = 'a unique index must be on plain columns of a table in memory or in the database folder';
      throw new QuernError('UNSUPPORTED', message, { span });
    }
    await changeKeys(context, table, (keys) => [...keys, { kind: 'unique', name, columns, isIndex: true }], span);
  }
  catalog.put({ ...table, name }, { kind: 'index', table: table.name, columns: names });
}

/** Ends what the index enforces. */
export async function dropIndex(
  context: StatementContext,
  object: CatalogObject,
  index: Index,
  span: Span,
): Promise<void> {
  const table = context.catalog.version.get('table', object, index.table);
  const isOwn = ({ isIndex, name }: Key): boolean => Boolean(isIndex) && name === object.name;
  if (table && isOwned(table.definition) && table.definition.columns.keys.some(isOwn)) {
    await changeKeys(context, table, (keys) => keys.filter((key) => !isOwn(key)), span);
  }
}

async function changeKeys(
  context: StatementContext,
  object: CatalogObject,
  change: (keys: readonly Key[]) => readonly Key[],
  span: Span,
): Promise<void> {
  const { applyAlteration } = await import('../alter/index.js');
  const { catalog } = context;
  const name = catalog.nameOf('table', { path: [catalog.version.schemaOf(object), object.name], span });
  const table = await catalog.provider.alterable(name, callerOf(context));
  await applyAlteration(context, table, { columns: { ...table.columns, keys: change(table.columns.keys) } }, span);
}
