import { hasSmallParts, inTwoRounds } from '../bind/lower/two-rounds.js';
import { passThrough, referenceTo } from '../construct.js';
import type { AggregateCall, Column, ColumnId } from '../expression.js';
import type { GroupAggregateNode, JoinNode, Plan } from '../plan.js';
import { columnsOf, mapInputs, referencedColumns } from '../traverse.js';
import type { OptimizerContext } from './context.js';
import { arrayGroupCost, buildCost, groupCost, probeCost, widthOf } from './estimate/costs.js';
import { countGroups, estimateExpression } from './estimate/estimate.js';
import { readsOnly } from './expressions.js';
import { innerJoined, joinLast } from './joins/join-last.js';
import { orderJoins } from './joins/order-joins.js';
import { columnIdsOf, extend, isJoin, rewriteUp, UNNUMBERED } from './plans.js';
import { cannotFail, equalMeansIdentical, failsOnlyByOverflow, isPinned, strictColumns } from './properties.js';

/** Estimates of groups are rough, so the extra aggregate must promise a clear gain. */
const MAX_GROUPS_PER_ROW = 0.2;
/** Text keys cost so much more than the join's keys that saving a smaller share of the rows pays. */
const MAX_GROUPS_PER_ROW_OF_WIDE_KEYS = 0.7;
const WIDE_KEYS = 9;
const MIN_SAVING_PER_COST = 1.5;
/** What compiling and starting one more pipeline costs, in nanoseconds. */
const PIPELINE_COST = 500_000;

/** An input of a join below an aggregate, which has all that the aggregate's functions read. */
interface Site {
  readonly plan: Plan;
  /** The columns that joins and group keys above it read. */
  readonly read: ReadonlySet<ColumnId>;
  /** Whether a left join above it may put NULLs in its place. */
  readonly isPadded: boolean;
  /** Its rows once its join's key filter has thinned them. */
  readonly rows: number;
  /** What its rows cost on their way up, the aggregate included. */
  readonly costAbove: number;
}

/**
 * `SELECT c.id, count(o.id) FROM c JOIN o ON c.id = o.c GROUP BY c.id` counts `o` by `o.c` first, then joins, and sums
 * the counts. Sound because rows that agree in every column which is read above them meet the same fate in the joins
 * and fall in the same group.
 */
export function aggregateEarly(plan: Plan, context: OptimizerContext): Plan {
  context.estimator.learnSlots(plan);
  return rewriteUp(plan, (node) => {
    if (node.kind !== 'groupAggregate' || !isJoin(node.input) || context.isIterated(node)) return node;
    if (!node.aggregates.every(({ call }) => isSplittable(call)) || node.keys.some((key) => isPinned(key.expression))) {
      return node;
    }
    const read = new Set<ColumnId>();
    for (const { expression } of node.keys) referencedColumns(expression, read);
    const { rows } = context.estimator.of(node.input);
    const keyWidth = widthOfAll(node.keys.map(({ column }) => column));
    const costAbove = rows * groupCost(context.estimator.of(node).rows, keyWidth);
    const maxShare = keyWidth >= WIDE_KEYS ? MAX_GROUPS_PER_ROW_OF_WIDE_KEYS : MAX_GROUPS_PER_ROW;
    let [best, bestGain]: [{ input: Plan; site: Site } | undefined, number] = [undefined, 0];
    for (const input of [node.input, ...withKeyTablesLast(node.input, node)]) {
      for (const site of sitesBelow({ plan: input, read, isPadded: false, rows, costAbove }, node, context)) {
        const gain = gainAt(site, maxShare, context);
        if (gain > bestGain) [best, bestGain] = [{ input, site }, gain];
      }
    }
    return best ? split({ ...node, input: best.input }, best.site, context) : node;
  });
}

/**
 * The same joins with a table that gives text keys moved to the top, for each such table and for all of them. What is
 * left below can then be grouped by the keys of those joins, whatever order was best for joining every row.
 */
function withKeyTablesLast(input: JoinNode, { keys }: GroupAggregateNode): Plan[] {
  const texts = new Set<ColumnId>();
  for (const { column, expression } of keys) if (widthOf(column.type) > 1) referencedColumns(expression, texts);
  const tables = innerJoined(input).filter((table) => columnsOf(table).some(({ id }) => texts.has(id)));
  const choices = [...tables.map((table) => [table]), ...(tables.length > 1 ? [tables] : [])];
  return choices.flatMap((last) => joinLast(input, last) ?? []);
}

/** The early round also sees rows that the join would have dropped, so nothing but an overflow may fail in it. */
function isSplittable(call: AggregateCall): boolean {
  const { args, filter } = call;
  return hasSmallParts(call) && args.every(failsOnlyByOverflow) && (!filter || cannotFail(filter));
}

function sitesBelow(parent: Site, aggregate: GroupAggregateNode, context: OptimizerContext): Site[] {
  const node = parent.plan;
  if (!isJoin(node) || node.type === 'full' || !node.condition || isPinned(node.condition)) return [];
  const read = referencedColumns(node.condition, new Set(parent.read));
  const sides = node.type === 'inner' || node.type === 'left' ? [node.left, node.right] : [node.left];
  return sides.flatMap((side) => {
    const isPadded = parent.isPadded || (node.type === 'left' && side === node.right);
    const columns = columnIdsOf(side);
    const fits = ({ args, filter }: AggregateCall): boolean => {
      if (!args.every((argument) => readsOnly(argument, columns)) || (filter && !readsOnly(filter, columns)))
        return false;
      // A padded row must add nothing, except that it counts as one row.
      return !isPadded || (args.length === 0 ? !filter : strictColumns(args[0], context).length > 0);
    };
    if (!aggregate.aggregates.every(({ call }) => fits(call))) return [];
    const { rows, cost } = passageThrough(node, side, context);
    const site = { plan: side, read, isPadded, rows, costAbove: parent.costAbove + cost };
    return [site, ...sitesBelow(site, aggregate, context)];
  });
}

function passageThrough(node: JoinNode, side: Plan, { estimator }: OptimizerContext): { rows: number; cost: number } {
  const build = node.kind === 'joinWithHuge' ? node.left : node.right;
  const { rows } = estimator.of(side);
  const joined = estimator.of(node).rows;
  if (side === build) return { rows, cost: rows * buildCost(rows, 1) };
  return { rows: Math.min(rows, joined), cost: joined * probeCost(estimator.of(build).rows) };
}

function widthOfAll(columns: readonly Column[]): number {
  return columns.reduce((width, { type }) => width + widthOf(type), 0);
}

function keysAt({ plan, read }: Site): Column[] {
  return columnsOf(plan).filter(({ id }) => read.has(id));
}

function gainAt(site: Site, maxShare: number, { estimator }: OptimizerContext): number {
  const keys = keysAt(site);
  if (keys.length === 0 || !keys.every(({ type }) => equalMeansIdentical(type))) return 0;
  const input = estimator.of(site.plan);
  const estimates = keys.map((key) => estimateExpression(referenceTo(key), input));
  const groupsPerRow = countGroups(estimates, input.rows) / input.rows;
  if (groupsPerRow > maxShare) return 0;
  const slots = estimates.reduce((product, { min = -Infinity, max = Infinity }) => product * (max - min + 1), 1);
  const cost = site.rows * (arrayGroupCost(slots, site.rows) ?? groupCost(site.rows * groupsPerRow, widthOfAll(keys)));
  return (1 - groupsPerRow) * site.costAbove - MIN_SAVING_PER_COST * cost - PIPELINE_COST;
}

function split(node: GroupAggregateNode, site: Site, context: OptimizerContext): Plan {
  const { partials, merges, results } = inTwoRounds(context.plans, node.aggregates, site.isPadded);
  const early: Plan = {
    kind: 'groupAggregate',
    id: UNNUMBERED,
    input: site.plan,
    keys: keysAt(site).map(passThrough),
    aggregates: partials,
  };
  const insert = (plan: Plan): Plan => (plan === site.plan ? early : isJoin(plan) ? mapInputs(plan, insert) : plan);
  return extend({ ...node, input: orderJoins(insert(node.input), context), aggregates: merges }, results);
}
