import { hasSmallParts, inTwoRounds } from '../bind/lower/two-rounds.js';
import type { Aggregate } from '../bind/plan-builder.js';
import { choose, compare, integerLiteral, referenceTo } from '../construct.js';
import type { AggregateCall, ColumnId } from '../expression.js';
import type { Assignment, GroupAggregateNode, JoinNode, Plan } from '../plan.js';
import { mapAggregateCall } from '../traverse.js';
import type { OptimizerContext } from './context.js';
import { partition, readsOnly } from './expressions.js';
import { aggregateMatches, asInequalityJoins, type InequalityJoin } from './joins/inequality.js';
import { belowProjections, columnIdsOf, extend, filter, isJoin, project, rewriteUp } from './plans.js';
import { failsOnlyByOverflow, isPinned, strictColumns } from './properties.js';
import { isUniqueOn } from './uniqueness.js';

/**
 * `SELECT a.id, sum(b.x) FROM a JOIN b ON b.day < a.day GROUP BY a.id` keeps a running sum in the order of the days, and
 * makes no pairs. Sound because all the pairs of one row of `a` fall in one group, and add only values of `b` to it.
 */
export function accumulateMatches(plan: Plan, context: OptimizerContext): Plan {
  return rewriteUp(plan, (node) => {
    if (node.kind !== 'groupAggregate') return node;
    const { input, resolve } = belowProjections(node.input);
    if (!isJoin(input)) return node;
    const joins = asInequalityJoins(input, context);
    if (joins.length === 0) return node;
    const keys = node.keys.map(({ column, expression }) => ({ column, expression: resolve(expression) }));
    const aggregates = node.aggregates.map(({ column, call }) => ({ column, call: mapAggregateCall(call, resolve) }));
    const group = { ...node, keys, aggregates };
    if (aggregates.length === 0)
      return joins.flatMap((candidate) => pairOnce(group, input, candidate, context) ?? [])[0] ?? node;
    const join = joins.find((candidate) => fits(group, input, candidate, context));
    return (join && accumulate(group, input, join, context)) ?? node;
  });
}

/**
 * `count(DISTINCT b.x)` first makes the distinct pairs of an outer row and a value. Each value then needs only the row of
 * `b` that matches most, which leaves a join without repeats for the count above to accumulate.
 */
function pairOnce(
  { keys }: GroupAggregateNode,
  { type }: JoinNode,
  { outer, inner, equalities, bound, tieBreak }: InequalityJoin,
  { plans }: OptimizerContext,
): Plan | undefined {
  const [ofOuter, ofInner] = partition(keys, ({ expression }) => readsOnly(expression, columnIdsOf(outer)));
  const isEarly = ({ expression }: Assignment): boolean =>
    readsOnly(expression, columnIdsOf(inner)) && failsOnlyByOverflow(expression) && !isPinned(expression);
  if (type !== 'inner' || tieBreak || bound.operator === '<>' || !ofInner.every(isEarly)) return undefined;
  if (ofInner.length === 0 || !isUniqueOn(outer, plainColumnsOf(ofOuter))) return undefined;
  const values = ofInner.map(({ column, expression }) => plans.assign(column.name, expression));
  const matched = equalities.map((term) => plans.assign('key', term.inner));
  const extreme = plans.aggregate(bound.operator[0] === '<' ? 'min' : 'max', bound.inner);
  const terms = [...equalities, bound].map((term, place) =>
    compare(term.operator, referenceTo([...matched, extreme][place].column), term.outer),
  );
  const pairs = plans.join('inner', outer, plans.group(inner, [...values, ...matched], [extreme]), terms);
  const given = ofInner.map(({ column }, place) => ({ column, expression: referenceTo(values[place].column) }));
  return project(pairs, [...ofOuter, ...given]);
}

function plainColumnsOf(keys: readonly Assignment[]): Set<ColumnId> {
  return new Set(keys.flatMap(({ expression }) => (expression.kind === 'column' ? expression.id : [])));
}

function fits(group: GroupAggregateNode, { type }: JoinNode, join: InequalityJoin, context: OptimizerContext): boolean {
  const [outer, inner] = [columnIdsOf(join.outer), columnIdsOf(join.inner)];
  const isRunning = ({ name, args, filter, distinct, orderBy }: AggregateCall): boolean => {
    if (distinct || orderBy?.length || context.functions.resolve('aggregate', name, args)?.collects) return false;
    // The running aggregate also sees rows that match nothing.
    if (![...args, ...(filter ? [filter] : [])].every((part) => readsOnly(part, inner) && failsOnlyByOverflow(part)))
      return false;
    // A padded row must add nothing, except that it counts as one row.
    if (type === 'inner' || args.length === 0) return type === 'inner' || !filter;
    return /^(?:count|sum|avg|min|max)$/.test(name) && strictColumns(args[0], context).length > 0;
  };
  return (
    group.keys.every(({ expression }) => readsOnly(expression, outer) && !isPinned(expression)) &&
    group.aggregates.every(({ call }) => isRunning(call))
  );
}

function accumulate(
  group: GroupAggregateNode,
  { type }: JoinNode,
  join: InequalityJoin,
  context: OptimizerContext,
): Plan | undefined {
  const { plans } = context;
  const matches = plans.aggregate('count');
  const hasMatch = compare('>', referenceTo(matches.column), integerLiteral(0));
  /** The join's rows, as one for each outer row, which has these aggregates of its pairs. */
  const summed = (aggregates: readonly Aggregate[]): Plan => {
    const running = aggregates.map(({ column, call }) => ({ column: plans.copy(column), call }));
    const values = aggregates.map(({ column, call }, place) => {
      const value = referenceTo(running[place].column);
      const countsPadding = type === 'left' && call.args.length === 0;
      return { column, expression: countsPadding ? choose(hasMatch, value, integerLiteral(1)) : value };
    });
    const rows = aggregateMatches(join, [...running, matches], context);
    return extend(filter(rows, type === 'inner' ? [hasMatch] : []), values);
  };
  const { keys, aggregates } = group;
  if (keys.length > 0 && isUniqueOn(join.outer, plainColumnsOf(keys))) {
    return project(summed(aggregates), [
      ...keys,
      ...aggregates.map(({ column }) => ({ column, expression: referenceTo(column) })),
    ]);
  }
  const rounds = aggregates.every(({ call }) => hasSmallParts(call)) ? inTwoRounds(plans, aggregates) : undefined;
  return rounds && extend({ ...group, input: summed(rounds.partials), aggregates: rounds.merges }, rounds.results);
}
