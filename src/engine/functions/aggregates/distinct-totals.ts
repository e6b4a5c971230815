import { asDecimal, DOUBLE, isFloat, type SqlType } from '../../../../planner/types.js';
import { checkRange, type Datum } from '../../../../planner/values/index.js';
import type { AggregateFunction } from '../definition.js';
import { overNumber, sumType } from '../sum.js';

// What the planner calls for `sum` and `avg` with DISTINCT over a moving frame. Their rows arrive without repeats.

function total(values: readonly Datum[], type: SqlType): number | bigint {
  return isFloat(type)
    ? values.reduce<number>((sum, value) => sum + (value as number), 0)
    : values.reduce<bigint>((sum, value) => sum + BigInt(value as bigint), 0n);
}

const twin = (
  name: string,
  returns: (type: SqlType) => SqlType,
  finish: (sum: number | bigint, count: number, type: SqlType) => Datum,
): AggregateFunction => ({
  names: [`distinct_${name}`],
  signature: overNumber(returns),
  collect:
    ({ parameters: [type] }) =>
    (rows) => {
      const values = rows.map(([value]) => value).filter((value) => value !== null);
      return values.length === 0 ? null : finish(total(values, type), values.length, type);
    },
});

export const distinctTotals: readonly AggregateFunction[] = [
  twin('sum', sumType, (sum, _, type) => (typeof sum === 'bigint' ? checkRange(sum, sumType(type)) : sum)),
  twin(
    'avg',
    () => DOUBLE,
    (sum, count, type) => Number(sum) / (count * 10 ** (isFloat(type) ? 0 : asDecimal(type).scale)),
  ),
];
