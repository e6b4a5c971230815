import { hasTwoRounds, inTwoRounds } from '../../../planner/bind/lower/two-rounds.js';
import { passThrough } from '../../../planner/construct.js';
import type { GroupAggregateNode, Plan } from '../../../planner/plan.js';
import { columnsOf } from '../../../planner/traverse.js';
import type { Cutter } from './cutter.js';
import { type Fragment, hashingThrough, isGrouped } from './fragment.js';
import { estimateBytes } from './sizes.js';
import { groupTogether } from './window.js';

/** Each task aggregates its own rows first, if the functions allow it. Otherwise the rows themselves are shuffled. */
export function cutAggregate(node: GroupAggregateNode, cutter: Cutter): Omit<Fragment, 'rows'> {
  const input = cutter.cut(node.input);
  const expressions = node.keys.map(({ expression }) => expression);
  if (!isGrouped(input, expressions) && node.aggregates.every(({ call }) => hasTwoRounds(call)))
    return shufflePartials(node, input, cutter);
  const { fragment, keys: computed } = groupTogether(cutter, node.input, input, expressions);
  const keys = node.keys.map(({ column }, index) => ({ column, expression: computed[index] }));
  const plan = { ...node, input: fragment.plan, keys };
  return { plan, tasks: fragment.tasks, hashing: hashingThrough(fragment.hashing, keys) };
}

function shufflePartials(node: GroupAggregateNode, input: Fragment, cutter: Cutter): Omit<Fragment, 'rows'> {
  const { partials, merges, results } = inTwoRounds(cutter.plans, node.aggregates);
  const aggregates = partials.map(({ column, call }) => ({
    column: { ...column, name: `partial_${call.name}` },
    call,
  }));
  const partial: Plan = { ...node, id: cutter.freshId(), input: input.plan, aggregates };
  const keys = node.keys.map(({ column }) => column);
  const rows = Math.min(Math.max(input.rows, input.tasks), cutter.rowsOf(node) * input.tasks);
  const count = keys.length === 0 ? 1 : cutter.partitionsFor(estimateBytes(rows, columnsOf(partial)));
  const shuffled = cutter.shuffle({ plan: partial, tasks: input.tasks, rows }, columnsOf(partial), keys, count);
  const merged: Plan = { ...node, input: shuffled.plan, keys: keys.map(passThrough), aggregates: merges };
  const outputs = [...keys.map(passThrough), ...results];
  return { ...shuffled, plan: { kind: 'project', id: cutter.freshId(), input: merged, outputs } };
}
