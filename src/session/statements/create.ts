import { DEFAULT_SCHEMA } from '../../../planner/bind/index.js';
import { QuernError } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { type Field, withDistinctNames } from '../../../planner/types.js';
import { placedPath, TEMP_SCHEMA } from '../../catalog/names.js';
import type { CatalogObject } from '../../catalog/objects.js';
import type { DeclaredColumns, RowFeed, TableName } from '../../catalog/provider.js';
import type { OwnName } from '../../catalog/statement-catalog.js';
import { isOwned, type View } from '../../catalog/tables.js';
import { callerOf, feedOf } from '../caller.js';
import type { StatementContext } from '../context.js';
import { bind } from '../planning.js';
import { withInputs } from '../run-query.js';
import { refuseParameters } from '../syntax-trees.js';
import { checkDistinctNames, checkedColumns, NO_COLUMNS, withElements } from './columns.js';
import { dropCounters, withCounters } from './identity.js';
import { refuseSecrets, refuseTemporaryParts } from './lasting.js';
import { openView } from './views.js';

type Creation = syntax.CreateTable | syntax.CreateTableAs | syntax.CreateView;

/** Gives the number of rows in the new table. */
export function createTable(
  context: StatementContext,
  statement: syntax.CreateTable | syntax.CreateTableAs,
): Promise<number> {
  const { catalog } = context;
  const name = catalog.locateNew(placedPath(statement.name), statement.temporary);
  const { provider } = name;
  provider.checkClauses(statement);
  return provider.change([name.text], context.signal, async () => {
    if (!(await isWanted(context, name, statement))) return 0;
    const own = provider === catalog.provider ? (name as OwnName) : undefined;
    const find = (): CatalogObject | undefined => own && catalog.version.get('table', own, own.name);
    const before = find();
    // The old table's sequences go first, so that the new one's get their names.
    if (before && isOwned(before.definition)) dropCounters(context, before.definition.columns.rules, before);
    const contents =
      statement.kind === 'createTable'
        ? await declaredColumns(context, own, statement)
        : { rows: namedRows(context, statement) };
    const count = await provider.createTable(name, { ...contents, storage: statement.storage }, callerOf(context));
    const created = find();
    if (created) refuseTemporaryParts(context, created, statement.span);
    return count;
  });
}

export function createView(context: StatementContext, statement: syntax.CreateView): Promise<void> {
  const { catalog } = context;
  const name = catalog.newName(placedPath(statement.name), statement.temporary);
  return catalog.change([name.text], context.signal, async () => {
    const before = catalog.version.get('view', name, name.name);
    if (await isWanted(context, name, statement)) catalog.put(name, await buildView(context, name, statement), before);
  });
}

/** A statement that names the new object without its schema would find another. */
function noteIfHidden({ catalog, notify }: StatementContext, { provider, path }: TableName, kind: string): void {
  const { version } = catalog;
  const found = provider === catalog.provider && version.folder ? catalog.find('table', { path }) : undefined;
  if (found?.place !== 'memory' || path.length > 1) return;
  notify(
    `the temporary or registered table "${found.name}" hides the new ${kind}: write ${catalog.searchPath[0]}.${path[0]} for that`,
  );
}

async function isWanted(context: StatementContext, name: TableName, statement: Creation): Promise<boolean> {
  const { provider, text, span } = name;
  const existing = await provider.kindOf(name, callerOf(context));
  const kind = statement.kind === 'createView' ? 'view' : 'table';
  if (existing === undefined || (statement.orReplace && existing === kind)) {
    if (!statement.temporary) noteIfHidden(context, name, kind);
    return true;
  }
  if (statement.ifNotExists) return false;
  const isReplaceable = existing === kind && provider.canReplace;
  const hint = isReplaceable ? `write CREATE OR REPLACE ${kind.toUpperCase()}` : `drop the ${existing} first`;
  throw new QuernError('ALREADY_EXISTS', `${existing} "${text}" already exists`, { span, hint });
}

function declaredColumns(
  context: StatementContext,
  own: OwnName | undefined,
  statement: syntax.CreateTable,
): Promise<DeclaredColumns> {
  const name = statement.name[statement.name.length - 1].text;
  const elements = { ...statement, columns: withCounters(context, own, statement.columns) };
  return checkedColumns(context, name, withElements(context, name, NO_COLUMNS, elements), statement.span);
}

function namedRows(context: StatementContext, { query, columns }: syntax.CreateTableAs): RowFeed {
  const named = (fields: readonly Field[]): readonly Field[] => withDistinctNames(renamed(fields, columns));
  return (open, { dataWrite, ...hooks } = {}) =>
    feedOf({ ...context, forgetsUndecided: !hooks.onNotes }, query)((fields) => open(named(fields)), {
      ...hooks,
      dataWrite: dataWrite && ((fields, signal) => dataWrite(named(fields), signal)),
    });
}

function buildView(outer: StatementContext, name: OwnName, { query, columns, text }: syntax.CreateView): Promise<View> {
  refuseParameters(query, 'a view');
  refuseSecrets(name, 'view', query);
  const own = outer.catalog.searchPath;
  // What one session has in memory must not hide the stored tables from a stored view.
  const searchPath = name.place === 'folder' ? [...new Set([...own, DEFAULT_SCHEMA, TEMP_SCHEMA])] : own;
  const opened = openView({ ...outer, isView: true }, { query, searchPath });
  return withInputs(outer, async (inputs) => {
    renamed((await bind(opened.context, inputs, opened.query)).outputs, columns);
    if (inputs.names.has(name.key)) {
      throw new QuernError('INVALID_QUERY', `view "${name.text}" would read itself`, {
        span: name.span,
        hint: 'use WITH RECURSIVE',
      });
    }
    return {
      kind: 'view',
      query,
      columns: columns.map((column) => column.text),
      script: outer.script,
      text,
      searchPath,
    };
  });
}

function renamed(fields: readonly Field[], names: readonly syntax.Name[]): Field[] {
  checkDistinctNames(names);
  if (names.length > fields.length) {
    const message = `${names.length} columns are named, but the query gives only ${fields.length}`;
    throw new QuernError('INVALID_QUERY', message, { span: names[fields.length].span });
  }
  return fields.map(({ name, type }, index) => ({ name: names[index]?.text ?? name, type }));
}
