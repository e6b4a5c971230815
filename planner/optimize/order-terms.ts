import { allOf } from '../construct.js';
import type { Plan } from '../plan.js';
import type { OptimizerContext } from './context.js';
import { selectivityOf } from './estimate/selectivity.js';
import { partition } from './expressions.js';
import { rewriteUp } from './plans.js';
import { cannotFail } from './properties.js';

/**
 * Puts the terms of a filter that drop the most rows first. The engine keeps this order among terms of equal cost.
 * Those that can fail go last and keep their order, so that each stays behind whatever guards it.
 */
export function orderTerms(plan: Plan, { estimator }: OptimizerContext): Plan {
  estimator.learnSlots(plan);
  return rewriteUp(plan, (node) => {
    if (node.kind !== 'filter' || node.predicate.kind !== 'and') return node;
    const input = estimator.of(node.input);
    const [safe, fallible] = partition(node.predicate.operands, cannotFail);
    const ranked = safe.map((term) => ({ term, selectivity: selectivityOf(term, input) }));
    ranked.sort((a, b) => a.selectivity - b.selectivity);
    return { ...node, predicate: allOf([...ranked.map(({ term }) => term), ...fallible]) };
  });
}
