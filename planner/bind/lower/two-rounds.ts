import { coalesce, integerLiteral, referenceTo } from '../../construct.js';
import type { AggregateCall, Expression } from '../../expression.js';
import type { Assignment } from '../../plan.js';
import { asSigned, BIGINT, isNumber, type SqlType } from '../../types.js';
import { castTo } from '../casts.js';
import type { Aggregate, PlanBuilder } from '../plan-builder.js';

// Aggregates that can be computed for parts of a group, and then for the whole from the results of its parts.

const SELF_MERGING = ['sum', 'min', 'max', 'bool_and', 'bool_or', 'bit_and', 'bit_or', 'bit_xor'];
const COUNTS = ['count', 'regr_count'];
/** For each function of a first round, that of the second. */
const MERGERS = new Map([
  ...SELF_MERGING.map((name) => [name, name] as const),
  ...[...COUNTS, 'count_if'].map((name) => [name, 'sum'] as const),
  ['distinct_sketch', 'merge_sketches'],
]);

/** Wider decimals can have a mean though their sum is out of range. */
const MAX_AVERAGED_PRECISION = 24;

function hasSafeSum(type: SqlType): boolean {
  if (type.kind === 'decimal') return type.precision <= MAX_AVERAGED_PRECISION;
  return isNumber(type) && asSigned(type).kind !== 'hugeint';
}

export function hasTwoRounds(call: AggregateCall): boolean {
  return hasSmallParts(call) || call.name === 'approx_count_distinct';
}

/** Whether it has two rounds, and a first round costs little even if its groups have only a few rows each. */
export function hasSmallParts({ name, args, distinct, orderBy }: AggregateCall): boolean {
  if (distinct || orderBy?.length) return false;
  if (name === 'avg') return hasSafeSum(args[0].type);
  return MERGERS.has(name) && (args.length <= 1 || COUNTS.includes(name));
}

export interface FirstRound {
  readonly partials: readonly Aggregate[];
  /** The columns of the original aggregates, from a value for each partial over the whole group. */
  results(totals: readonly Expression[]): Assignment[];
}

/** Each of the aggregates `hasTwoRounds`. */
export function firstRound(plans: PlanBuilder, aggregates: readonly Aggregate[]): FirstRound {
  const splits = aggregates.map((aggregate) => split(plans, aggregate));
  const partials = splits.flatMap(({ parts }) => parts);
  return {
    partials,
    results: (totals) =>
      splits.map(({ parts, finisher }, index) => {
        const { column, call } = aggregates[index];
        const own = parts.map((part) => totals[partials.indexOf(part)]);
        return { column, expression: finisher ? plans.call(finisher, own, call.span) : own[0] };
      }),
  };
}

/** `finisher` is the scalar function that gives the result from the parts. Without one, the only part is the result. */
function split(plans: PlanBuilder, { column, call }: Aggregate): { parts: Aggregate[]; finisher?: string } {
  const part = (name: string, argument: Expression): Aggregate => {
    const made = plans.aggregate(name, argument);
    return { ...made, call: { ...made.call, filter: call.filter, span: call.span } };
  };
  const [value] = call.args;
  if (call.name === 'approx_count_distinct')
    return { parts: [part('distinct_sketch', value)], finisher: 'sketch_count' };
  if (call.name !== 'avg') return { parts: [{ column: plans.copy(column), call }] };
  // The sum of INTEGERs is a BIGINT, which billions of rows can overflow.
  const summed = asSigned(value.type).kind === 'integer' ? castTo(value, BIGINT, call.span) : value;
  return { parts: [part('sum', summed), part('count', value)], finisher: 'mean_of' };
}

/** The aggregates that merge `parts`, which are values of the partials, and what the partials come to after them. */
export function nextRound(
  plans: PlanBuilder,
  partials: readonly Aggregate[],
  parts: readonly Expression[],
): { readonly merges: readonly Aggregate[]; readonly totals: readonly Expression[] } {
  const merges = partials.map(({ call }, index) => {
    const merge = plans.aggregate(MERGERS.get(call.name) as string, parts[index]);
    return { ...merge, call: { ...merge.call, span: call.span } };
  });
  const totals = partials.map(({ column, call }, index) => {
    const total = castTo(referenceTo(merges[index].column), column.type, call.span);
    return COUNTS.includes(call.name) ? coalesce(total, integerLiteral(0, column.type)) : total;
  });
  return { merges, totals };
}

/**
 * The aggregates of the first round and of the second, and what gives the original columns after that. With `isPadded`,
 * an outer join between the rounds may add rows, each of which counts as one.
 */
export function inTwoRounds(
  plans: PlanBuilder,
  aggregates: readonly Aggregate[],
  isPadded = false,
): { readonly partials: readonly Aggregate[]; readonly merges: readonly Aggregate[]; readonly results: Assignment[] } {
  const { partials, results } = firstRound(plans, aggregates);
  const parts = partials.map(({ column, call }) =>
    isPadded && call.args.length === 0 ? coalesce(referenceTo(column), integerLiteral(1)) : referenceTo(column),
  );
  const { merges, totals } = nextRound(plans, partials, parts);
  return { partials, merges, results: results(totals) };
}
