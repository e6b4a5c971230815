import { referenceTo } from '../../construct.js';
import { QuernError, type Span } from '../../errors.js';
import type { ColumnId, Expression } from '../../expression.js';
import { sameExpression } from '../../expression-identity.js';
import type * as syntax from '../../parse/syntax.js';
import type { Assignment, Plan } from '../../plan.js';
import type { ColumnSet } from '../../traverse.js';
import { mapAggregateCall, mapOperands, operandsOf } from '../../traverse.js';
import type { Binder, Context } from '../context.js';
import type { Deferred } from '../deferred.js';
import { invalidQuery } from '../errors.js';
import type { AggregateList } from '../expressions/aggregates.js';
import { groupBySets, type KeySet } from '../lower/grouping-sets.js';
import { idsOf } from '../plan-columns.js';
import { Stage } from '../stage.js';
import { bindItemReference, type Item } from './select-list.js';

const MAX_GROUPING_SETS = 4096;

export interface Groups {
  readonly keys: readonly Assignment[];
  readonly sets: readonly KeySet[];
}

export const ONE_GROUP: Groups = { keys: [], sets: [[]] };

function checkSetCount(count: number, span: Span): void {
  if (count > MAX_GROUPING_SETS) {
    throw new QuernError('LIMIT_EXCEEDED', `GROUP BY has more than ${MAX_GROUPING_SETS} grouping sets`, { span });
  }
}

function combine(left: readonly KeySet[], right: readonly KeySet[], span: Span): KeySet[] {
  checkSetCount(left.length * right.length, span);
  return left.flatMap((first) => right.map((second) => [...first, ...second]));
}

function expandElement(element: syntax.GroupingElement, bindKey: (node: syntax.Expression) => number): KeySet[] {
  switch (element.kind) {
    case 'set':
      return [element.expressions.map(bindKey)];
    case 'rollup': {
      const units = element.sets.map((set) => set.map(bindKey));
      return Array.from({ length: units.length + 1 }, (_, dropped) => units.slice(0, units.length - dropped).flat());
    }
    case 'cube':
      return element.sets.reduce<KeySet[]>((sets, set) => combine(sets, [set.map(bindKey), []], element.span), [[]]);
    case 'groupingSets':
      return element.elements.flatMap((inner) => expandElement(inner, bindKey));
  }
}

/** `computed` are the columns of the select list's aggregates and windows, and of the table functions over them. */
export function bindGroupBy(
  context: Context,
  node: syntax.GroupBy,
  items: readonly Item[],
  computed: ColumnSet,
): Groups {
  const { binder, names } = context;
  const keys: Assignment[] = [];
  const reads = (value: Expression, columns: ColumnSet): boolean =>
    [...binder.deferred.columnsReadBy([value])].some((id) => columns.has(id));
  const addKey = (value: Expression): number => {
    const known = keys.findIndex(({ expression }) => sameExpression(expression, value));
    if (known >= 0) return known;
    const name = binder.origins.get(value)?.named.name ?? items.find((item) => item.value === value)?.name ?? 'key';
    return keys.push(binder.plans.assign(name, value)) - 1;
  };
  if (node.all) {
    const expanded = idsOf(context.expansions?.columns ?? []);
    for (const { value } of items)
      if ((reads(value, names) || reads(value, expanded)) && !reads(value, computed)) addKey(value);
    return { keys, sets: [keys.map((_, index) => index)] };
  }

  const bindKey = (key: syntax.Expression): number => {
    const value = bindItemReference(context, items, key, true);
    if (!reads(value, computed)) return addKey(value);
    throw invalidQuery('GROUP BY cannot use an aggregate or a window function', key.span);
  };
  const sets = node.elements
    .reduce<KeySet[]>((product, element) => combine(product, expandElement(element, bindKey), node.span), [[]])
    .map((set) => [...new Set(set)].sort((a, b) => a - b));
  return { keys, sets: node.distinct ? [...new Map(sets.map((set) => [set.join(), set])).values()] : sets };
}

/**
 * Where every grouping set has a table's primary key, its other columns have one value in a group. Each of those that
 * the query names gets an aggregate which picks that value, and which the optimizer drops if nothing reads it.
 */
export function pickDependentColumns(
  { binder, names }: Context,
  { keys, sets }: Groups,
  list: AggregateList,
): Assignment[] {
  const isKey = (id: ColumnId): boolean =>
    sets.every((set) => set.some((at) => keys[at].expression.kind === 'column' && keys[at].expression.id === id));
  const dependent = names.values.filter(({ key }) => key?.every(isKey));
  if (dependent.length === 0) return [];
  const named = new Set([...binder.origins.values()].map((origin) => origin.named.value));
  return dependent
    .filter(({ value }) => named.has(value))
    .map(({ value }) => {
      const { column, call } = binder.plans.aggregate('any_value', value);
      list.calls.set(`dependent ${column.id}`, { column, call, deduplicates: false, countsRows: false });
      return { column, expression: value };
    });
}

export function planGroups(binder: Binder, input: Plan, { keys, sets }: Groups, list: AggregateList): Plan {
  const stage = new Stage(binder, input);
  const indicators = list.groupingCalls.map(({ column, args, span }) => {
    const positions = args.map((argument) => keys.findIndex(({ expression }) => sameExpression(expression, argument)));
    if (positions.includes(-1)) throw invalidQuery('the arguments of GROUPING must be in GROUP BY', span);
    return { column, keys: positions };
  });
  const resolvedKeys = keys.map(({ column, expression }) => ({ column, expression: stage.resolve(expression) }));
  const aggregates = [...list.calls.values()].map((aggregate) => {
    const { filter } = aggregate.call;
    const resolve = (part: Expression): Expression =>
      filter && part !== filter ? stage.resolveWhere(part, filter) : stage.resolve(part);
    return { ...aggregate, call: mapAggregateCall(aggregate.call, resolve) };
  });
  return groupBySets(binder.plans, stage.plan, { keys: resolvedKeys, sets, aggregates, indicators });
}

function ungroupedColumn(binder: Binder, expression: Expression, fallback: Span): QuernError {
  const origin = binder.origins.get(expression);
  const subject = origin ? `column "${origin.named.name}"` : 'a column';
  const hint = 'add it to GROUP BY, or use an aggregate such as any_value';
  return invalidQuery(`${subject} is neither grouped nor aggregated`, origin?.span ?? fallback, hint);
}

/** Rewrites expressions over the rows of FROM, subqueries included, to read the groups' keys instead. */
export function overGroups(
  { binder, names }: Context,
  keys: readonly Assignment[],
  expanded: ColumnSet,
  span: Span,
): (value: Expression) => Expression {
  const copies = new Map<Deferred, readonly Expression[]>();
  const rewrite = (part: Expression, written: Expression): Expression => {
    // A constant is a key only where it is the very item that GROUP BY names.
    const isConstant = part.kind === 'literal';
    const key = keys.find(({ expression }) => (isConstant ? expression === part : sameExpression(expression, part)));
    if (key) return referenceTo(key.column);
    const origin = binder.origins.has(part) ? part : written;
    if (operandsOf(part).length > 0) return mapOperands(part, (operand) => rewrite(operand, origin));
    if (part.kind !== 'column') return part;
    if (names.has(part.id) || expanded.has(part.id)) throw ungroupedColumn(binder, origin, span);
    const deferred = binder.deferred.find(part);
    if (!deferred) return part;
    const copy = copies.get(deferred) ?? binder.deferred.rewritten(deferred, (inner) => rewrite(inner, inner));
    copies.set(deferred, copy);
    return copy[deferred.placeholders.findIndex(({ id }) => id === part.id)];
  };
  return (value) => rewrite(value, value);
}
