import { allOf, isNull, not, referenceTo, TRUE } from '../../construct.js';
import type { Span } from '../../errors.js';
import type { AggregateCall, Column, Expression, SortKey } from '../../expression.js';
import { expressionKey, sameExpression } from '../../expression-identity.js';
import type * as syntax from '../../parse/syntax.js';
import { BIGINT, INTEGER } from '../../types.js';
import { castTo } from '../casts.js';
import type { Binder, Context } from '../context.js';
import { invalidQuery } from '../errors.js';
import type { BoundAggregate } from '../lower/distinct-aggregates.js';
import { putsNullsFirst } from '../rules.js';
import { bindAll, bindCondition, bindExpression } from './expression.js';
import { invoke, type Resolved } from './invocation.js';
import { bindArguments } from './whole-rows.js';

/** The calls of one SELECT that its grouping computes. */
export class AggregateList {
  /** By a text that equal calls share. */
  readonly calls = new Map<string, BoundAggregate>();
  readonly groupingCalls: { readonly column: Column; readonly args: readonly Expression[]; readonly span: Span }[] = [];

  get columns(): Column[] {
    return [...this.calls.values(), ...this.groupingCalls].map(({ column }) => column);
  }
}

/** Aggregates whose first argument stands in WITHIN GROUP. For any other, that clause is only an order. */
const ORDERED_SET_AGGREGATE = /^(?:percentile_|quantile|mode$)/;
/** The result has a bit for each. */
const MAX_GROUPING_ARGUMENTS = 31;

export function sortKey({ binder }: Context, { descending, nulls }: syntax.OrderItem, expression: Expression): SortKey {
  const nullsFirst = nulls ? nulls === 'first' : putsNullsFirst(binder.environment.rules, descending);
  return { expression, descending, nullsFirst };
}

export function bindSortKeys(context: Context, items: readonly syntax.OrderItem[]): SortKey[] {
  return items.map((item) => sortKey(context, item, bindExpression(context, item.expression)));
}

export function sortKeysIdentity(keys: readonly SortKey[]): string {
  return keys.map((key) => `${expressionKey(key.expression)} ${key.descending} ${key.nullsFirst}`).join();
}

export function callIdentity({ name, overload, args, filter }: AggregateCall): string {
  return `${name} ${overload}(${args.map(expressionKey).join()}) ${filter ? expressionKey(filter) : ''}`;
}

/** The arguments, order and filter of an aggregate, with or without OVER. */
export function bindAggregateParts(context: Context, call: syntax.Call) {
  if (call.star && call.name !== 'count') throw invalidQuery(`${call.name} does not take *`, call.span);
  const countsTruths = ['sum', 'avg', 'mean'].includes(call.name);
  const args = bindArguments(context, call).map((argument) =>
    countsTruths && argument.type.kind === 'boolean' ? castTo(argument, INTEGER) : argument,
  );
  const orderBy = bindSortKeys(context, [...call.withinGroup, ...call.orderBy]);
  if (call.withinGroup.length > 0 && ORDERED_SET_AGGREGATE.test(call.name)) {
    if (orderBy.length > 1) throw invalidQuery(`${call.name} takes one value in WITHIN GROUP`, call.span);
    // These sort their values themselves, and take the direction as a last argument.
    const [{ expression, descending }] = orderBy.splice(0);
    args.unshift(expression);
    if (descending) args.push(TRUE);
  }
  const terms = call.filter ? [bindCondition(context, call.filter, 'FILTER')] : [];
  if (call.ignoreNulls && args.length > 0) terms.push(not(isNull(args[0])));
  return { args, orderBy, filter: terms.length > 0 ? allOf(terms) : undefined };
}

/** An aggregate belongs to the innermost query whose columns it reads, which may be one around its own. */
function listFor(context: Context, operands: readonly Expression[], call: syntax.Call): AggregateList {
  const read = [...context.binder.deferred.columnsReadBy(operands)];
  let owner: Context | undefined = context;
  const isOwner = ({ names }: Context): boolean => read.some((id) => names.has(id));
  while (owner && !isOwner(owner)) owner = owner.parent;
  const { aggregates, clause } = owner ?? context;
  if (aggregates) return aggregates;
  const hint = clause === 'WHERE' ? 'use HAVING' : undefined;
  throw invalidQuery(`the aggregate ${call.name} is not allowed in ${clause}`, call.span, hint);
}

function argumentContext({ binder, parent, commonTables, names, aliases }: Context): Context {
  return { binder, parent, commonTables, names, aliases, clause: "another aggregate's argument" };
}

/**
 * An aggregate whose running state cannot follow an ORDER BY or a DISTINCT, such as `first`, may have a twin that can.
 * The twin takes only the arguments for which that matters: `sum` has one for floats.
 */
export function twinOf(
  binder: Binder,
  prefix: 'ordered' | 'distinct',
  { invocation }: Resolved,
  span: Span,
): Resolved | undefined {
  const { args } = invocation;
  const name = `${prefix}_${invocation.name}`;
  const exists = binder.environment.functions.resolve(
    'aggregate',
    name,
    args.map(({ type }) => ({ type })),
  );
  return exists && invoke(binder, 'aggregate', name, args, span);
}

/** Once DISTINCT has merged rows, only the arguments are left to order them by. */
function orderAmongArguments(
  orderBy: readonly SortKey[],
  args: readonly Expression[],
  { invocation }: Resolved,
): SortKey[] {
  return orderBy.flatMap((key) => {
    const index = args.findIndex((argument) => sameExpression(argument, key.expression));
    return index < 0 ? [] : [{ ...key, expression: invocation.args[index] }];
  });
}

export function bindAggregate(context: Context, node: syntax.Call): Expression {
  const { binder } = context;
  const [row] = node.arguments;
  const countsRows = node.name === 'count' && node.distinct && node.arguments.length === 1 && row.kind === 'row';
  const written = countsRows ? { ...node, arguments: row.items } : node;
  const { args, orderBy, filter } = bindAggregateParts(argumentContext(context), written);
  const operands = [...args, ...orderBy.map(({ expression }) => expression), ...(filter ? [filter] : [])];
  const { calls } = listFor(context, operands, node);
  const plain = invoke(binder, 'aggregate', node.name, countsRows ? [] : args, node.span);
  const ordered = orderBy.length > 0 ? twinOf(binder, 'ordered', plain, node.span) : undefined;
  const keys =
    node.distinct && ordered?.signature.collects === false ? orderAmongArguments(orderBy, args, plain) : orderBy;
  const twin = keys.length > 0 ? ordered : undefined;
  const { signature, invocation } = twin ?? plain;
  const distinct = node.distinct && signature.name !== 'min' && signature.name !== 'max';
  const call: AggregateCall = signature.collects
    ? { ...invocation, filter, distinct: distinct || undefined, orderBy: keys.length > 0 ? keys : undefined }
    : { ...invocation, args: countsRows ? args : invocation.args, filter, orderBy: twin && keys };

  const identity = `${callIdentity(call)} ${distinct} ${sortKeysIdentity(call.orderBy ?? [])}`;
  const aggregate = calls.get(identity) ?? {
    column: binder.plans.column(signature.name, signature.returns),
    call,
    deduplicates: distinct && !signature.collects,
    countsRows,
  };
  calls.set(identity, aggregate);
  return referenceTo(aggregate.column);
}

export function bindGroupingCall(context: Context, call: syntax.Call): Expression {
  const args = bindAll(argumentContext(context), call.arguments);
  if (args.length === 0 || args.length > MAX_GROUPING_ARGUMENTS) {
    throw invalidQuery(`${call.name} takes 1 to ${MAX_GROUPING_ARGUMENTS} arguments`, call.span);
  }
  const { groupingCalls } = listFor(context, args, call);
  const identity = args.map(expressionKey).join();
  const known = groupingCalls.find((other) => other.args.map(expressionKey).join() === identity);
  const column = known?.column ?? context.binder.plans.column('grouping', BIGINT);
  if (!known) groupingCalls.push({ column, args, span: call.span });
  return referenceTo(column);
}
