import { QuernError } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { placedPath } from '../../catalog/names.js';
import type { OwnName } from '../../catalog/statement-catalog.js';
import { isOwned } from '../../catalog/tables.js';
import { callerOf } from '../caller.js';
import type { StatementContext } from '../context.js';
import { dropCounters } from './identity.js';
import { dropIndex } from './indexes.js';
import { dropSchemas } from './schemas.js';
import { dropDefaultsOn, refuseIfNeeded } from './sequences.js';
import { viewsOn } from './views.js';

type Kind = Exclude<syntax.Drop['object'], 'table' | 'view' | 'schema'>;

export async function drop(context: StatementContext, statement: syntax.Drop): Promise<void> {
  const { catalog, signal } = context;
  const { object: kind } = statement;
  if (kind === 'schema') return dropSchemas(context, statement);
  if (kind === 'table' || kind === 'view') return dropRelations(context, statement);
  const names = statement.names.map((name) => catalog.nameOf(kind, placedPath(name)));
  const texts = names.map(({ text }) => text);
  return catalog.change(texts, signal, async () => {
    // DROP MACRO drops a table macro where there is no scalar one of that name.
    const found = names.map(
      (name) => catalog.find(kind, name) ?? (kind === 'macro' ? catalog.find('table macro', name) : undefined),
    );
    for (const [index, object] of found.entries()) {
      if (!object) {
        if (statement.ifExists) continue;
        throw missing(kind, names[index]);
      }
      if (kind === 'sequence' && statement.cascade) dropDefaultsOn(context, object, catalog.version);
      else if (kind === 'sequence')
        refuseIfNeeded(context, object, names[index], 'add CASCADE to drop that default too');
      if (object.definition.kind === 'index') await dropIndex(context, object, object.definition, statement.span);
      catalog.remove(object);
    }
  });
}

function missing(kind: Kind, { text, span }: OwnName): QuernError {
  if (kind === 'type')
    return new QuernError('INVALID_QUERY', `there is no type "${text}" that CREATE TYPE has made`, { span });
  const code = kind === 'index' || kind === 'sequence' ? 'UNKNOWN_TABLE' : 'UNKNOWN_FUNCTION';
  return new QuernError(code, `unknown ${kind} "${text}"`, { span });
}

/** Without CASCADE, views stay, and fail while their table is missing. */
function dropRelations(context: StatementContext, statement: syntax.Drop): Promise<void> {
  const { catalog, signal } = context;
  const names = statement.names.map((name) => catalog.locate(placedPath(name)));
  const [{ provider }] = names;
  const isOwn = provider === catalog.provider;
  // Inside a transaction, a provider that is not the catalog's own refuses every change.
  const stray = names.find((name) => name.provider !== provider && (isOwn || !catalog.transaction));
  if (stray) {
    throw new QuernError('UNSUPPORTED', `"${stray.text}" is not kept in the same place as "${names[0].text}"`, {
      span: stray.span,
      hint: 'drop it with a statement of its own',
    });
  }
  const texts = names.map(({ text }) => text);
  return provider.change(texts, signal, async () => {
    const doomed = isOwn ? names.flatMap((name) => catalog.find('table', name) ?? []) : [];
    const views = statement.cascade && doomed.length > 0 ? viewsOn(context, doomed) : [];
    await provider.drop(names, statement, callerOf(context));
    for (const view of views) catalog.remove(view);
    for (const { definition } of doomed) if (isOwned(definition)) dropCounters(context, definition.columns.rules);
  });
}
