import { expandMacros, NO_MACROS } from '../../../planner/bind/expand-macros.js';
import { tableReferences } from '../../../planner/bind/resolve-tables.js';
import { QuernError } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import type { CatalogObject, ObjectOf } from '../../catalog/objects.js';
import type { View } from '../../catalog/tables.js';
import type { StatementContext } from '../context.js';
import { qualified } from '../qualify.js';

/** A view's query with its own meaning for every name, and the context in which to complete and bind it. */
export function openView(
  context: StatementContext,
  { query, searchPath }: Pick<View, 'query' | 'searchPath'>,
): { readonly context: StatementContext; readonly query: syntax.Query } {
  const { version } = context.catalog;
  const expanded = expandMacros(query, version.namedOn(searchPath).macros, context.session.engine.functions);
  return {
    context: { ...context, macros: NO_MACROS },
    query: version.hasOneSchema ? expanded : qualified(expanded, version, searchPath),
  };
}

/** The tables and views that a view names, itself or through a macro. */
function readBy(context: StatementContext, { definition }: ObjectOf<'view'>): CatalogObject[] {
  let { query } = definition;
  try {
    ({ query } = openView(context, definition));
  } catch (error) {
    // A macro that has changed may keep the view from working, but its own names still count.
    if (!(error instanceof QuernError)) throw error;
  }
  return tableReferences(query).flatMap((reference) => {
    const path = reference.kind === 'table' ? reference.path.map(({ text }) => text) : undefined;
    return (path && context.catalog.version.find('table', path, definition.searchPath)) ?? [];
  });
}

export function viewsNaming(context: StatementContext, object: CatalogObject): ObjectOf<'view'>[] {
  return context.catalog.version.list('view').filter((view) => readBy(context, view).includes(object));
}

/** The other views that read any of the objects, directly or not. */
export function viewsOn(context: StatementContext, objects: readonly CatalogObject[]): CatalogObject[] {
  const views = context.catalog.version.list('view').map((view) => ({ view, reads: readBy(context, view) }));
  const reached = new Set(objects);
  for (const object of reached) for (const { view, reads } of views) if (reads.includes(object)) reached.add(view);
  return [...reached].filter((object) => !objects.includes(object));
}
