import type { Aggregate } from '../bind/plan-builder.js';
import { referenceTo } from '../construct.js';
import type { AggregateCall, Expression } from '../expression.js';
import { expressionKey } from '../expression-identity.js';
import type { Assignment, Plan } from '../plan.js';
import { HUGEINT, isInteger } from '../types.js';
import type { OptimizerContext } from './context.js';
import { castTo } from './expressions.js';
import { extend, rewriteUp } from './plans.js';
import { isPinned, isWidening } from './properties.js';

/** The second sum of a column pays for its count. */
const MIN_SUMS = 3;

interface ShiftedSum {
  readonly operator: string;
  readonly value: Expression;
  readonly shift: Expression;
}

/**
 * `sum(x + 1), sum(x + 2), sum(x - 3)` keeps one sum and one count, and works out `sum(x) + 2 * count(x)` for each group.
 * Sound for integers, whose sums are exact. A row whose `x + 2` would overflow then raises no error.
 */
export function factorSums(plan: Plan, context: OptimizerContext): Plan {
  return rewriteUp(plan, (node) => {
    if (node.kind !== 'groupAggregate' || node.aggregates.length < MIN_SUMS) return node;
    const { plans } = context;
    const byValue = new Map<string, [Aggregate, ShiftedSum][]>();
    for (const aggregate of node.aggregates) {
      const sum = asShiftedSum(aggregate.call);
      const key = sum && expressionKey(sum.value);
      if (sum && key) byValue.set(key, [...(byValue.get(key) ?? []), [aggregate, sum]]);
    }
    const aggregates = new Set(node.aggregates);
    const results: Assignment[] = [];
    for (const sums of [...byValue.values()].filter(({ length }) => length >= MIN_SUMS)) {
      const [total, count] = ['sum', 'count'].map((name) => plans.aggregate(name, sums[0][1].value));
      aggregates.add(total).add(count);
      for (const [aggregate, { operator, shift }] of sums) {
        const wide = (part: Expression): Expression => castTo(part, HUGEINT);
        const added = plans.call('*', [wide(shift), wide(referenceTo(count.column))]);
        const expression = plans.call(operator, [wide(referenceTo(total.column)), added], aggregate.call.span);
        results.push({ column: aggregate.column, expression: castTo(expression, aggregate.column.type) });
        aggregates.delete(aggregate);
      }
    }
    return results.length === 0 ? node : extend({ ...node, aggregates: [...aggregates] }, results);
  });
}

function asShiftedSum({ name, args, filter, distinct }: AggregateCall): ShiftedSum | undefined {
  const term = args[0]?.kind === 'cast' && isWidening(args[0].operand.type, args[0].type) ? args[0].operand : args[0];
  if (name !== 'sum' || filter || distinct || term.kind !== 'call' || !['+', '-'].includes(term.name)) return undefined;
  if (!isInteger(args[0].type) || term.type.kind === 'hugeint' || term.args.length !== 2 || isPinned(term))
    return undefined;
  const [value, shift] = term.args;
  const isShift = shift.kind === 'literal' && term.args.every(({ type }) => isInteger(type));
  return isShift ? { operator: term.name, value, shift } : undefined;
}
