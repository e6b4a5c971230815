import { allOf, compare } from '../../construct.js';
import type { Expression, Literal } from '../../expression.js';
import { isNumber } from '../../types.js';
import { daysFromCivil, formatDatum, joinTimestamp, timeUnit } from '../../values/index.js';

/**
 * In a filter, `year(day) > 1993` becomes `day >= DATE '1994-01-01' AND day < DATE 'infinity'`, which is cheaper and lets
 * sources prune. Sound because a year is one unbroken range of days, and a filter drops an infinity, whose year is NULL,
 * for FALSE as well. TIMESTAMPTZ is left alone: its years depend on the time zone.
 */
export function compareYearsAsDates(expression: Expression): Expression {
  if (expression.kind !== 'compare' || expression.right.kind !== 'literal') return expression;
  const moment = yearArgument(expression.left);
  if (moment?.kind !== 'column' || (moment.type.kind !== 'date' && moment.type.kind !== 'timestamp')) return expression;
  const { type, value } = expression.right;
  if (!isNumber(type) || value === null || !/^[1-9]\d{0,3}$/.test(value)) return expression;
  const year = Number(value);
  const startOf = (start: number): Literal => {
    const days = daysFromCivil(start, 1, 1);
    const datum = moment.type.kind === 'date' ? days : joinTimestamp(days);
    return { kind: 'literal', type: moment.type, value: formatDatum(datum, moment.type) };
  };
  const infinity = (text: string): Literal => ({ kind: 'literal', type: moment.type, value: text });
  const from = (start: number): Expression => compare('>=', moment, startOf(start));
  const before = (end: number): Expression => compare('<', moment, startOf(end));
  switch (expression.operator) {
    case '<':
    case '<=':
      return allOf([
        compare('>', moment, infinity('-infinity')),
        before(expression.operator === '<' ? year : year + 1),
      ]);
    case '>':
    case '>=':
      return allOf([from(expression.operator === '>' ? year + 1 : year), compare('<', moment, infinity('infinity'))]);
    case '=':
      return allOf([from(year), before(year + 1)]);
    default:
      return expression;
  }
}

function yearArgument(expression: Expression): Expression | undefined {
  if (expression.kind !== 'call') return undefined;
  const { name, args } = expression;
  if (name === 'year') return args[0];
  const isYearPart = name === 'date_part' && args[0].kind === 'literal' && timeUnit(args[0].value ?? '') === 'year';
  return isYearPart ? args[1] : undefined;
}
