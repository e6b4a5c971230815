import type { ColumnId } from '../expression.js';
import type { GroupAggregateNode, Plan } from '../plan.js';
import { columnsOf, inputsOf, mapInputs } from '../traverse.js';
import type { OptimizerContext } from './context.js';
import { isShareable, shareCopyOf } from './copy-plan.js';
import { isJoin } from './plans.js';

/** Below this much work, in nanoseconds, running a plan again costs less than storing its rows. */
const MIN_SHARED_WORK = 100_000;
/** A join is stored only if it reads this many rows in all, and this many for each that it gives. */
const MIN_ROWS_READ = 100_000;
const MIN_REDUCTION = 16;

/**
 * Identical aggregates, such as a view that a query reads twice, are computed once. So is a selective join that feeds
 * different aggregates, as when parts are compared with their total.
 * Sound because a plan without volatile calls gives the same rows each time.
 */
export function shareSubplans(plan: Plan, context: OptimizerContext): Plan {
  const { estimator } = context;
  const aggregates = aggregatesIn(plan);
  if (aggregates.length < 2) return plan;
  const isCostly = (node: Plan): boolean => estimator.of(node).work >= MIN_SHARED_WORK;
  const isSelective = (node: Plan): boolean =>
    rowsRead(node, context) >= Math.max(MIN_ROWS_READ, MIN_REDUCTION * estimator.of(node).rows);
  const joins = aggregates.map(({ input }) => input).filter(isJoin);
  const twins = findTwins(aggregates, isCostly) ?? findTwins(joins, isSelective);
  if (!twins) return plan;
  const { read, around } = shareCopyOf(twins[0], context);
  const replace = (node: Plan): Plan => (twins.includes(node) ? read(columnsOf(node)) : mapInputs(node, replace));
  return shareSubplans(around(replace(plan)), context);
}

/** Outermost first. */
function aggregatesIn(plan: Plan, found: GroupAggregateNode[] = []): GroupAggregateNode[] {
  if (plan.kind === 'groupAggregate') found.push(plan);
  for (const input of inputsOf(plan)) aggregatesIn(input, found);
  return found;
}

function rowsRead(plan: Plan, context: OptimizerContext): number {
  if (plan.kind === 'source') return context.estimator.of(plan).rows;
  return inputsOf(plan).reduce((rows, input) => rows + rowsRead(input, context), 0);
}

/** The first candidates that are alike and worth sharing. */
function findTwins(candidates: readonly Plan[], isWorthSharing: (plan: Plan) => boolean): Plan[] | undefined {
  const byOutline = new Map<string, Plan[]>();
  for (const node of candidates) {
    const types = columnsOf(node).map(({ type }) => type.kind);
    addTo(byOutline, types.join(), node);
  }
  for (const similar of byOutline.values()) {
    if (similar.length < 2) continue;
    const byFingerprint = new Map<string, Plan[]>();
    for (const node of similar) addTo(byFingerprint, fingerprintOf(node), node);
    for (const twins of byFingerprint.values()) {
      if (twins.length < 2 || !isShareable(twins[0])) continue;
      if (isWorthSharing(twins[0])) return twins;
    }
  }
  return undefined;
}

function addTo<T>(groups: Map<string, T[]>, key: string, item: T): void {
  groups.set(key, [...(groups.get(key) ?? []), item]);
}

/** The plan's JSON with its columns numbered in order of appearance, and without what is only there for people. */
function fingerprintOf(plan: Plan): string {
  const numbers = new Map<ColumnId, number>();
  const renumber = (id: ColumnId): number => numbers.get(id) ?? numbers.set(id, numbers.size).size - 1;
  return JSON.stringify(plan, function (this: Record<string, unknown>, key: string, value: unknown): unknown {
    if (key === 'span' || (key === 'name' && !('overload' in this))) return undefined;
    if (key === 'columns' && 'plan' in this) return (value as ColumnId[]).map(renumber);
    if (key !== 'id') return value;
    return typeof this.type === 'object' ? renumber(value as ColumnId) : undefined;
  });
}
