import { QuernError } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import type { MemoryProvider } from '../../catalog/memory/provider.js';
import { foldCase, objectName, type PlacedName, placedPath } from '../../catalog/names.js';
import { StoredTable } from '../../catalog/tables.js';
import { callerOf } from '../caller.js';
import type { StatementContext } from '../context.js';
import { dropMacros } from './macros.js';
import { dropSequences } from './sequences.js';

export async function drop(context: StatementContext, statement: syntax.Drop): Promise<void> {
  const { catalog } = context.session;
  if (statement.object === 'type') return catalog.types.drop(statement.names.map(objectName), statement.ifExists);
  if (statement.object === 'index')
    return dropIndexes(catalog.memory, statement.names.map(objectName), statement.ifExists);
  if (statement.object === 'sequence') return dropSequences(context, statement);
  if (statement.object === 'macro' || statement.object === 'table macro') return dropMacros(context, statement);
  const names = statement.names.map((name) => catalog.locate(placedPath(name)));
  const [{ provider }] = names;
  const stray = names.find((name) => name.provider !== provider);
  if (stray) {
    throw new QuernError('UNSUPPORTED', `"${stray.text}" is not kept in the same place as "${names[0].text}"`, {
      span: stray.span,
      hint: 'drop it with a statement of its own',
    });
  }
  const texts = names.map(({ text }) => text);
  return provider.change(texts, context.signal, () => provider.drop(names, statement, callerOf(context)));
}

function dropIndexes({ indexes }: MemoryProvider, names: readonly PlacedName[], ifExists: boolean): void {
  const missing = ifExists ? undefined : names.find(({ text }) => !indexes.has(foldCase(text)));
  if (missing) throw new QuernError('UNKNOWN_TABLE', `unknown index "${missing.text}"`, { span: missing.span });
  for (const { text } of names) {
    const index = indexes.get(foldCase(text));
    if (index?.table instanceof StoredTable) index.table.keys = index.table.keys.filter((key) => key !== index.key);
    indexes.delete(foldCase(text));
  }
}
