import { passThrough, referenceTo } from '../../construct.js';
import type { Column, ColumnId, Expression, SortKey } from '../../expression.js';
import { sameExpression } from '../../expression-identity.js';
import type * as syntax from '../../parse/syntax.js';
import type { Assignment, Plan } from '../../plan.js';
import { columnsOf, mapWindowCall, readsAny } from '../../traverse.js';
import { type Binder, type Context, innerContext } from '../context.js';
import { expandRows } from '../decorrelate/lateral.js';
import { invalidQuery } from '../errors.js';
import { AggregateList } from '../expressions/aggregates.js';
import { ExpansionList } from '../expressions/expansions.js';
import { bindCondition } from '../expressions/expression.js';
import { isContainerParameter } from '../expressions/object-parameters.js';
import { noteWholeRows } from '../expressions/whole-rows.js';
import { WindowList } from '../expressions/windows.js';
import { firstOfEach } from '../lower/limits.js';
import { idsOf, mapAllExpressions } from '../plan-columns.js';
import { Stage } from '../stage.js';
import { forAllColumns } from './chosen-columns.js';
import { bindGroupBy, type Groups, ONE_GROUP, overGroups, pickDependentColumns, planGroups } from './group-by.js';
import { bindFrom, type From, joinAndFilter } from './joins.js';
import { bindOrderBy, type Unsorted } from './order-by.js';
import { aliasesOf, bindItemReference, bindSelectList, type Item } from './select-list.js';

/** A SELECT whose expressions are bound, all still over the rows of FROM. */
interface Clauses {
  readonly from: readonly Plan[];
  readonly where?: Expression;
  readonly groups?: Groups;
  readonly aggregates: AggregateList;
  readonly having?: Expression;
  readonly windows: WindowList;
  readonly qualify?: Expression;
  readonly expansions: ExpansionList;
  /** The table functions that GROUP BY reads, whose rows are grouped. The others repeat the groups. */
  readonly groupedExpansions: ReadonlySet<ColumnId>;
  readonly items: readonly Item[];
  readonly distinctOn: readonly Expression[];
  readonly order: readonly SortKey[];
}

type Rewrite = (expression: Expression) => Expression;

function bindClauses(
  base: Context,
  from: readonly Plan[],
  node: syntax.Select,
  orderBy: readonly syntax.OrderItem[],
): Clauses {
  const aggregates = new AggregateList();
  const windows = new WindowList(node.windows);
  const expansions = new ExpansionList();
  const items = bindSelectList({ ...base, aggregates, windows, expansions }, node);
  const aliases = aliasesOf(node.items);
  const where = node.where && bindCondition({ ...base, clause: 'WHERE', aliases }, forAllColumns(base, node.where));

  const totals = new Set(idsOf([...aggregates.columns, ...windows.columns]));
  const computed = new Set([...totals, ...expansions.reading(totals)]);
  const written =
    node.groupBy && bindGroupBy({ ...base, clause: 'GROUP BY', aliases, expansions }, node.groupBy, items, computed);
  const isGrouped = (): boolean => Boolean(written || node.having) || aggregates.columns.length > 0;
  const keyColumns = base.binder.deferred.columnsReadBy(written?.keys.map(({ expression }) => expression) ?? []);
  const isUngrouped = (value: Expression): boolean => isGrouped() && !readsAny(value, keyColumns);
  const grouped = { ...base, aliases, aggregates, isUngrouped };

  const having = node.having && bindCondition({ ...grouped, clause: 'HAVING' }, node.having);
  const qualify = node.qualify && bindCondition({ ...grouped, clause: 'QUALIFY', windows }, node.qualify);
  if (node.qualify && windows.columns.length === 0) {
    throw invalidQuery(
      'QUALIFY needs a window function, in itself or in the select list',
      node.qualify.span,
      'use WHERE',
    );
  }
  const last = { ...grouped, windows, expansions };
  const distinctOn = node.distinctOn.map((key) => bindItemReference({ ...last, clause: 'DISTINCT ON' }, items, key));
  const order = bindOrderBy({ ...last, clause: 'ORDER BY' }, items, orderBy);
  const groups = isGrouped() ? (written ?? ONE_GROUP) : undefined;
  const groupedExpansions = expansions.neededFor(keyColumns);
  return {
    from,
    where,
    groups,
    aggregates,
    having,
    windows,
    qualify,
    expansions,
    groupedExpansions,
    items,
    distinctOn,
    order,
  };
}

function planWindows(binder: Binder, input: Plan, windows: WindowList, rewrite: Rewrite): Plan {
  const stage = new Stage(binder, input);
  const resolve = (part: Expression): Expression => stage.resolve(rewrite(part));
  for (const window of windows.inOrder()) {
    const partitionBy = window.partitionBy.map(resolve);
    const orderBy = window.orderBy.map((key) => ({ ...key, expression: resolve(key.expression) }));
    const functions = [...window.functions.values()].map(({ column, call }) => ({
      column,
      call: mapWindowCall(call, resolve),
    }));
    stage.plan = { kind: 'window', id: binder.plans.nextId(), input: stage.plan, partitionBy, orderBy, functions };
  }
  return stage.plan;
}

/** The rows on which the select list is computed. */
function planInput(binder: Binder, clauses: Clauses, rewrite: Rewrite): Plan {
  const { groups, having, qualify, expansions, groupedExpansions } = clauses;
  let plan = joinAndFilter(binder, clauses.from, clauses.where);
  for (const expansion of expansions.levels(binder, (id) => groupedExpansions.has(id))) {
    plan = expandRows(binder.plans, plan, expansion);
  }
  if (groups) plan = planGroups(binder, plan, groups, clauses.aggregates);
  if (having) plan = new Stage(binder, plan).filter([rewrite(having)]);
  plan = planWindows(binder, plan, clauses.windows, rewrite);
  if (qualify) plan = new Stage(binder, plan).filter([rewrite(qualify)]);
  for (const expansion of expansions.levels(binder, (id) => !groupedExpansions.has(id))) {
    plan = expandRows(binder.plans, plan, mapAllExpressions(expansion, rewrite));
  }
  return plan;
}

/** Computes the items, and after them whatever else ORDER BY and DISTINCT ON need. */
function planItems(binder: Binder, input: Plan, { items, order, distinctOn }: Clauses, rewrite: Rewrite) {
  const stage = new Stage(binder, input);
  const present = new Map(columnsOf(input).map((column) => [column.id, column]));
  const assignments = new Map<number, Assignment>();
  const compute = (name: string, value: Expression): Column => {
    const expression = stage.resolve(rewrite(value));
    const kept = expression.kind === 'column' ? present.get(expression.id) : undefined;
    const assignment = kept ? passThrough(kept) : binder.plans.assign(name, expression);
    assignments.set(assignment.column.id, assignment);
    return { ...assignment.column, name };
  };
  const outputs = items.map(({ name, value }) => compute(name, value));
  const computeKey = (value: Expression): Expression => {
    let index = items.findIndex((item) => item.value === value);
    if (index < 0) index = items.findIndex((item) => sameExpression(item.value, value));
    return referenceTo(outputs[index] ?? compute('sort_key', value));
  };
  const keys = order.map((key) => ({ ...key, expression: computeKey(key.expression) }));
  const partitionBy = distinctOn.map(computeKey);
  return { plan: binder.plans.project(stage.plan, [...assignments.values()]), outputs, order: keys, partitionBy };
}

function planDistinct(
  binder: Binder,
  { plan, outputs, order }: Unsorted,
  orderBy: readonly syntax.OrderItem[],
): Unsorted {
  const keys = new Map(outputs.map((column) => [column.id, binder.plans.assign(column.name, referenceTo(column))]));
  const grouped = order.map((key, index) => {
    const column = key.expression.kind === 'column' ? keys.get(key.expression.id)?.column : undefined;
    if (column) return { ...key, expression: referenceTo(column) };
    throw invalidQuery(
      'with DISTINCT, ORDER BY can only use items of the select list',
      (orderBy[index] ?? orderBy[0]).span,
    );
  });
  return {
    plan: binder.plans.group(plan, [...keys.values()]),
    outputs: outputs.map((column) => ({ ...column, id: keys.get(column.id)?.column.id ?? column.id })),
    order: grouped,
  };
}

/** ORDER BY is bound with its SELECT, since it can use the columns of FROM and aggregates of its own. `bound` stands for FROM. */
export function bindSelect(
  parent: Context,
  node: syntax.Select,
  orderBy: readonly syntax.OrderItem[],
  bound?: From,
): Unsorted {
  const { binder } = parent;
  noteWholeRows(binder, node, orderBy);
  const from = bound ?? bindFrom(parent, node.from, node.sample);
  const context = innerContext(parent, 'the select list', from.names);
  const clauses = bindClauses(context, from.items, node, orderBy);
  const { groups, aggregates } = clauses;
  const known = groups && [...groups.keys, ...pickDependentColumns(context, groups, aggregates)];
  const rewrite: Rewrite = known ? overGroups(context, known, clauses.groupedExpansions, node.span) : (value) => value;
  const rows = planInput(binder, clauses, rewrite);
  const { plan, outputs, order, partitionBy } = planItems(binder, rows, clauses, rewrite);
  const constants = clauses.items.map(({ value }) =>
    (binder.flexible.has(value) || isContainerParameter(value)) && !clauses.groups ? value : undefined,
  );
  if (node.distinct) return { ...planDistinct(binder, { plan, outputs, order }, orderBy), constants };
  if (partitionBy.length === 0) return { plan, outputs, order, constants };
  return { plan: firstOfEach(binder.plans, plan, partitionBy, order, { limit: 1, offset: 0 }), outputs, order };
}
