import { withRoomFor } from '../../coercion.js';
import { allOf, compare } from '../../construct.js';
import type { Expression, Literal } from '../../expression.js';
import { isNumber } from '../../types.js';
import { formatDatum, parseDatum, timeUnit } from '../../values/index.js';

/**
 * In a filter, `year(day) > 1993` becomes `day >= DATE '1994-01-01' AND day < DATE 'infinity'`, which is cheaper and lets
 * sources prune. Sound because a year is one unbroken range of days, and a filter drops an infinity, whose year is NULL,
 * for FALSE as well. TIMESTAMPTZ is left alone: its years depend on the time zone.
 */
export function compareYearsAsDates(expression: Expression): Expression {
  if (expression.kind !== 'compare' || expression.right.kind !== 'literal') return expression;
  const argument = yearArgument(expression.left);
  const moment =
    argument?.kind === 'cast' && argument.type.kind === 'timestamp' && argument.operand.type.kind === 'timestamp_ns'
      ? argument.operand
      : argument;
  if (moment?.kind !== 'column' || !['date', 'timestamp', 'timestamp_ns'].includes(moment.type.kind)) return expression;
  const { type, value } = expression.right;
  if (!isNumber(type) || value === null || !/^[1-9]\d{0,3}$/.test(value)) return expression;
  const year = Number(value);
  const firstDay = (start: number): string => `${String(start).padStart(4, '0')}-01-01`;
  if ([year, year + 1].some((start) => withRoomFor(moment.type, firstDay(start)) !== moment.type)) return expression;
  const literal = (text: string): Literal => ({
    kind: 'literal',
    type: moment.type,
    value: formatDatum(parseDatum(text, moment.type), moment.type),
  });
  const from = (start: number): Expression => compare('>=', moment, literal(firstDay(start)));
  const before = (end: number): Expression => compare('<', moment, literal(firstDay(end)));
  switch (expression.operator) {
    case '<':
    case '<=':
      return allOf([compare('>', moment, literal('-infinity')), before(expression.operator === '<' ? year : year + 1)]);
    case '>':
    case '>=':
      return allOf([from(expression.operator === '>' ? year + 1 : year), compare('<', moment, literal('infinity'))]);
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
