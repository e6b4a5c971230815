import { internalError, type Span } from '../../errors.js';
import type { Column } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import type { Plan, Query } from '../../plan.js';
import { NULL_TYPE } from '../../types.js';
import { type Context, innerContext, statementContext } from '../context.js';
import type { Relation } from '../environment.js';
import { counted, invalidQuery, unsupported } from '../errors.js';
import { enterMacro } from '../expressions/macro-calls.js';
import { lowerCase } from '../expressions/names.js';
import { isUnnest } from '../expressions/unnest.js';
import { CATALOG_NAME, type NamedValue, Namespace, namedColumn } from '../namespace.js';
import { bindTableExpression } from './joins.js';
import { bindPivot, bindUnpivot } from './pivot.js';
import { bindSubquery } from './query.js';
import { planSample } from './sample.js';
import { bindDeepUnnest, bindJsonWalk, bindTableFunction } from './table-functions.js';

/** An item of FROM, or a join of several. */
export interface Table {
  readonly plan: Plan;
  readonly names: readonly NamedValue[];
}

/** Gives the first of the columns other names, as in `t (a, b)`. */
export function renameFirst<T extends { readonly name: string }>(
  columns: readonly T[],
  names: readonly string[],
  span: Span,
): T[] {
  if (names.length > columns.length) {
    throw invalidQuery(`${counted(names.length, 'name')} given for ${counted(columns.length, 'column')}`, span);
  }
  return columns.map((column, index) => (index < names.length ? { ...column, name: names[index] } : column));
}

function tableOf({ plan, outputs }: Query, path: readonly string[]): Table {
  return { plan, names: outputs.map((column: Column) => namedColumn(column, path)) };
}

function withAlias(table: Table, alias: syntax.TableAlias | undefined): Table {
  if (!alias) return table;
  const path = lowerCase([alias.name]);
  const names = table.names.map((named) => ({ ...named, table: path }));
  const visible = names.filter(({ hidden }) => !hidden);
  const written = alias.columns.map(({ text }) => text);
  return { ...table, names: [...renameFirst(visible, written, alias.span), ...names.filter(({ hidden }) => hidden)] };
}

export function bindRelation({ binder }: Context, relation: Relation, path: readonly string[], span: Span): Table {
  if (relation.kind === 'plan') return tableOf(relation.read(), path);
  if (relation.kind === 'view') {
    if (binder.openViews.has(relation.query)) throw invalidQuery(`view "${path.at(-1)}" refers to itself`, span);
    binder.countExpansion(span);
    binder.openViews.add(relation.query);
    const { plan, outputs } = binder.quotedStrings.within(relation.query, () =>
      bindSubquery(statementContext(binder), relation.query),
    );
    binder.openViews.delete(relation.query);
    return tableOf({ plan, outputs: renameFirst(outputs, relation.columns, span) }, path);
  }
  const { plans } = binder;
  const table = path.length > 0 ? path : [relation.name.toLowerCase()];
  if (relation.kind === 'unknownColumns') {
    const column = plans.column('value', NULL_TYPE);
    return { plan: plans.values([column], []), names: [{ ...namedColumn(column, table), isWildcard: true }] };
  }
  const { source, name, fields } = relation;
  const columns = fields.map((field, index) => ({ id: plans.nextId(), name: field.name, type: field.type, index }));
  const key = relation.primaryKey?.map((index) => columns[index].id);
  const names = fields.map(({ hidden, hint }, index) => ({ ...namedColumn(columns[index], table), hidden, hint, key }));
  return { plan: { kind: 'source', id: plans.nextId(), source, name, columns }, names };
}

/** PostgreSQL's `json_each` has only `key` and `value`, so `*` leaves out the columns that DuckDB adds. */
function bindJsonTable(context: Context, call: syntax.Call, withOrdinality: boolean): Table {
  const { plan, names } = tableOf(bindJsonWalk(context, call, withOrdinality), [call.name]);
  if (call.name === 'json_tree' || call.arguments.length > 1) return { plan, names };
  return { plan, names: names.map((named) => ({ ...named, hidden: !/^(?:key|value|ordinality)$/.test(named.name) })) };
}

/** As in PostgreSQL, `generate_series(1, 3) AS n` names the column too. It still answers to the function's name. */
function bindFunctionTable(context: Context, { call, withOrdinality, alias }: syntax.FunctionTable): Table {
  if (/^json_(?:each|each_text|tree)$/.test(call.name)) return bindJsonTable(context, call, withOrdinality);
  const isDeep = isUnnest(call) && call.namedArguments.length > 0;
  const query = (isDeep ? bindDeepUnnest : bindTableFunction)(context, call, withOrdinality);
  const table = tableOf(query, [call.name]);
  if (!alias || alias.columns.length > 0 || query.outputs[0].name !== call.name) return table;
  const [value, ...others] = table.names;
  return { ...table, names: [{ ...value, name: alias.name.text }, ...others, { ...value, hidden: true }] };
}

function bindUnaliased(
  parent: Context,
  node: Exclude<syntax.TableExpression, syntax.Join>,
  left: readonly NamedValue[],
): Table {
  if (node.kind === 'derived') {
    const context = { ...innerContext(parent, 'FROM', new Namespace(left)), isLastResort: !node.lateral };
    return tableOf(bindSubquery(context, node.query), []);
  }
  if (node.kind === 'macroTable') {
    const { context, body } = enterMacro(innerContext(parent, 'FROM', new Namespace(left)), node.call);
    return tableOf(bindSubquery(context, (body as syntax.ScalarSubquery).query), [node.call.name]);
  }
  if (node.kind === 'report') throw unsupported("DESCRIBE, SUMMARIZE or SHOW in a DataSet's SQL", node.span);
  if (node.kind === 'reshaped') {
    const { operation, span } = node;
    const source = bindTableExpression(parent, node.source, left);
    if (operation.kind === 'sample') return { ...source, plan: planSample(parent, source.plan, operation) };
    const query =
      operation.kind === 'pivot'
        ? bindPivot(parent, operation, source, span)
        : bindUnpivot(parent, operation, source, span);
    return tableOf(query, []);
  }
  const path = node.kind === 'table' ? lowerCase(node.path) : [];
  for (let common = parent.commonTables; common && path.length === 1; common = common.earlier) {
    if (common.name === path[0]) return tableOf(common.read(node.span), path);
  }
  const relation = parent.binder.environment.tables.get(node);
  const fullPath = relation?.schema ? [CATALOG_NAME, relation.schema.toLowerCase(), ...path.slice(-1)] : path;
  if (relation) return bindRelation(parent, relation, fullPath, node.span);
  if (node.kind !== 'function') throw internalError('a table was not resolved before binding');
  return bindFunctionTable(innerContext(parent, 'FROM', new Namespace(left)), node);
}

/** `left` are the names before the table in its FROM clause. Its plan is correlated if it uses them. */
export function bindTable(
  parent: Context,
  node: Exclude<syntax.TableExpression, syntax.Join>,
  left: readonly NamedValue[],
): Table {
  return withAlias(bindUnaliased(parent, node, left), node.alias);
}
