import { referenceTo } from '../construct.js';
import type { ColumnId, Expression } from '../expression.js';
import type { Plan, ReuseNode, ShareNode } from '../plan.js';
import { expressionsOf, inputsOf, mapInputs, operandsOf } from '../traverse.js';
import type { OptimizerContext } from './context.js';
import { copyPlan } from './copy-plan.js';
import { isJoin, project, rewriteUp } from './plans.js';

/** Inlining a chain of shares that each read the last one twice must not double the plan at every link. */
const MAX_CHEAP_OPERATORS = 8;

/**
 * A shared plan that is read once takes the place of its `reuse`, and a plain scan is repeated for each, so that
 * filters and joins can move into it. Sound because the plan still runs once, or gives the same rows every time.
 */
export function inlineShares(plan: Plan, context: OptimizerContext): Plan {
  return rewriteUp(plan, (node) => {
    if (node.kind !== 'share') return liftShare(node);
    const reads = countReads(node.input, node.slot);
    if (reads <= 1) return replaceReads(node, (reuse) => renamed(node.definition, reuse, (id) => id));
    if (!isCheap(node.definition, MAX_CHEAP_OPERATORS)) return node;
    return replaceReads(node, (reuse) => {
      const copy = copyPlan(node.definition, context);
      return renamed(copy.plan, reuse, (id) => copy.columnFor(id).id);
    });
  });
}

/** A read in the step of a loop happens once for each round. */
function countReads(plan: Plan, slot: number): number {
  if (plan.kind === 'reuse') return plan.slot === slot ? 1 : 0;
  const once = plan.kind === 'loop' ? [plan.initial.plan, plan.iteration?.solution?.initial.plan] : inputsOf(plan);
  return inputsOf(plan).reduce((reads, input) => reads + (once.includes(input) ? 1 : 2) * countReads(input, slot), 0);
}

function replaceReads({ input, slot }: ShareNode, replacement: (reuse: ReuseNode) => Plan): Plan {
  return rewriteUp(input, (node) => (node.kind === 'reuse' && node.slot === slot ? replacement(node) : node));
}

function renamed(definition: Plan, { columns }: ReuseNode, idOf: (id: ColumnId) => ColumnId): Plan {
  return project(
    definition,
    columns.map(({ of, ...column }) => ({ column, expression: referenceTo({ ...column, id: idOf(of) }) })),
  );
}

function isCheap(plan: Plan, operators: number): boolean {
  if (plan.kind === 'source') return true;
  if (operators === 0 || (plan.kind !== 'filter' && plan.kind !== 'project')) return false;
  const hasCall = (expression: Expression): boolean =>
    expression.kind === 'call' || operandsOf(expression).some(hasCall);
  return !expressionsOf(plan).some(hasCall) && isCheap(plan.input, operators - 1);
}

/** A share that stays moves above joins, filters and projections, so that it does not part joins that could be reordered. */
function liftShare(node: Plan): Plan {
  if (!isJoin(node) && node.kind !== 'filter' && node.kind !== 'project') return node;
  const share = inputsOf(node).find((input) => input.kind === 'share');
  if (!share) return node;
  return { ...share, input: liftShare(mapInputs(node, (input) => (input === share ? share.input : input))) };
}
