import { referenceTo } from '../construct.js';
import type { Plan, ReuseNode } from '../plan.js';
import { inputsOf, mapInputs } from '../traverse.js';
import type { OptimizerContext } from './context.js';
import { copyPlan } from './copy-plan.js';
import { growingInputs, growsWithDefinition, recursionsFeeding } from './growth.js';
import { callsVolatile, isJoin, project, rewriteUp, someNode } from './plans.js';

/** Copies may be copied in turn, so their number is kept small. */
const MAX_COPIES = 8;
/** A table of this many rows is built in about a millisecond. */
const MAX_BUILD_ROWS = 100_000;

/**
 * `(SELECT n FROM r LIMIT 2) UNION ALL (SELECT n FROM r WHERE n > 5 LIMIT 2)` gets a copy of the recursion `r` for each
 * read, since a shared one is run to an end that it may not have. Sound because it gives the same rows every time.
 */
export function copyLimitedRecursions(plan: Plan, context: OptimizerContext): Plan {
  const visit = (original: Plan, isLimited: boolean): Plan => {
    const node = mapInputs(original, (input) => visit(input, limitsInput(original, input, isLimited)));
    if (node.kind !== 'share' || recursionsFeeding(node.definition).length === 0) return node;
    const { slot, definition, input } = node;
    const reads = readsOf(input, slot, isLimited);
    if (reads.length > MAX_COPIES || reads.includes(false) || callsVolatile(definition)) return node;
    if (someNode(definition, (part) => part.kind === 'share' || (part.kind === 'loop' && !!part.iteration)))
      return node;
    return rewriteUp(input, (part) =>
      part.kind === 'reuse' && part.slot === slot ? copyFor(part, definition, context) : part,
    );
  };
  return visit(plan, false);
}

/**
 * Under a LIMIT, a join of a recursion with few other rows builds on those. The recursion's rows then stay in their
 * order, so the LIMIT gives its first ones, which is what a series without ORDER BY is meant to give. It needs estimates.
 */
export function probeWithLimitedRecursions(plan: Plan): Plan {
  const slots = new Set<number>();
  const recurses = (node: Plan): boolean =>
    node.kind === 'loop'
      ? !node.iteration
      : node.kind === 'reuse'
        ? slots.has(node.slot) && !node.isDomain
        : growingInputs(node).some(recurses);
  const visit = (original: Plan, isLimited: boolean): Plan => {
    if (original.kind === 'share' && isLimited && growsWithDefinition(original)) slots.add(original.slot);
    const staysLimited = original.kind === 'share' && slots.has(original.slot);
    const node = mapInputs(original, (input) => visit(input, staysLimited || limitsInput(original, input, isLimited)));
    if (!isLimited || !isJoin(node) || node.isHinted) return node;
    const probe = growingInputs(node).find(recurses);
    const build = probe === node.left ? node.right : node.left;
    if (!probe || (build.estimatedRows ?? 0) > MAX_BUILD_ROWS) return node;
    return { ...node, kind: probe === node.left ? 'joinWithTiny' : 'joinWithHuge' };
  };
  return someNode(plan, ({ kind }) => kind === 'loop') ? visit(plan, false) : plan;
}

function limitsInput(node: Plan, input: Plan, isLimited: boolean): boolean {
  return (node.kind === 'first' && node.limit !== undefined) || (isLimited && growingInputs(node).includes(input));
}

/** For each read of the slot, whether a LIMIT can stop it. */
function readsOf(node: Plan, slot: number, isLimited: boolean): boolean[] {
  if (node.kind === 'reuse') return node.slot === slot ? [isLimited] : [];
  return inputsOf(node).flatMap((input) => readsOf(input, slot, limitsInput(node, input, isLimited)));
}

function copyFor({ columns }: ReuseNode, definition: Plan, context: OptimizerContext): Plan {
  const { plan, columnFor } = copyPlan(definition, context);
  const withOwnSlots = rewriteUp(plan, (loop) => {
    if (loop.kind !== 'loop') return loop;
    const slot = context.freshId();
    return rewriteUp(loop, (part) => ('slot' in part && part.slot === loop.slot ? { ...part, slot } : part));
  });
  return project(
    withOwnSlots,
    columns.map(({ of, ...column }) => ({ column, expression: referenceTo(columnFor(of)) })),
  );
}
