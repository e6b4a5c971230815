import { bindRestrictedType } from '../../../planner/bind/index.js';
import { checkColumnCount } from '../../../planner/bind/limits.js';
import { QuernError } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import type { Field } from '../../../planner/types.js';
import { MemoryTable } from '../../storage/table.js';
import type { View } from '../catalog.js';
import type { Context } from '../context.js';
import { columnIndex, foldCase, objectName } from '../names.js';
import { bind } from '../planning.js';
import { numbered, parseQuery } from '../private-queries.js';
import { withInputs } from '../run-query.js';
import { store } from '../store.js';
import { findParameter } from '../syntax-trees.js';
import { StoredTable, type Table } from '../tables.js';

type Creation = syntax.CreateTable | syntax.CreateTableAs | syntax.CreateView;

/** Gives the number of rows in what it created. */
export function create(context: Context, statement: Creation): Promise<number> {
  const { catalog } = context.session;
  const name = objectName(statement.name).text;
  return catalog.change([name], context.signal, async () => {
    if (!isWanted(context, statement)) return 0;
    const relation = await build(context, statement);
    await catalog.set(name, relation);
    return relation instanceof StoredTable ? relation.rows.rowCount : 0;
  });
}

function isWanted({ session }: Context, statement: Creation): boolean {
  const { text, span } = objectName(statement.name);
  const existing = session.catalog.find(text)?.relation.kind;
  const kind = statement.kind === 'createView' ? 'view' : 'table';
  if (existing === undefined || (statement.orReplace && existing === kind)) return true;
  if (statement.ifNotExists) return false;
  const hint = existing === kind ? `write CREATE OR REPLACE ${kind.toUpperCase()}` : `drop the ${existing} first`;
  throw new QuernError('ALREADY_EXISTS', `${existing} "${text}" already exists`, { span, hint });
}

function build(context: Context, statement: Creation): Promise<Table | View> {
  switch (statement.kind) {
    case 'createTable':
      return buildTable(context, statement);
    case 'createTableAs':
      return buildTableAs(context, statement);
    case 'createView':
      return buildView(context, statement);
  }
}

async function buildTable(context: Context, statement: syntax.CreateTable): Promise<Table> {
  const { columns, span } = statement;
  checkColumnCount(columns.length, span);
  checkDistinctNames(columns.map(({ name }) => name));
  refuseParameters(columns, 'a default');
  const types = columns.map(({ type }) => bindRestrictedType(type));
  const list = columns.find((_, index) => types[index].restriction?.kind === 'list');
  if (list)
    throw new QuernError('UNSUPPORTED', 'a column of an array type is not supported', {
      span: list.type.span,
      hint: 'use JSON',
    });
  const fields = columns.map(({ name }, index) => ({ name: name.text, type: types[index].type }));
  const keys = statement.keys.map(({ kind, columns: names }) => {
    checkDistinctNames(names);
    return { kind, columns: names.map((name) => columnIndex(fields, name)) };
  });
  const primaryKey = keys.find(({ kind }) => kind === 'primaryKey');
  const rules = columns.map((column, index) => ({
    notNull: column.notNull || primaryKey?.columns.includes(index),
    default: column.default,
    restriction: types[index].restriction,
  }));
  if (columns.some((column) => column.default)) {
    // Binding a row of defaults finds a wrong one now, at its place in the text.
    const target = { name: '', columns: fields.map((field, index) => ({ ...field, ...rules[index] })) };
    const insert = { kind: 'insert', table: statement.name, columns: [], byName: false, span, target } as const;
    await withInputs(context, (inputs) => bind(context, inputs, insert));
  }
  const { engine, tempDir } = context.session;
  return new StoredTable(new MemoryTable(engine.heap, fields, { tempDir }), rules, keys);
}

/** A column of bare NULLs becomes VARCHAR, as in PostgreSQL, so that it can take values later. */
async function buildTableAs(context: Context, { query, columns }: syntax.CreateTableAs): Promise<Table> {
  const table = await store(context, query, { rename: (fields) => renamed(fields, columns) });
  const { schema } = table.rows;
  if (!schema.some(({ type }) => type.kind === 'null')) return table;
  try {
    const items = schema.map(({ type }, index) => (type.kind === 'null' ? 'CAST(NULL AS VARCHAR)' : `c${index}`));
    return await store(context, parseQuery(`SELECT ${items} FROM ${numbered('input', table)}`), {
      privateTables: new Map([['input', table.shared]]),
      rename: (fields) => fields.map(({ type }, index) => ({ name: schema[index].name, type })),
    });
  } finally {
    await table.drop();
  }
}

function buildView(context: Context, { name, query, columns }: syntax.CreateView): Promise<View> {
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

/** A stored tree would otherwise take the parameters of each later statement. */
function refuseParameters(tree: unknown, what: string): void {
  const parameter = findParameter(tree);
  if (parameter) throw new QuernError('INVALID_PARAMETER', `${what} cannot have parameters`, { span: parameter.span });
}
