import type { Expression } from '../../expression.js';
import type { Plan } from '../../plan.js';
import { mapExpressions, mapOperands } from '../../traverse.js';
import type { OptimizerContext } from '../context.js';
import { isJoin, rewriteUp } from '../plans.js';
import { factorOr } from './factor-or.js';
import { foldConstant, isConstant } from './fold-constants.js';
import { mergeEqualitiesIntoIn } from './merge-equalities-into-in.js';
import { simplifyBranches } from './simplify-branches.js';
import { simplifyComparison, simplifyLogic } from './simplify-logic.js';
import { treatNullAsFalse } from './treat-null-as-false.js';
import { unwrapCasts } from './unwrap-casts.js';

/** Looks at one node whose operands are already simple, and gives it back if it has nothing to say. */
type ExpressionRule = (expression: Expression) => Expression;

const RULES: Partial<Record<Expression['kind'], readonly ExpressionRule[]>> = {
  compare: [simplifyComparison, unwrapCasts],
  in: [unwrapCasts, simplifyComparison],
  not: [simplifyLogic],
  and: [simplifyLogic],
  or: [simplifyLogic, factorOr, mergeEqualitiesIntoIn],
  case: [simplifyBranches],
  coalesce: [simplifyBranches],
};

function simplify(expression: Expression, context: OptimizerContext): Expression {
  if (expression.kind === 'column' || expression.kind === 'literal') return expression;
  if (isConstant(expression)) return foldConstant(expression, context);
  const node = mapOperands(expression, (operand) => simplify(operand, context));
  for (const rule of RULES[node.kind] ?? []) {
    const rewritten = rule(node);
    if (rewritten !== node) return simplify(rewritten, context);
  }
  return node !== expression && isConstant(node) ? foldConstant(node, context) : node;
}

/** Simplifies an expression of which it only matters whether it is true. */
export function simplifyPredicate(predicate: Expression, context: OptimizerContext): Expression {
  const simple = simplify(predicate, context);
  const weakened = treatNullAsFalse(simple);
  return weakened === simple ? simple : simplifyPredicate(weakened, context);
}

export function simplifyExpressions(plan: Plan, context: OptimizerContext): Plan {
  return rewriteUp(plan, (node) => {
    // These run once anyway, and the engine computes them together for less than folding each would cost.
    if (node.kind === 'values') return node;
    if (node.kind === 'project' && node.input.kind === 'values' && node.input.columns.length === 0) return node;
    const rewrite = node.kind === 'filter' || isJoin(node) ? simplifyPredicate : simplify;
    return mapExpressions(node, (expression) => rewrite(expression, context));
  });
}
