import type { LoopNode, Plan, ShareNode } from '../plan.js';
import { inputsOf } from '../traverse.js';
import { callsVolatile, isJoin, someNode } from './plans.js';

/**
 * The inputs that a node grows with: what it gives for the first rows of one can be the start of what it gives for all.
 * A LIMIT above can then be met without reading that input to its end.
 */
export function growingInputs(node: Plan): readonly Plan[] {
  switch (node.kind) {
    case 'filter':
    case 'project':
    case 'flatMap':
    case 'union':
      return inputsOf(node);
    case 'share':
      if (growsWithDefinition(node)) return [node.definition];
      return callsVolatile(node.definition) ? [] : [node.input];
    case 'first':
      return node.limit === undefined ? [node.input] : [];
    case 'groupAggregate':
      return node.aggregates.length === 0 && node.keys.length > 0 ? [node.input] : [];
    case 'window':
      return node.orderBy.length === 0 && node.functions.every(({ call }) => call.name === 'row_number')
        ? [node.input]
        : [];
    case 'joinWithHuge':
    case 'joinWithTiny':
      if (node.type === 'inner' || node.type === 'semi') return [node.left, node.right];
      return node.type === 'full' ? [] : [node.type === 'right' ? node.right : node.left];
    default:
      return [];
  }
}

/** A chain of shares would otherwise be walked twice as often for each link. */
const verdicts = new WeakMap<ShareNode, boolean>();

/** Whether a share of a recursion's rows can be computed again for each stage, as all its reads grow with it. */
export function growsWithDefinition(share: ShareNode): boolean {
  const readsGrow = (node: Plan, isGrowing: boolean): boolean => {
    if (node.kind === 'reuse') return node.slot !== share.slot || isGrowing || node.isDomain === true;
    const growing = isGrowing ? growingInputs(node) : [];
    return inputsOf(node).every((input) => readsGrow(input, growing.includes(input)));
  };
  const verdict =
    verdicts.get(share) ??
    (recursionsIn(share.definition).length > 0 &&
      recursionsIn(share.input).length === 0 &&
      readsGrow(share.input, true));
  verdicts.set(share, verdict);
  return verdict;
}

function recursionsIn(node: Plan): LoopNode[] {
  return node.kind === 'loop' && !node.iteration ? [node] : growingInputs(node).flatMap(recursionsIn);
}

/** The recursions that a plan grows with. The shares at its top may be volatile, as they are computed once for all stages. */
export function recursionsFeeding(plan: Plan): LoopNode[] {
  return plan.kind === 'share' && !growsWithDefinition(plan) ? recursionsFeeding(plan.input) : recursionsIn(plan);
}

/** Whether the node treats each row of `input` by itself, and its other inputs give the same rows every time. */
function treatsEachRowOf(node: Plan, input: Plan): boolean {
  if (isJoin(node) && node.type === 'semi' && input === node.right) return false;
  const isRowWise = isJoin(node) || ['filter', 'project', 'flatMap', 'share'].includes(node.kind);
  return isRowWise && !inputsOf(node).some((other) => other !== input && callsVolatile(other));
}

/** The first node that passes a test, among those whose rows may be given to the plan in any number of parts. */
function findDivisible(node: Plan, test: (node: Plan) => boolean): Plan | undefined {
  if (test(node)) return node;
  if (node.kind === 'share' && growsWithDefinition(node)) {
    const isRead = (part: Plan): boolean => part.kind === 'reuse' && part.slot === node.slot && !part.isDomain;
    const read = findDivisible(node.input, isRead);
    if (!read || someNode(node.input, (part) => part !== read && isRead(part))) return undefined;
  }
  for (const input of growingInputs(node)) {
    const found = treatsEachRowOf(node, input) ? findDivisible(input, test) : undefined;
    if (found) return found;
  }
  return undefined;
}

/** A recursion whose rounds can pass through the plan some at a time, to give all the plan's rows between them. */
export function streamedRecursion(plan: Plan): LoopNode | undefined {
  if (!someNode(plan, ({ kind }) => kind === 'loop')) return undefined;
  if (plan.kind === 'share' && !growsWithDefinition(plan)) return streamedRecursion(plan.input);
  return findDivisible(plan, (node) => node.kind === 'loop' && !node.iteration) as LoopNode | undefined;
}
