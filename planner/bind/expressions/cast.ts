import { nullOf } from '../../construct.js';
import { QuernError, type Span } from '../../errors.js';
import type { Expression } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import { asDecimal, INTERVAL, isExactNumber, type SqlType } from '../../types.js';
import { literalFromText } from '../casts.js';
import type { Context } from '../context.js';
import type { Restriction } from '../environment.js';
import { located } from '../errors.js';
import { bindRestrictedType, intervalRestriction } from '../type-names.js';
import { adaptTo, convert } from './conversion.js';
import { bindExpression } from './expression.js';
import { callScalar } from './invocation.js';
import { convertRestricted, restrict } from './restrictions.js';

/** DECIMAL with no precision leaves an exact number's digits alone. */
function targetType({ binder }: Context, name: syntax.TypeName, type: SqlType, operand: Expression): SqlType {
  if (type.kind !== 'decimal' || name.modifiers.length > 0) return type;
  const own = adaptTo(binder, operand, type).type;
  return isExactNumber(own) ? asDecimal(own) : type;
}

function tryConvert(
  context: Context,
  operand: Expression,
  type: SqlType,
  restriction: Restriction | undefined,
  span: Span,
): Expression {
  try {
    if (restriction?.kind === 'interval' && operand.kind === 'literal') {
      return convertRestricted(context, operand, { type, restriction }, span);
    }
    const converted = convert(context.binder, operand, type, span);
    const lenient = converted !== operand && converted.kind === 'cast' ? { ...converted, lenient: true } : converted;
    return restrict(context, lenient, restriction, { span, isLenient: true });
  } catch (error) {
    const isBadValue = error instanceof QuernError && (error.code === 'INVALID_VALUE' || error.code === 'OVERFLOW');
    if (isBadValue) return nullOf(type);
    throw error;
  }
}

export function bindCast(context: Context, node: syntax.Cast): Expression {
  const { binder } = context;
  const { span } = node;
  const operand = bindExpression(context, node.operand);
  const { type, restriction } = bindRestrictedType(node.type, binder.environment.types);
  const target = targetType(context, node.type, type, operand);
  return node.try
    ? tryConvert(context, operand, target, restriction, span)
    : convertRestricted(context, operand, { type: target, restriction }, span);
}

/** Text is read by the fields, which drop what is smaller, as in PostgreSQL. A number counts units, fraction and all. */
export function bindInterval(context: Context, node: syntax.IntervalLiteral): Expression {
  const { binder } = context;
  const { span } = node;
  const value = bindExpression(context, node.value);
  const restriction = intervalRestriction(node);
  const isConstant = value.kind === 'literal' && value.value !== null;
  if (isConstant && value.type.kind === 'varchar')
    return convertRestricted(context, value, { type: INTERVAL, restriction }, span);
  const amount =
    isConstant && isExactNumber(value.type)
      ? located(span, () => literalFromText(`${value.value} ${restriction.last}`, INTERVAL))
      : callScalar(binder, '*', [literalFromText(`1 ${restriction.last}`, INTERVAL), value], span);
  return node.places === undefined ? amount : restrict(context, amount, restriction, { span });
}
