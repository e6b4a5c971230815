import type { Call, ColumnId, Expression } from '../expression.js';
import { operandsOf, someExpression } from '../traverse.js';
import {
  asDecimal,
  isExactNumber,
  isFloat,
  isInteger,
  isNumber,
  isUnsigned,
  type SqlType,
  someType,
} from '../types.js';
import { integerRange } from '../values/range.js';
import type { OptimizerContext } from './context.js';

/** Functions that have a value for any arguments. */
const TOTAL_FUNCTIONS = new Set(
  'year quarter month day lower upper length starts_with ends_with contains trim ltrim rtrim left right'.split(' '),
);

/**
 * Whether the expression must see exactly the rows that it was written to see. Besides volatile calls, that is the
 * check on a scalar subquery, which would otherwise fail on groups that no outer row asks for.
 */
export function isPinned(expression: Expression): boolean {
  return someExpression(
    expression,
    (part) => part.kind === 'call' && (part.volatile === true || part.name === 'single_row'),
  );
}

/** Whether the expression is sure to raise no error, and so may be run on more rows, or not at all. */
export function cannotFail(expression: Expression): boolean {
  if (expression.kind === 'call' && !isTotal(expression)) return false;
  if (expression.kind === 'cast' && !expression.lenient && !isSafeCast(expression)) return false;
  return operandsOf(expression).every(cannotFail);
}

/** The same, but it may add, subtract, multiply, and divide by a constant of at least 1. */
export function failsOnlyByOverflow(expression: Expression): boolean {
  const isArithmetic = expression.kind === 'call' ? isTotalArithmetic(expression) : isSafeCast(expression);
  return isArithmetic ? operandsOf(expression).every(failsOnlyByOverflow) : cannotFail(expression);
}

function isTotalArithmetic({ name, args: [, divisor] }: Call): boolean {
  if (name === '/') return divisor.kind === 'literal' && Math.abs(Number(divisor.value)) >= 1;
  return ['+', '-', '*', 'negate'].includes(name);
}

function isTotal({ name, args, volatile }: Call): boolean {
  if (volatile) return false;
  if (name === 'like' || name === 'ilike') {
    return args.length === 2 && args[1].kind === 'literal' && !args[1].value?.endsWith('\\');
  }
  return name === 'struct_extract' || TOTAL_FUNCTIONS.has(name);
}

function isSafeCast(expression: Expression): boolean {
  if (expression.kind !== 'cast') return false;
  const { operand, type } = expression;
  return type.kind === 'varchar'
    ? isNumber(operand.type)
    : isWidening(operand.type, type) || (type.kind === 'double' && isNumber(operand.type));
}

/** Whether both are exact number types, and the second holds every value of the first. */
export function isWidening(from: SqlType, to: SqlType): boolean {
  if (!isExactNumber(from) || !isExactNumber(to)) return false;
  if (isInteger(from) && isInteger(to))
    return integerRange(to).min <= integerRange(from).min && integerRange(from).max <= integerRange(to).max;
  if (isUnsigned(to)) return false;
  const [source, target] = [asDecimal(from), asDecimal(to)];
  const spareDigits = target.precision - target.scale - (source.precision - source.scale);
  // An integer type holds only some of the numbers with its count of digits.
  return target.scale >= source.scale && spareDigits >= (isInteger(to) ? 1 : 0);
}

/** Whether equal values cannot be told apart. `0 = -0` and `'1 month' = '30 days'`, yet they print differently. */
export function equalMeansIdentical(type: SqlType): boolean {
  return !someType(type, (part) => isFloat(part) || part.kind === 'interval');
}

/** The columns of which one being NULL makes the expression NULL. */
export function strictColumns(expression: Expression, context: OptimizerContext): ColumnId[] {
  const ofOperands = (): ColumnId[] => operandsOf(expression).flatMap((operand) => strictColumns(operand, context));
  switch (expression.kind) {
    case 'column':
      return [expression.id];
    case 'cast':
    case 'not':
      return strictColumns(expression.operand, context);
    case 'in':
      return expression.list.length > 0 ? strictColumns(expression.operand, context) : [];
    case 'compare':
      return expression.operator === 'isDistinct' || expression.operator === 'isNotDistinct' ? [] : ofOperands();
    case 'call':
      return context.isStrict(expression) ? ofOperands() : [];
    default:
      return [];
  }
}
