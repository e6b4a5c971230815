import { QuernError } from '../../../../planner/errors.js';
import { asDecimal, BIGINT, isExactNumber, MAX_PRECISION } from '../../../../planner/types.js';
import { checkRange, powerOfTen } from '../../../../planner/values/index.js';
import type { AggregateFunction, ScalarFunction } from '../definition.js';
import { cappedDecimal, scaleOf } from '../number-signature.js';
import { divideToEven } from './rounding.js';

// DuckDB's quotients that stay DECIMAL. A half goes to the even digit.

const MIN_SCALE = 6;

export const decimalDivision: ScalarFunction = {
  names: ['decimal_division'],
  signature: (args) => {
    if (args.length < 2 || !args.every(({ type }) => isExactNumber(type) || type.kind === 'null')) return undefined;
    const [a, b] = args.map(({ type }) => asDecimal(type.kind === 'null' ? BIGINT : type));
    const wholeDigits = a.precision - a.scale + b.scale;
    const natural = Math.max(Math.min(a.scale + b.precision + 1, MAX_PRECISION - wholeDigits), MIN_SCALE);
    const scale = args[2] ? Number(args[2].literal ?? Number.NaN) : natural;
    if (!Number.isInteger(scale) || scale < 0 || scale > MAX_PRECISION) return undefined;
    return {
      parameters: args[2] ? [a, b, BIGINT] : [a, b],
      returns: cappedDecimal(Math.max(wholeDigits + scale, 1), scale),
    };
  },
  evaluate:
    ({ parameters: [a, b], returns }) =>
    (dividend: bigint, divisor: bigint) => {
      if (divisor === 0n) throw new QuernError('DIVISION_BY_ZERO', 'division by zero');
      const sign = divisor < 0n ? -1n : 1n;
      const scaled = sign * dividend * powerOfTen(scaleOf(returns) + scaleOf(b));
      return checkRange(divideToEven(scaled, sign * divisor * powerOfTen(scaleOf(a))), returns);
    },
};

export const decimalAverage: AggregateFunction = {
  names: ['decimal_average'],
  signature: ([value]) =>
    value && isExactNumber(value.type)
      ? { parameters: [asDecimal(value.type)], returns: asDecimal(value.type) }
      : undefined,
  collect: () => (rows) => {
    const values = rows.flatMap(([value]) => (value as bigint | null) ?? []);
    return values.length === 0
      ? null
      : divideToEven(
          values.reduce((sum, value) => sum + value),
          BigInt(values.length),
        );
  },
};
