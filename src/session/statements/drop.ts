import { QuernError } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import type { Catalog } from '../catalog.js';
import type { Context } from '../context.js';
import { foldCase, objectName, type PlacedName } from '../names.js';
import { StoredTable } from '../tables.js';

/** Every name is checked before any is dropped. Without CASCADE, views stay, and fail while their table is missing. */
export async function drop({ session: { catalog }, signal }: Context, statement: syntax.Drop): Promise<void> {
  const names = statement.names.map(objectName);
  if (statement.object === 'index') return dropIndexes(catalog, names, statement.ifExists);
  const texts = names.map(({ text }) => text);
  return catalog.change(texts, signal, () => dropRelations(catalog, names, statement));
}

async function dropRelations(catalog: Catalog, names: readonly PlacedName[], statement: syntax.Drop): Promise<void> {
  const { object, ifExists, cascade } = statement;
  const present = ifExists ? names.filter(({ text }) => catalog.find(text)) : names;
  for (const name of present) {
    const { kind } = catalog.get(name).relation;
    if (kind === object) continue;
    throw new QuernError('INVALID_QUERY', `"${name.text}" is a ${kind}, not a ${object}`, {
      span: name.span,
      hint: `write DROP ${kind.toUpperCase()}`,
    });
  }
  const doomed = present.map(({ text }) => foldCase(text));
  const dependents = (cascade ? catalog.list() : [])
    .filter(({ relation }) => relation.kind === 'view' && doomed.some((name) => relation.reads.has(name)))
    .map(({ name }) => name);
  await Promise.all([...doomed, ...dependents].map((name) => catalog.remove(name)));
}

function dropIndexes({ indexes }: Catalog, names: readonly PlacedName[], ifExists: boolean): void {
  const missing = ifExists ? undefined : names.find(({ text }) => !indexes.has(foldCase(text)));
  if (missing) throw new QuernError('UNKNOWN_TABLE', `unknown index "${missing.text}"`, { span: missing.span });
  for (const { text } of names) {
    const index = indexes.get(foldCase(text));
    if (index?.table instanceof StoredTable) index.table.keys = index.table.keys.filter((key) => key !== index.key);
    indexes.delete(foldCase(text));
  }
}
