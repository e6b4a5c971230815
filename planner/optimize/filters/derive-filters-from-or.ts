import { allOf, anyOf } from '../../construct.js';
import type { Expression } from '../../expression.js';
import type { Plan } from '../../plan.js';
import { type ColumnSet, conjunctsOf } from '../../traverse.js';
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
  return tablesOf(input).flatMap((table) => impliedTerms(term, columnIdsOf(table), context));
}

/** What an OR says of these columns alone. */
export function impliedTerms(term: Expression, columns: ColumnSet, context: OptimizerContext): readonly Expression[] {
  const implied = weaken(term, columns);
  return implied ? termsOf(simplifyPredicate(implied, context)) : [];
}

function weaken(term: Expression, columns: ColumnSet): Expression | undefined {
  if (readsOnly(term, columns) && cannotFail(term)) return term;
  if (term.kind !== 'and' && term.kind !== 'or') return undefined;
  const parts = term.operands.flatMap((operand) => weaken(operand, columns) ?? []);
  if (term.kind === 'or') return parts.length === term.operands.length ? anyOf(parts) : undefined;
  return parts.length > 0 ? allOf(parts.flatMap(conjunctsOf)) : undefined;
}

function tablesOf(plan: Plan): Plan[] {
  if (!isJoin(plan) || plan.type === 'full') return [plan];
  return plan.type === 'inner' ? [...tablesOf(plan.left), ...tablesOf(plan.right)] : tablesOf(plan.left);
}
