import { callOf } from '../../parse/calls.js';
import type * as syntax from '../../parse/syntax.js';
import type { Context } from '../context.js';
import { invalidQuery } from '../errors.js';
import { argumentsOf } from './conditionals.js';

/**
 * `fill(y) OVER (ORDER BY x)` replaces each NULL by a value on the line through two known points. `lag` finds the two
 * points before the row and the two after it, and `interpolate_gap` chooses among them.
 */
export function expandFill(
  { windows }: Context,
  call: syntax.Call,
  over: syntax.WindowSpecification,
): syntax.Expression {
  const { span } = call;
  const [value] = argumentsOf(call, 1);
  const window = windows?.complete(over) ?? over;
  const orderBy = call.orderBy.length > 0 ? call.orderBy : window.orderBy;
  if (orderBy.length !== 1) throw invalidQuery('fill needs one ORDER BY expression', span);
  const key = orderBy[0].expression;
  const whereKnown = (result: syntax.Expression, operand: syntax.Expression): syntax.Expression => ({
    kind: 'case',
    branches: [{ when: { kind: 'is', test: 'null', negated: true, operand, span }, result }],
    span,
  });
  const points = [2, 1, -1, -2].flatMap((offset) =>
    [whereKnown(key, value), whereKnown(value, key)].map(
      (coordinate): syntax.Call => ({
        ...call,
        name: 'lag',
        arguments: [coordinate, { kind: 'literal', type: 'number', text: String(offset), span }],
        orderBy: [],
        ignoreNulls: true,
        over: { ...window, orderBy },
      }),
    ),
  );
  return callOf('coalesce', [value, callOf('interpolate_gap', [key, ...points], span, span)], span, span);
}
