import { allOf, anyOf } from '../../construct.js';
import type { Expression } from '../../expression.js';
import type { Plan } from '../../plan.js';
import { conjunctsOf } from '../../traverse.js';
import type { OptimizerContext } from '../context.js';
import { readsOnly, termsOf } from '../expressions.js';
import { columnIdsOf, isJoin } from '../plans.js';
import { cannotFail } from '../properties.js';
import { simplifyPredicate } from '../simplify/index.js';

/**
 * `(a.x = 1 AND b.y = 2) OR (a.x = 3 AND b.y = 4)` gives `a.x IN (1, 3)` for `a`, and so on for each table of `input`.
 * Sound because the OR implies each new term. It stays where it is, to check the combinations.
 */
export function deriveFiltersFromOr(term: Expression, input: Plan, context: OptimizerContext): Expression[] {
  if (term.kind !== 'or') return [];
  const alternatives = term.operands.map((alternative) => conjunctsOf(alternative).filter(cannotFail));
  return tablesOf(input).flatMap((table) => {
    const columns = columnIdsOf(table);
    const parts = alternatives.map((terms) => terms.filter((part) => readsOnly(part, columns)));
    if (parts.some((terms) => terms.length === 0)) return [];
    return termsOf(simplifyPredicate(anyOf(parts.map(allOf)), context));
  });
}

function tablesOf(plan: Plan): Plan[] {
  if (!isJoin(plan) || plan.type === 'full') return [plan];
  return plan.type === 'inner' ? [...tablesOf(plan.left), ...tablesOf(plan.right)] : tablesOf(plan.left);
}
