import { allOf, anyOf, referenceTo } from '../../construct.js';
import type { Expression } from '../../expression.js';
import type { Plan } from '../../plan.js';
import { inputsOf, substituteColumns } from '../../traverse.js';
import type { OptimizerContext } from '../context.js';
import { termsOf } from '../expressions.js';
import { rewriteUp } from '../plans.js';
import { cannotFail } from '../properties.js';
import { simplifyPredicate } from '../simplify/index.js';
import { applyTerms } from './push-filters.js';

/**
 * When every reader of a shared plan filters it, the plan keeps only rows that at least one of them wants.
 * Sound because each reader still applies its own filter.
 */
export function pushFiltersIntoShares(plan: Plan, context: OptimizerContext): Plan {
  return rewriteUp(plan, (node) => {
    if (node.kind !== 'share') return node;
    const wanted = wantedByReaders(node.input, node.slot, []);
    if (wanted.length === 0 || wanted.some((terms) => terms.length === 0)) return node;
    const predicate = simplifyPredicate(anyOf(wanted.map(allOf)), context);
    return { ...node, definition: applyTerms(node.definition, termsOf(predicate), context) };
  });
}

/** For each `reuse` of the slot, the terms right above it, over the definition's columns. */
function wantedByReaders(plan: Plan, slot: number, terms: readonly Expression[]): Expression[][] {
  if (plan.kind === 'filter') return wantedByReaders(plan.input, slot, termsOf(plan.predicate));
  if (plan.kind !== 'reuse') return inputsOf(plan).flatMap((input) => wantedByReaders(input, slot, []));
  if (plan.slot !== slot) return [];
  const originals = new Map(plan.columns.map((column) => [column.id, referenceTo({ ...column, id: column.of })]));
  return [terms.filter(cannotFail).map((term) => substituteColumns(term, originals))];
}
