import { QuernError, type Span } from '../../../planner/errors.js';
import { queryOf } from '../../../planner/parse/queries.js';
import { selectFrom } from '../../../planner/parse/select.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { checkDistinct, checkNotNull } from '../../catalog/constraints.js';
import { foldCase, type PlacedPath, placedPath } from '../../catalog/names.js';
import { type CatalogObject, shownName } from '../../catalog/objects.js';
import { getRelation } from '../../catalog/own-provider.js';
import type { AlterableTable, DeclaredColumns, RowFeed, TableName } from '../../catalog/provider.js';
import type { SharedSource } from '../../catalog/shared-source.js';
import { isOwned, type OwnedTable } from '../../catalog/tables.js';
import { callerOf, feedOf } from '../caller.js';
import type { StatementContext } from '../context.js';
import type { Inputs } from '../inputs.js';
import { bind } from '../planning.js';
import { withInputs } from '../run-query.js';
import { nowhere } from '../sinks.js';
import { checkedColumns, insertTarget } from '../statements/columns.js';
import { dropCounters } from '../statements/identity.js';
import { refuseTemporaryParts } from '../statements/lasting.js';
import { type Alteration, alterationOf, renamedTable } from './alterations.js';
import { dependentViews, keepViews, viewsWithout } from './dependent-views.js';

/** The actions run in order, and take effect together. */
export function alterTable(context: StatementContext, statement: syntax.AlterTable): Promise<void> {
  const { catalog, signal } = context;
  const { actions, ifExists, span } = statement;
  const written = placedPath(statement.name);
  const name = catalog.locate(written);
  const isOwn = name.provider === catalog.provider;
  const movesTable = actions.some(({ kind }) => kind === 'moveTable');
  if (!name.provider.alterable || (!isOwn && movesTable)) {
    throw new QuernError('UNSUPPORTED', `"${name.text}" cannot be ${movesTable ? 'renamed' : 'altered'}`, { span });
  }
  if (actions.length > 1 && (!isOwn || movesTable)) {
    throw new QuernError('UNSUPPORTED', 'these actions each need an ALTER TABLE of their own', { span });
  }
  return name.provider.change([name.text], signal, async () => {
    const kind = await name.provider.kindOf(catalog.locate(written), callerOf(context));
    if (!kind && ifExists) return;
    if (kind === 'table' && statement.object === 'view') {
      const message = `"${name.text}" is a table, not a view`;
      throw new QuernError('INVALID_QUERY', message, { span: name.span, hint: 'write ALTER TABLE' });
    }
    for (const action of actions) {
      await (action.kind === 'moveTable' ? moveTable(context, written, action) : alterColumns(context, name, action));
    }
  });
}

async function alterColumns(context: StatementContext, name: TableName, action: syntax.ColumnsAction): Promise<void> {
  const { catalog } = context;
  const table = await (name.provider.alterable?.(name, callerOf(context)) as Promise<AlterableTable>);
  const before = name.provider === catalog.provider ? getRelation(catalog, name) : undefined;
  const alteration = alterationOf(context, table, action, before);
  if (!alteration) return;
  const { fields } = table.columns;
  const { origins = [...fields.keys()], lost } = alteration;
  const kept = origins.map((from, to) => ({
    from,
    to,
    was: fields[from].name,
    is: alteration.columns.fields[to].name,
  }));
  let views = before && alteration.columns.fields !== fields ? await dependentViews(context, before) : [];
  if (lost !== undefined && 'name' in action) views = viewsWithout(context, views, lost, action);
  await applyAlteration(context, table, alteration, action.span);
  if (!before) return;
  refuseTemporaryParts(context, getRelation(catalog, name), action.span);
  if (action.kind === 'dropColumn') dropCounters(context, table.columns.rules);
  await keepViews(context, views, { object: getRelation(catalog, name), kept }, action.span);
  for (const index of catalog.indexesOf(before)) {
    const columns = index.definition.columns.map((old) => kept.find(({ was }) => foldCase(was) === old)?.is);
    const names = columns.flatMap((column) => (column === undefined ? [] : foldCase(column)));
    if (names.length < columns.length) catalog.remove(index);
    else if (String(names) !== String(index.definition.columns))
      catalog.put(index, { ...index.definition, columns: names }, index);
  }
}

/** Gives the table its new definition, once its rows are known to satisfy that. */
export async function applyAlteration(
  context: StatementContext,
  table: AlterableTable,
  alteration: Alteration,
  span: Span,
): Promise<void> {
  const columns = await checkedColumns(context, table.name, alteration.columns, span, table.columns);
  const source = await table.acquire(context.signal);
  try {
    if (alteration.using) await checkUsing(context, table.name, source, alteration.using);
    const rows = alteredRows(context, table, source, { ...alteration, columns }, span);
    if (!alteration.changesRows) await checkNewConstraints(context, table, source, columns, rows, span);
    await table.alter(columns, rows, !alteration.changesRows);
  } catch (error) {
    // What goes wrong as the rows are written has no place of its own.
    if (error instanceof QuernError && error.span?.end === 0) error.span = span;
    throw error;
  } finally {
    await source.release();
  }
}

/** An aggregate or `unnest` would change the number of rows. A condition takes neither, so binding one finds them. */
function checkUsing(
  context: StatementContext,
  table: string,
  source: SharedSource,
  using: syntax.Expression,
): Promise<void> {
  const { span } = using;
  const from = selectFrom({ kind: 'table', path: [{ text: table, quote: 'backtick', span }], span });
  const where = { kind: 'is', test: 'null', negated: false, operand: using, span } as const;
  const work = async (inputs: Inputs): Promise<void> => {
    await bind(context, inputs, queryOf({ ...from, items: [{ expression: using, text: 'value', span }] }));
    await bind(context, inputs, queryOf({ ...from, where })).catch((cause) => {
      throw new QuernError('INVALID_QUERY', 'USING must give one value for each row, from that row', { span, cause });
    });
  };
  return withInputs(context, work, new Map([[foldCase(table), source]]));
}

/** The rows in their new shape. They are bound as an INSERT's, which converts them, adds defaults and enforces checks. */
function alteredRows(
  context: StatementContext,
  { name, columns: { fields } }: AlterableTable,
  source: SharedSource,
  { columns, origins = [...fields.keys()], lost, using }: Alteration,
  span: Span,
): RowFeed {
  const nameOf = (text: string): syntax.Name => ({ text, quote: 'backtick', span });
  const items = origins.map((from): syntax.SelectItem => {
    const column = { kind: 'column', path: [nameOf(fields[from].name)], span } as const;
    return { expression: (from === lost && using) || column, text: fields[from].name, span };
  });
  const table = [nameOf(name)];
  const query = queryOf({ ...selectFrom({ kind: 'table', path: table, span }), items });
  const listed = origins.map((_, index) => nameOf(columns.fields[index].name));
  const target = insertTarget(name, columns, span);
  const insert = { kind: 'insert', table, columns: listed, byName: false, query, span, target } as const;
  return feedOf(context, insert, { privateTables: new Map([[foldCase(name), source]]) });
}

async function checkNewConstraints(
  context: StatementContext,
  { name, columns: old }: AlterableTable,
  source: SharedSource,
  { rules, keys, checks }: DeclaredColumns,
  rows: RowFeed,
  span: Span,
): Promise<void> {
  const check = { caller: callerOf(context), name, schema: old.fields, span };
  const required = rules.flatMap(({ notNull }, index) => (notNull && !old.rules[index].notNull ? index : []));
  if (required.length > 0) await checkNotNull(check, required, source);
  for (const key of keys.slice(old.keys.length)) await checkDistinct(check, key, source);
  if (checks.length > old.checks.length) await rows(nowhere.open);
}

async function moveTable(context: StatementContext, written: PlacedPath, action: syntax.MoveTable): Promise<void> {
  const { catalog } = context;
  const { span } = action;
  const object = getRelation(catalog, written);
  const path = [action.schema?.text ?? catalog.version.schemaOf(object), action.name?.text ?? object.name];
  const target = catalog.newName({ path, span }, false);
  if (target.place !== object.place) {
    const message = 'a table cannot move between memory and the database folder';
    throw new QuernError('UNSUPPORTED', message, { span, hint: 'copy it with CREATE TABLE ... AS' });
  }
  const views = await dependentViews(context, object);
  const indexes = catalog.indexesOf(object);
  const { definition } = object;
  const move = (old: CatalogObject, name: string, make: () => CatalogObject['definition']): void => {
    catalog.remove(old);
    const taken = catalog.version.get(old.definition.kind, target, name);
    if (taken) {
      throw new QuernError('ALREADY_EXISTS', `${taken.definition.kind} "${shownName(taken)}" already exists`, { span });
    }
    catalog.put({ ...target, name }, make());
  };
  move(object, target.name, () =>
    isOwned(definition)
      ? (definition.redefine(
          renamedTable({ name: object.name, columns: definition.columns }, target.name),
        ) as OwnedTable)
      : definition,
  );
  for (const index of indexes) move(index, index.name, () => ({ ...index.definition, table: target.name }));
  const moved = getRelation(catalog, { path, span });
  if (isOwned(moved.definition))
    await checkedColumns(context, moved.name, moved.definition.columns, span, moved.definition.columns);
  await keepViews(context, views, { object: moved, hasMoved: true }, span);
}
