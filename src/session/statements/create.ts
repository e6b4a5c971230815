import { caselessType } from '../../../planner/bind/expressions/collate.js';
import { bindRestrictedType } from '../../../planner/bind/index.js';
import { checkColumnCount } from '../../../planner/bind/limits.js';
import { QuernError } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { type Field, withDistinctNames } from '../../../planner/types.js';
import { columnIndex, foldCase, objectName, placedPath } from '../../catalog/names.js';
import type { DeclaredColumns, RowFeed, TableName } from '../../catalog/provider.js';
import type { View } from '../../catalog/tables.js';
import { callerOf, feedOf } from '../caller.js';
import { declaredChecks } from '../changes/checks.js';
import type { StatementContext } from '../context.js';
import { bind } from '../planning.js';
import { withInputs } from '../run-query.js';
import { refuseParameters } from '../syntax-trees.js';

type Creation = syntax.CreateTable | syntax.CreateTableAs | syntax.CreateView;

/** Gives the number of rows in the new table. */
export function createTable(
  context: StatementContext,
  statement: syntax.CreateTable | syntax.CreateTableAs,
): Promise<number> {
  const name = context.session.catalog.locate(placedPath(statement.name));
  const { provider } = name;
  provider.checkClauses(statement);
  return provider.change([name.text], context.signal, async () => {
    if (!(await isWanted(context, name, statement))) return 0;
    const contents =
      statement.kind === 'createTable'
        ? await declaredColumns(context, statement)
        : { rows: namedRows(context, statement) };
    return provider.createTable(name, { ...contents, storage: statement.storage }, callerOf(context));
  });
}

export function createView(context: StatementContext, statement: syntax.CreateView): Promise<void> {
  const { catalog } = context.session;
  const { text, span } = objectName(statement.name);
  const name = catalog.locate({ path: [text], span });
  return catalog.memory.change([text], context.signal, async () => {
    if (await isWanted(context, name, statement)) await catalog.memory.set(text, await buildView(context, statement));
  });
}

async function isWanted(context: StatementContext, name: TableName, statement: Creation): Promise<boolean> {
  const { provider, text, span } = name;
  const existing = await provider.kindOf(name, callerOf(context));
  const kind = statement.kind === 'createView' ? 'view' : 'table';
  if (existing === undefined || (statement.orReplace && existing === kind)) return true;
  if (statement.ifNotExists) return false;
  const isReplaceable = existing === kind && provider.canReplace;
  const hint = isReplaceable ? `write CREATE OR REPLACE ${kind.toUpperCase()}` : `drop the ${existing} first`;
  throw new QuernError('ALREADY_EXISTS', `${existing} "${text}" already exists`, { span, hint });
}

async function declaredColumns(context: StatementContext, statement: syntax.CreateTable): Promise<DeclaredColumns> {
  const { columns, span } = statement;
  checkColumnCount(columns.length, span);
  checkDistinctNames(columns.map(({ name }) => name));
  refuseParameters(columns, 'a default');
  const types = columns.map(({ type }) => bindRestrictedType(type, context.session.catalog.types.byName));
  const fields = columns.map(({ name, ignoresCase, span: place }, index) => {
    const { type } = types[index];
    return { name: name.text, type: ignoresCase ? caselessType(type, place) : type };
  });
  const keys = statement.keys.map(({ kind, name: label, columns: names }) => {
    checkDistinctNames(names);
    return { kind, name: label?.text, columns: names.map((name) => columnIndex(fields, name)) };
  });
  const primaryKey = keys.find(({ kind }) => kind === 'primaryKey');
  const rules = columns.map((column, index) => ({
    notNull: column.notNull || primaryKey?.columns.includes(index),
    default: column.default,
    restriction: types[index].restriction,
  }));
  const name = statement.name[statement.name.length - 1].text;
  const checks = declaredChecks(name, statement.checks);
  if (checks.length > 0 || columns.some((column) => column.default)) {
    // Binding a row of defaults finds a wrong default or check now.
    const target = { name, columns: fields.map((field, index) => ({ ...field, ...rules[index] })), checks };
    const insert = { kind: 'insert', table: statement.name, columns: [], byName: false, span, target } as const;
    await withInputs(context, (inputs) => bind(context, inputs, insert));
  }
  return { fields, rules, keys, checks };
}

function namedRows(context: StatementContext, { query, columns }: syntax.CreateTableAs): RowFeed {
  return (open) => feedOf(context, query)((fields) => open(withDistinctNames(renamed(fields, columns))));
}

function buildView(context: StatementContext, { name, query, columns }: syntax.CreateView): Promise<View> {
  refuseParameters(query, 'a view');
  return withInputs(context, async (inputs) => {
    renamed((await bind({ ...context, isView: true }, inputs, query)).outputs, columns);
    const { text, span } = objectName(name);
    if (inputs.names.has(foldCase(text))) {
      throw new QuernError('INVALID_QUERY', `view "${text}" would read itself`, { span, hint: 'use WITH RECURSIVE' });
    }
    const names = columns.map((column) => column.text);
    return { kind: 'view', query, columns: names, script: context.script, reads: inputs.names };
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

function checkDistinctNames(names: readonly syntax.Name[]): void {
  const seen = new Set<string>();
  for (const { text, span } of names) {
    if (seen.has(foldCase(text))) throw new QuernError('ALREADY_EXISTS', `column "${text}" is named twice`, { span });
    seen.add(foldCase(text));
  }
}
