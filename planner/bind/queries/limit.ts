import { anyOf, choose, coalesce, compare, integerLiteral, isNull, textLiteral } from '../../construct.js';
import type { Expression } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import type { Plan, Query } from '../../plan.js';
import { referencedColumns } from '../../traverse.js';
import { BIGINT, HUGEINT, isNumber, typeName } from '../../types.js';
import { castTo } from '../casts.js';
import { type Binder, type Context, innerContext } from '../context.js';
import { invalidQuery, located } from '../errors.js';
import { adaptTo, typeMismatch } from '../expressions/conversion.js';
import { bindExpression } from '../expressions/expression.js';
import { firstWithTies, type Slice } from '../lower/limits.js';
import type { PlanBuilder } from '../plan-builder.js';
import { Stage } from '../stage.js';
import type { Unsorted } from './order-by.js';

/** No input has as many rows, and a limit and an offset still add up exactly. */
const MAX_ROW_COUNT = Math.floor(Number.MAX_SAFE_INTEGER / 2);

/** A number, an expression that only running the query can compute, or undefined for no clause or NULL. */
type RowCount = number | Expression | undefined;

function bindRowCount(parent: Context, node: syntax.Expression | undefined, clause: string): RowCount {
  if (!node) return undefined;
  const { binder } = parent;
  const value = adaptTo(binder, bindExpression(innerContext(parent, clause), node), BIGINT);
  if (!isNumber(value.type) && value.type.kind !== 'null') {
    throw typeMismatch(binder, `${clause} needs a number, not ${typeName(value.type)}`, node.span, []);
  }
  const count = castTo(value, BIGINT, node.span);
  if (referencedColumns(count).size > 0) {
    const failure = binder.plans.call('error', [textLiteral(`${clause} must not be negative`)], node.span);
    return choose(compare('<', count, integerLiteral(0)), castTo(failure, BIGINT), count);
  }
  const { value: text } =
    count.kind === 'literal' ? count : located(node.span, () => binder.environment.evaluate(count));
  if (text?.startsWith('-')) throw invalidQuery(`${clause} must not be negative`, node.span);
  return text === null ? undefined : Math.min(Number(text), MAX_ROW_COUNT);
}

/** Rows that are yet to be sorted, and then cut to the slice. */
export interface Sliced extends Unsorted {
  readonly slice: Slice;
  readonly withTies: boolean;
}

/** A count that comes from a subquery or an outer row is a filter on the rows' numbers. */
function limitByNumbering(
  binder: Binder,
  { plan, order }: Unsorted,
  limit: RowCount,
  offset: RowCount,
  withTies: boolean,
): Plan {
  const { plans } = binder;
  const asValue = (count: number | Expression): Expression =>
    typeof count === 'number' ? integerLiteral(count) : count;
  const numbered = plans.numbered('row_number', plan, [], order);
  const ranked = withTies ? plans.numbered('rank', numbered.plan, [], order) : numbered;
  const skipped = coalesce(asValue(offset ?? 0), integerLiteral(0));
  const terms = [compare('>', numbered.value, skipped)];
  if (limit !== undefined) {
    const last = plans.call('+', [castTo(skipped, HUGEINT), castTo(asValue(limit), HUGEINT)]);
    terms.push(anyOf([isNull(last), compare('<=', ranked.value, last)]));
    // No row ties with the last of none.
    if (withTies) terms.push(compare('isDistinct', asValue(limit), integerLiteral(0)));
  }
  return new Stage(binder, ranked.plan).filter(terms);
}

/** Binds LIMIT and OFFSET. Their subqueries may read the query's WITH, so `context` is inside it. */
export function bindSlice(context: Context, query: Unsorted, node: syntax.Query): Sliced {
  const { withTies } = node;
  const limit = bindRowCount(context, node.limit, 'LIMIT');
  const offset = bindRowCount(context, node.offset, 'OFFSET') ?? 0;
  if (withTies && query.order.length === 0)
    throw invalidQuery('WITH TIES needs an ORDER BY', node.limit?.span ?? node.span);
  if (typeof limit !== 'object' && typeof offset !== 'object') return { ...query, slice: { limit, offset }, withTies };
  const plan = limitByNumbering(context.binder, query, limit, offset, withTies);
  return { ...query, plan, slice: { offset: 0 }, withTies: false };
}

export function sortAndLimit(plans: PlanBuilder, { plan, outputs, order, slice, withTies }: Sliced): Query {
  if (withTies) return { plan: firstWithTies(plans, plan, order, slice), outputs };
  return { plan: plans.first(plans.sort(plan, order), slice.limit, slice.offset), outputs };
}
