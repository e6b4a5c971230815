import { choose, isNull, not, referenceTo } from '../construct.js';
import type { Expression } from '../expression.js';
import { mapLoopInputs, slotsOfLoop } from '../loops.js';
import type { Assignment, CacheNode, JoinNode, LoopNode, Plan } from '../plan.js';
import { mapExpressions, mapInputs, substituteColumns } from '../traverse.js';
import type { OptimizerContext } from './context.js';
import { conditionOf, termsOf } from './expressions.js';
import { callsVolatile, definitionsOf, extend, isJoin, isPassThrough, readsSlots, UNNUMBERED } from './plans.js';
import { isPinned } from './properties.js';

type Side = 'left' | 'right';

const BUILDING_ON = { left: 'joinWithHuge', right: 'joinWithTiny' } as const;

/**
 * In the rounds of a loop, each largest part that reads nothing that changes gets a `cache` over it. Sound because it
 * would give the same rows every time. A join then builds on the cache, or on a delta iteration's solution set, whose
 * tables last from round to round: so a round costs in proportion to the rows that probe them.
 */
export function cacheInvariants(plan: Plan, context: OptimizerContext): Plan {
  return mapInputs(plan.kind === 'loop' ? cacheInLoop(plan, context) : plan, (input) =>
    cacheInvariants(input, context),
  );
}

function cacheInLoop(loop: LoopNode, context: OptimizerContext): LoopNode {
  const changing = new Set(slotsOfLoop(loop).map(([slot]) => slot));
  // SQL calls random() anew in each round. As in Flink, an iteration computes its other inputs once, whatever they call.
  const changes = (plan: Plan): boolean => readsSlots(plan, changing) || (!loop.iteration && callsVolatile(plan));
  const visit = (node: Plan): Plan => {
    if (node.kind === 'cache' || (node.kind === 'values' && node.rows.length <= 1)) return node;
    if (!changes(node)) return { kind: 'cache', id: UNNUMBERED, slot: loop.slot, input: node };
    // Only caches will read a definition that does not change.
    if (node.kind === 'share' && !changes(node.definition)) return { ...node, input: visit(node.input) };
    if (node.kind === 'share') changing.add(node.slot);
    if (node.kind === 'loop') for (const [slot] of slotsOfLoop(node)) changing.add(slot);
    const cached = mapInputs(node, visit);
    return isJoin(cached) && cached.keys.length > 0 ? chooseBuildSide(cached, loop, context) : cached;
  };
  return mapLoopInputs(loop, (input, isRepeated) => (isRepeated ? visit(input) : input));
}

function chooseBuildSide(join: JoinNode, loop: LoopNode, context: OptimizerContext): Plan {
  const sides = ['right', 'left'] as const;
  // A table that lasts cannot note which of its rows found a match.
  const probed = sides.filter(
    (side) => join.type === 'inner' || (join.type !== 'full' && (side === 'left') === (join.type === 'right')),
  );
  for (const side of probed) {
    const onSolution = buildOnSolution(join, side, loop.iteration?.solution?.slot);
    if (onSolution) return onSolution;
  }
  for (const side of sides) {
    const input = join[side];
    if (input.kind !== 'cache' || input.slot !== loop.slot) continue;
    if (probed.includes(side)) return buildOnCache(join, side, input, context);
    return { ...join, kind: BUILDING_ON[side === 'left' ? 'right' : 'left'] };
  }
  return join;
}

/** The solution set's index has its rows as they are, so filters on them become the join's condition. */
function buildOnSolution(join: JoinNode, side: Side, slot: number | undefined): Plan | undefined {
  const input = join[side];
  if (input.kind === 'reuse') return input.slot === slot ? { ...join, kind: BUILDING_ON[side] } : undefined;
  if (input.kind === 'filter') {
    const condition = conditionOf([...termsOf(input.predicate), ...termsOf(join.condition)]);
    return buildOnSolution({ ...join, [side]: input.input, condition }, side, slot);
  }
  if (input.kind !== 'project') return undefined;
  const computed = input.outputs.filter((output) => !isPassThrough(output));
  const definitions = definitionsOf(computed);
  const lowered = mapExpressions({ ...join, [side]: input.input }, (term) =>
    substituteColumns(term, definitions),
  ) as JoinNode;
  const onSolution = computed.some(({ expression }) => isPinned(expression))
    ? undefined
    : buildOnSolution(lowered, side, slot);
  return onSolution && computeAfter(lowered, side, onSolution, computed);
}

/** Adds what one side would have computed. A row has that side where a key that `=` compares is not NULL. */
function computeAfter(join: JoinNode, side: Side, plan: Plan, computed: readonly Assignment[]): Plan | undefined {
  if (computed.length === 0 || join.type === 'inner') return extend(plan, computed);
  if (join.type !== 'left') return join.type === 'right' ? undefined : plan;
  const key = join.keys.find((candidate) => !candidate.nullsEqual && candidate[side].kind === 'column')?.[side];
  const ifPresent = (present: Expression): Assignment[] =>
    computed.map(({ column, expression }) => ({ column, expression: choose(present, expression) }));
  return key && extend(plan, ifPresent(not(isNull(key))));
}

/** Keys that are not columns are computed below the cache. */
function buildOnCache(join: JoinNode, side: Side, cache: CacheNode, context: OptimizerContext): JoinNode {
  const computed: Assignment[] = [];
  const keys = join.keys.map((key) => {
    const expression = key[side];
    if (expression.kind === 'column') return key;
    const column = context.freshColumn({ name: 'key', type: expression.type });
    computed.push({ column, expression });
    return { ...key, [side]: referenceTo(column) };
  });
  return { ...join, kind: BUILDING_ON[side], keys, [side]: { ...cache, input: extend(cache.input, computed) } };
}
