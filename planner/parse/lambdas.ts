import type { Span } from '../errors.js';
import { callOf } from './calls.js';
import { type Cursor, readLabel } from './cursor.js';
import { literalOf } from './literals.js';
import { readExpression } from './operators.js';
import type { Expression, Lambda, Name } from './syntax.js';

/** For these alone, `x -> y` after the first argument is a lambda and not JSON's operator. */
const TAKES_ARROW = /^(?:(?:list|array)_(?:transform|apply|filter|reduce)|apply|filter|reduce)$/;

/** `lambda x, i: body`, or `(x, i) -> body` in COLUMNS and as the second argument of a function that takes one. */
export function readOptionalLambda(cursor: Cursor, functionName: string, position: number): Lambda | undefined {
  const first = cursor.peek();
  const hasKeyword = first.key === 'lambda' && cursor.atName(1);
  const arrow = cursor.peek(first.reach + 1).key;
  const isInPlace = functionName === 'columns' || (position === 1 && TAKES_ARROW.test(functionName));
  const hasArrow = isInPlace && arrow === '->' && (cursor.atName() || cursor.at('('));
  if (!hasKeyword && !hasArrow) return undefined;
  if (hasKeyword) cursor.next();
  const parameters = cursor.at('(') ? cursor.bracketedList(readLabel) : cursor.list(readLabel);
  if (!(hasKeyword ? cursor.acceptColon() : cursor.accept('->'))) throw cursor.expected('":"', 'write lambda x: x + 1');
  const body = cursor.nested(() => readExpression(cursor));
  return { kind: 'lambda', parameters, body, span: cursor.spanFrom(first) };
}

/** The rest of `[value FOR x, i IN list IF condition]`, as calls with lambdas. */
export function readComprehension(cursor: Cursor, value: Expression, first: Span): Expression {
  cursor.expect('for');
  const parameters = cursor.list(readLabel);
  cursor.expect('in');
  const list = readExpression(cursor);
  const condition = cursor.accept('if') ? readExpression(cursor) : undefined;
  const span = cursor.spanFrom(first);
  const apply = (name: string, input: Expression, body: Expression, names: readonly Name[] = parameters): Expression =>
    callOf(name, [input, { kind: 'lambda', parameters: names, body, span }], first, span);
  if (!condition) return apply('list_transform', list, value);
  if (parameters.length === 1) return apply('list_transform', apply('list_filter', list, condition), value);

  // The place must be that in the list before it is filtered.
  const kept: Expression = { kind: 'case', branches: [{ when: condition, result: value }], span };
  const pairs = apply('list_transform', list, callOf('row', [condition, kept], first, span));
  const pair = parameters.slice(0, 1);
  const part = (place: string): Expression =>
    callOf('element_at', [{ kind: 'column', path: pair, span }, literalOf('number', place, span)], first, span);
  return apply('list_transform', apply('list_filter', pairs, part('1'), pair), part('2'), pair);
}
