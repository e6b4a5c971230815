import type { LoopNode, Plan, ShareNode } from '../plan.js';
import { inputsOf } from '../traverse.js';
import { callsVolatile } from './plans.js';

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
