import { QuernError } from '../../errors.js';
import type { Expression } from '../../expression.js';
import { expressionKey } from '../../expression-identity.js';
import { someExpression } from '../../traverse.js';
import type { OptimizerContext } from '../context.js';

/** A longer value stays a call: as a literal it would be copied into every worker's plan. */
const MAX_LITERAL_LENGTH = 1 << 16;

export function isConstant(expression: Expression): boolean {
  return !someExpression(
    expression,
    (part) =>
      part.kind === 'column' ||
      part.kind === 'variable' ||
      part.kind === 'lambda' ||
      (part.kind === 'call' && part.volatile === true),
  );
}

/**
 * `DATE '1998-12-01' - 90` becomes `DATE '1998-09-02'`. The engine computes it, so it is what running it would give.
 * A constant that fails stays as it is, to raise its error only if a row reaches it.
 */
export function foldConstant(constant: Expression, context: OptimizerContext): Expression {
  const key = expressionKey(constant);
  const known = context.folded.get(key);
  if (known) return known.kind === 'literal' ? known : constant;
  let folded = constant;
  try {
    const literal = context.evaluate(constant);
    if ((literal.value?.length ?? 0) <= MAX_LITERAL_LENGTH) folded = literal;
  } catch (error) {
    if (!(error instanceof QuernError)) throw error;
  }
  context.folded.set(key, folded);
  return folded;
}
