import { referenceTo } from '../construct.js';
import type { AggregateCall, Expression } from '../expression.js';
import type { Assignment, GroupAggregateNode } from '../plan.js';
import type { OptimizerContext } from './context.js';
import { castTo } from './expressions.js';

type Aggregates = GroupAggregateNode['aggregates'];

/** For each aggregate that can be computed in two rounds, the function of the second. */
const MERGERS = new Map([
  ['count', 'sum'],
  ['sum', 'sum'],
  ['min', 'min'],
  ['max', 'max'],
  ['bool_and', 'bool_and'],
  ['bool_or', 'bool_or'],
]);

export function hasTwoRounds({ name, args, distinct, orderBy }: AggregateCall): boolean {
  return MERGERS.has(name) && !distinct && !orderBy?.length && args.length <= 1;
}

/**
 * The aggregates of the first round and of the second, and what gives the original columns after that. With `isPadded`,
 * an outer join between the rounds may add rows, each of which counts as one.
 */
export function inTwoRounds(
  aggregates: Aggregates,
  context: OptimizerContext,
  isPadded = false,
): { readonly partials: Aggregates; readonly merges: Aggregates; readonly results: readonly Assignment[] } | undefined {
  const partials = aggregates.map(({ column, call }) => ({ column: context.freshColumn(column), call }));
  const merges: Aggregates[number][] = [];
  const results: Assignment[] = [];
  for (const [position, { column, call }] of partials.entries()) {
    const orElse = (value: Expression, fallback: string): Expression => ({
      kind: 'coalesce',
      type: column.type,
      operands: [value, { kind: 'literal', type: column.type, value: fallback }],
    });
    const part = isPadded && call.args.length === 0 ? orElse(referenceTo(column), '1') : referenceTo(column);
    const signature = context.functions.resolve('aggregate', MERGERS.get(call.name) as string, [part]);
    if (!signature) return undefined;
    const { name, overload, parameters, returns } = signature;
    const merged = context.freshColumn({ name: column.name, type: returns });
    merges.push({ column: merged, call: { name, overload, args: [castTo(part, parameters[0])], span: call.span } });
    const total = castTo(referenceTo(merged), column.type);
    results.push({
      column: aggregates[position].column,
      expression: call.name === 'count' ? orElse(total, '0') : total,
    });
  }
  return { partials, merges, results };
}
