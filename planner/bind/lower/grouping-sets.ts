import { integerLiteral, nullOf, referenceTo } from '../../construct.js';
import type { Column, Expression } from '../../expression.js';
import type { Assignment, Branch, Plan } from '../../plan.js';
import { mapAggregateCall } from '../../traverse.js';
import type { PlanBuilder } from '../plan-builder.js';
import { type BoundAggregate, groupRows } from './distinct-aggregates.js';
import { type SharedPlanUse, withShared } from './sharing.js';
import { firstRound, hasTwoRounds, nextRound } from './two-rounds.js';

/** Each shared plan deepens the tree, so in a large cube only the widest sets are read by others. */
const MAX_SHARED_SETS = 32;

/** Positions in the list of keys. */
export type KeySet = readonly number[];

export interface Grouping {
  readonly keys: readonly Assignment[];
  /** A single set has all the keys. */
  readonly sets: readonly KeySet[];
  readonly aggregates: readonly BoundAggregate[];
  /** Calls of GROUPING. */
  readonly indicators: readonly { readonly column: Column; readonly keys: KeySet }[];
}

/** A bit for each argument, the last one lowest, that is 1 where the set lacks that key. */
function indicatorValue({ column, keys }: Grouping['indicators'][number], set: KeySet): Expression {
  const bits = keys.reduce((higher, key) => higher * 2 + (set.includes(key) ? 0 : 1), 0);
  return integerLiteral(bits, column.type);
}

/** Several grouping sets are a union with a branch for each. */
export function groupBySets(plans: PlanBuilder, input: Plan, grouping: Grouping): Plan {
  const { keys, sets, aggregates, indicators } = grouping;
  if (sets.length === 1) {
    const zeros = indicators.map((call) => ({ column: call.column, expression: indicatorValue(call, sets[0]) }));
    return plans.extend(groupRows(plans, input, keys, aggregates), zeros);
  }
  const merges = aggregates.every(({ deduplicates, call }) => !deduplicates && hasTwoRounds(call));
  return (merges ? fromFinerSets : fromRows)(plans, input, grouping);
}

function outputsOf({ keys, aggregates, indicators }: Grouping): Column[] {
  return [...keys, ...aggregates, ...indicators].map(({ column }) => column);
}

/** The groups of one set, with a value for each of the set's keys, and for each aggregate or partial. */
interface Groups {
  readonly set: KeySet;
  readonly plan: Plan;
  readonly keys: readonly Expression[];
  readonly values: readonly Expression[];
}

function branchOf(plans: PlanBuilder, grouping: Grouping, { set, plan, keys, values }: Groups): Branch {
  const outputs = [
    ...grouping.keys.map(({ column }, key) => keys[set.indexOf(key)] ?? nullOf(column.type)),
    ...values,
    ...grouping.indicators.map((call) => indicatorValue(call, set)),
  ];
  return plans.branch(plan, outputs, outputsOf(grouping));
}

const referencesTo = (items: readonly { readonly column: Column }[]): Expression[] =>
  items.map(({ column }) => referenceTo(column));

/** Every set groups the input's rows, which are computed once. */
function fromRows(plans: PlanBuilder, input: Plan, grouping: Grouping): Plan {
  const computed = grouping.keys.map(({ column, expression }) => plans.assign(column.name, expression));
  return withShared(plans, plans.extend(input, computed), (read) => {
    const branches = grouping.sets.map((set) => {
      const { plan, adapt } = read();
      const keys = set.map((key) => plans.assign(computed[key].column.name, adapt(referenceTo(computed[key].column))));
      const aggregates = grouping.aggregates.map((aggregate) => ({
        ...aggregate,
        column: plans.copy(aggregate.column),
        call: mapAggregateCall(aggregate.call, adapt),
      }));
      const groups = groupRows(plans, plan, keys, aggregates);
      return branchOf(plans, grouping, {
        set,
        plan: groups,
        keys: referencesTo(keys),
        values: referencesTo(aggregates),
      });
    });
    return plans.union(outputsOf(grouping), branches);
  });
}

interface SharedGroups extends Omit<Groups, 'plan'> {
  readonly read: () => SharedPlanUse;
}

const includesAll = (set: KeySet, other: KeySet): boolean => other.every((key) => set.includes(key));

/** The input is grouped once, by all the keys. Each set merges the groups of the narrowest set that has its keys. */
function fromFinerSets(plans: PlanBuilder, input: Plan, grouping: Grouping): Plan {
  const { partials, results } = firstRound(plans, grouping.aggregates);
  const nameOf = (key: number): string => grouping.keys[key].column.name;
  const groupsOf = (set: KeySet, shared: readonly SharedGroups[]): Groups => {
    const finer = shared.findLast((candidate) => includesAll(candidate.set, set)) as SharedGroups;
    const { plan, adapt } = finer.read();
    const [finerKeys, parts] = [set.map((key) => adapt(finer.keys[finer.set.indexOf(key)])), finer.values.map(adapt)];
    if (includesAll(set, finer.set)) return { set, plan, keys: finerKeys, values: parts };
    const keys = set.map((key, place) => plans.assign(nameOf(key), finerKeys[place]));
    const { merges, totals } = nextRound(plans, partials, parts);
    return { set, plan: plans.group(plan, keys, merges), keys: referencesTo(keys), values: totals };
  };
  const share = ({ plan, ...groups }: Groups, wider: readonly SharedGroups[], waiting: readonly KeySet[]): Plan =>
    withShared(plans, plan, (read) => {
      const shared = [...wider, { ...groups, read }];
      if (waiting.length > 0) return share(groupsOf(waiting[0], shared), shared, waiting.slice(1));
      const branches = grouping.sets.map((set) => {
        const own = groupsOf(set, shared);
        return branchOf(plans, grouping, { ...own, values: results(own.values).map(({ expression }) => expression) });
      });
      return plans.union(outputsOf(grouping), branches);
    });
  const all = [...grouping.keys.keys()];
  const keys = grouping.keys.map(({ column, expression }) => plans.assign(column.name, expression));
  const finest = { set: all, keys: referencesTo(keys), values: referencesTo(partials) };
  return share({ ...finest, plan: plans.group(input, keys, partials) }, [], setsToShare(all, grouping.sets));
}

/** The sets, other than `all`, from which another is computed. The widest come first. */
function setsToShare(all: KeySet, sets: readonly KeySet[]): KeySet[] {
  const widestFirst = [all, ...sets.toSorted((a, b) => b.length - a.length)];
  const sources = new Set<KeySet>();
  for (const set of widestFirst) {
    if (sources.size >= MAX_SHARED_SETS) break;
    const source = widestFirst.findLast((other) => includesAll(other, set) && !includesAll(set, other));
    if (source && !includesAll(source, all)) sources.add(source);
  }
  return widestFirst.filter((set) => sources.has(set));
}
