import type { Expression } from './expression.js';
import { operandsOf } from './traverse.js';
import { typeName } from './types.js';

/** What tells an expression from others with the same operands. */
function labelOf(expression: Expression): string {
  switch (expression.kind) {
    case 'column':
      return `#${expression.id}`;
    case 'variable':
      return `$${expression.id}`;
    case 'lambda':
      return `lambda ${expression.parameters.map(({ id }) => id).join(' ')}`;
    case 'literal':
      return `${typeName(expression.type)} ${JSON.stringify(expression.value)}`;
    case 'call':
      return `call ${JSON.stringify(expression.name)} ${expression.overload} ${typeName(expression.type)}`;
    case 'cast':
      return `${expression.lenient ? 'try' : 'cast'} ${typeName(expression.type)}`;
    case 'compare':
      return expression.operator;
    default:
      return expression.kind;
  }
}

/** A text that is equal for two expressions exactly when they are the same, for use in maps. Spans do not count. */
export function expressionKey(expression: Expression): string {
  const operands = operandsOf(expression);
  return operands.length === 0 ? labelOf(expression) : `${labelOf(expression)}(${operands.map(expressionKey).join()})`;
}

/** Whether two expressions are written alike. Two volatile calls can be, and still differ in value. */
export function sameExpression(a: Expression, b: Expression): boolean {
  if (a === b) return true;
  if (a.kind !== b.kind || labelOf(a) !== labelOf(b)) return false;
  const [first, second] = [operandsOf(a), operandsOf(b)];
  return first.length === second.length && first.every((operand, index) => sameExpression(operand, second[index]));
}
