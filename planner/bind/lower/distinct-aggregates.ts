import { choose, compare, passThrough, referenceTo } from '../../construct.js';
import type { Expression } from '../../expression.js';
import { expressionKey, sameExpression } from '../../expression-identity.js';
import type { Assignment, Plan } from '../../plan.js';
import { mapAggregateCall } from '../../traverse.js';
import type { Aggregate, PlanBuilder } from '../plan-builder.js';
import { withShared } from './sharing.js';
import { hasSmallParts, inTwoRounds } from './two-rounds.js';

export interface BoundAggregate extends Aggregate {
  /** A DISTINCT that the function does not apply itself. */
  readonly deduplicates?: boolean;
  /** `count(DISTINCT (a, b))`: the arguments only tell rows apart, and the call that remains is `count(*)`. */
  readonly countsRows?: boolean;
}

/**
 * `count(DISTINCT a) ... GROUP BY k` groups by `k, a` and then counts by `k`. All of `distinct` have the same arguments
 * and filter. The mergeable aggregates in `plain` are computed in part at the first level, and merged at the second.
 */
function groupTwice(
  plans: PlanBuilder,
  input: Plan,
  keys: readonly Assignment[],
  distinct: readonly BoundAggregate[],
  plain: readonly Aggregate[],
): Plan {
  const innerKeys: Assignment[] = [];
  const asKey = (name: string, expression: Expression): Expression => {
    let key = innerKeys.find((known) => sameExpression(known.expression, expression));
    if (!key) {
      key = plans.assign(name, expression);
      innerKeys.push(key);
    }
    return referenceTo(key.column);
  };
  const outerKeys = keys.map(({ column, expression }) => ({ column, expression: asKey(column.name, expression) }));
  const deduplicated = distinct.map(({ column, call, countsRows }) => {
    const { filter } = call;
    const args = call.args.map((argument, index) => {
      if (index > 0 && argument.kind === 'literal') return argument;
      return asKey('distinct_value', filter ? choose(filter, argument) : argument);
    });
    const orderBy = call.orderBy?.map((key) => ({
      ...key,
      expression: args[call.args.findIndex((argument) => sameExpression(argument, key.expression))],
    }));
    return {
      column,
      call: { ...call, args: countsRows ? [] : args, orderBy, filter: filter && asKey('selected', filter) },
    };
  });
  const { partials, merges, results } = inTwoRounds(plans, plain);
  const groups = plans.group(plans.group(input, innerKeys, partials), outerKeys, [...deduplicated, ...merges]);
  return plans.extend(groups, results);
}

/** Each batch of aggregates gives the same groups, so their results join one to one on the keys. */
function groupSeparately(
  plans: PlanBuilder,
  input: Plan,
  keys: readonly Assignment[],
  batches: readonly (readonly BoundAggregate[])[],
): Plan {
  // Keys are computed once, since a volatile one must be the same for every batch.
  const computed = keys.map(({ column, expression }) => plans.assign(column.name, expression));
  const keyColumns = keys.map(({ column }) => column);
  const joined = withShared(plans, plans.extend(input, computed), (read) => {
    const grouped = batches.map((batch, position) => {
      const { plan, adapt } = read();
      const ownKeys = keyColumns.map((column, index) => ({
        column: position === 0 ? column : plans.copy(column),
        expression: adapt(referenceTo(computed[index].column)),
      }));
      const adapted = batch.map((aggregate) => ({ ...aggregate, call: mapAggregateCall(aggregate.call, adapt) }));
      const terms = ownKeys.map(({ column }, index) =>
        compare('isNotDistinct', referenceTo(keyColumns[index]), referenceTo(column)),
      );
      return { plan: groupRows(plans, plan, ownKeys, adapted), terms };
    });
    return grouped.slice(1).reduce((left, { plan, terms }) => plans.join('inner', left, plan, terms), grouped[0].plan);
  });
  return plans.project(joined, [...keyColumns, ...batches.flat().map(({ column }) => column)].map(passThrough));
}

/** A plan that gives the columns of the keys and the aggregates, in which no aggregate needs DISTINCT. */
export function groupRows(
  plans: PlanBuilder,
  input: Plan,
  keys: readonly Assignment[],
  aggregates: readonly BoundAggregate[],
): Plan {
  const plain = aggregates.filter(({ deduplicates }) => !deduplicates);
  if (plain.length === aggregates.length) return plans.group(input, keys, aggregates);
  const byArguments = new Map<string, BoundAggregate[]>();
  for (const aggregate of aggregates) {
    if (!aggregate.deduplicates) continue;
    const { args, filter } = aggregate.call;
    const identity = `${args.map(expressionKey).join()} ${filter ? expressionKey(filter) : ''}`;
    byArguments.set(identity, [...(byArguments.get(identity) ?? []), aggregate]);
  }
  const batches = [...byArguments.values()];
  if (batches.length === 1 && plain.every(({ call }) => hasSmallParts(call)))
    return groupTwice(plans, input, keys, batches[0], plain);
  return groupSeparately(plans, input, keys, plain.length === 0 ? batches : [plain, ...batches]);
}
