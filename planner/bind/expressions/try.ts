import { choose, nullOf } from '../../construct.js';
import { isValueError, QuernError, type Span } from '../../errors.js';
import type { Expression } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import { mapOperands } from '../../traverse.js';
import { BOOLEAN, VARCHAR } from '../../types.js';
import { castTo } from '../casts.js';
import type { Binder, Context } from '../context.js';
import { mapSyntax } from '../map-syntax.js';
import { argumentsOf } from './conditionals.js';
import { bindExpression } from './expression.js';
import { callScalar } from './invocation.js';

const isNull = (operand: Expression): Expression => ({ kind: 'isNull', type: BOOLEAN, operand });

/** A cast of a literal is done while binding. If one fails there, they are all left to the rows that reach them. */
function bindOperand(context: Context, call: syntax.Call): Expression {
  const [operand] = argumentsOf(call, 1);
  try {
    return bindExpression(context, operand);
  } catch (error) {
    if (!(error instanceof QuernError && isValueError(error.code))) throw error;
    const delayCast = (node: syntax.Expression): syntax.Expression | undefined =>
      node.kind === 'cast' && (node.operand.kind === 'literal' || node.operand.kind === 'parameter')
        ? { ...node, operand: { ...call, arguments: [node.operand] } }
        : undefined;
    return bindExpression(context, mapSyntax(operand, delayCast));
  }
}

/**
 * An operand that is used several times may be computed beforehand, where `try` would not see it fail. It gets a `try`
 * of its own there, and fails again in its place.
 */
function withOperandsTried(binder: Binder, expression: Expression, span: Span): Expression {
  const { deferred } = binder;
  const tried = (value: Expression): Expression => callScalar(binder, 'try', [value], span);
  const replaced = new Map<Expression, Expression>();
  const rewrite = (part: Expression): Expression => {
    const computation = deferred.find(part);
    if (computation?.kind !== 'once') return mapOperands(part, rewrite);
    const [original] = computation.values;
    let replacement = replaced.get(original);
    if (!replacement) {
      const value = rewrite(original);
      const result = deferred.repeatable(tried(value));
      const hasFailed = deferred.repeatable({
        kind: 'and',
        type: BOOLEAN,
        operands: [isNull(result), isNull(tried(isNull(value)))],
      });
      replacement = choose(hasFailed, castTo(callScalar(binder, 'error', [nullOf(VARCHAR)], span), part.type), result);
      replaced.set(original, replacement);
    }
    return replacement;
  };
  return rewrite(expression);
}

export function bindTry(context: Context, call: syntax.Call): Expression {
  const { binder } = context;
  return callScalar(binder, 'try', [withOperandsTried(binder, bindOperand(context, call), call.span)], call.span);
}
