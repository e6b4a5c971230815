import { mapSyntax } from '../../../planner/bind/map-syntax.js';
import { tableReferences } from '../../../planner/bind/resolve-tables.js';
import { QuernError, type Span } from '../../../planner/errors.js';
import { pruneColumns } from '../../../planner/optimize/prune-columns.js';
import { spellName } from '../../../planner/parse/index.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import type { Plan } from '../../../planner/plan.js';
import { inputsOf } from '../../../planner/traverse.js';
import { foldCase, placedPath } from '../../catalog/names.js';
import { type CatalogObject, type ObjectOf, shownName } from '../../catalog/objects.js';
import { type View, viewOf } from '../../catalog/tables.js';
import { parseQuery } from '../caller.js';
import type { StatementContext } from '../context.js';
import { bind } from '../planning.js';
import { edited } from '../qualify.js';
import { withInputs } from '../run-query.js';
import { openView, viewsNaming, viewsOn } from '../statements/views.js';

/*
 * A view keeps its meaning when a table that it reads is altered, as in PostgreSQL. Each view is bound before and after
 * the change. If it would give other columns or read other ones, the table in its text is replaced by a subquery that
 * shows the table as it was. If that does not help either, the change is refused.
 */

/** What a view gives, and which of the table's columns it reads for that. */
interface Usage {
  readonly outputs: string;
  readonly columns: readonly number[];
}

export interface DependentView extends Usage {
  readonly view: ObjectOf<'view'>;
  /** Where its text names the table. */
  readonly references: readonly syntax.NamedTable[];
}

/** The table after the change. */
export interface AlteredTable {
  readonly object: CatalogObject;
  readonly hasMoved?: boolean;
  /** The columns that it had and still has. Absent if none has changed. */
  readonly kept?: readonly { readonly from: number; readonly to: number; readonly was: string; readonly is: string }[];
}

function pathOf({ catalog }: StatementContext, table: CatalogObject): string[] {
  return [catalog.version.schemaOf(table), table.name];
}

/** Undefined if the view does not work. */
async function usageOf(outer: StatementContext, view: View, table: CatalogObject): Promise<Usage | undefined> {
  const quiet = { ...outer, isView: true, notify: () => undefined };
  try {
    const { context, query } = openView(quiet, view);
    return await withInputs(context, async (inputs) => {
      const bound = await bind(context, inputs, query);
      const relation = await inputs.resolve({ kind: 'named', path: pathOf(context, table), span: query.span });
      const readIn = (node: Plan): number[] =>
        node.kind === 'source' && relation.kind === 'source' && node.source === relation.source
          ? node.columns.map(({ index }) => index)
          : inputsOf(node).flatMap(readIn);
      const outputs = JSON.stringify(bound.outputs.map(({ name, type }) => [name, type]));
      return { outputs, columns: [...new Set(readIn(pruneColumns(bound).plan))].sort((a, b) => a - b) };
    });
  } catch (error) {
    outer.signal.throwIfAborted();
    if (error instanceof QuernError) return undefined;
    throw error;
  }
}

/** The views that name a table or a view, and that work as things are. */
export async function dependentViews(context: StatementContext, table: CatalogObject): Promise<DependentView[]> {
  const found: DependentView[] = [];
  for (const view of viewsNaming(context, table)) {
    const { text, searchPath } = view.definition;
    const references = tableReferences(parseQuery(text))
      .filter((reference) => reference.kind === 'table')
      .filter(({ path }) => context.catalog.version.find('table', placedPath(path).path, searchPath) === table);
    const usage = await usageOf(context, view.definition, table);
    if (usage) found.push({ view, references, ...usage });
  }
  return found;
}

/** Gives the views that can do without a column. With CASCADE the others are dropped, and otherwise they are an error. */
export function viewsWithout(
  context: StatementContext,
  views: readonly DependentView[],
  column: number,
  { name, cascade }: { readonly name: syntax.Name; readonly cascade?: boolean },
): DependentView[] {
  const readers = views.filter(({ columns }) => columns.includes(column)).map(({ view }) => view);
  if (readers.length > 0 && !cascade) {
    throw new QuernError('INVALID_QUERY', `view "${shownName(readers[0])}" reads the column "${name.text}"`, {
      span: name.span,
      hint:
        cascade === false ? 'add CASCADE to drop the view too' : 'drop the view first, and make it again afterwards',
    });
  }
  const doomed = [...readers, ...viewsOn(context, readers)];
  for (const view of doomed) context.catalog.remove(view);
  return views.filter(({ view }) => !doomed.includes(view));
}

export async function keepViews(
  context: StatementContext,
  views: readonly DependentView[],
  table: AlteredTable,
  span: Span,
): Promise<void> {
  for (const dependent of views) {
    const { view } = dependent;
    const definition = await sameView(context, dependent, table);
    if (!definition) {
      throw new QuernError('INVALID_QUERY', `this would change what the view "${shownName(view)}" gives`, {
        span,
        hint: 'drop the view first, and make it again afterwards',
      });
    }
    if (definition !== view.definition) context.catalog.put(view, definition, view);
  }
}

async function sameView(
  context: StatementContext,
  { view, references, outputs, columns }: DependentView,
  { object, hasMoved, kept }: AlteredTable,
): Promise<View | undefined> {
  const table = pathOf(context, object).map(spellName).join('.');
  const showing = (list: NonNullable<AlteredTable['kept']>): string => {
    const items = list.map(({ was, is }) => (was === is ? spellName(is) : `${spellName(is)} AS ${spellName(was)}`));
    return `(SELECT ${items.join(', ') || 1} FROM ${table})`;
  };
  const read = kept?.filter(({ from }) => columns.includes(from));
  // The fewer columns that the subquery lists, the more can be dropped later. EXCLUDE names some without reading them.
  const excluded = excludedNames(view.definition.query);
  const named = kept?.filter(({ from, was }) => columns.includes(from) || excluded.has(foldCase(was)));
  const replacements = [...(hasMoved ? [table] : []), ...[named, kept].flatMap((list) => (list ? showing(list) : []))];
  const rewritten = replacements.flatMap((replacement) => {
    const edits = references.map(({ path, alias }) => ({
      span: placedPath(path).span,
      text: alias ? replacement : `${replacement} AS ${spellName(path[path.length - 1].text)}`,
    }));
    try {
      return [viewOf(edited(view.definition.text, edits), view.definition)];
    } catch {
      // Not every place that takes a table's name takes a subquery or an alias.
      return [];
    }
  });
  const expected = String(read?.map(({ to }) => to) ?? columns);
  for (const candidate of hasMoved ? rewritten : [view.definition, ...rewritten]) {
    const usage = await usageOf(context, candidate, object);
    if (usage?.outputs === outputs && String(usage.columns) === expected) return candidate;
  }
  return undefined;
}

function excludedNames(query: syntax.Query): Set<string> {
  const names = new Set<string>();
  mapSyntax(query, (node) => {
    if (node.kind === 'star') for (const path of node.exclude) names.add(foldCase(path[path.length - 1].text));
    return undefined;
  });
  return names;
}
