import { QuernError } from '../../../../planner/errors.js';
import { BIGINT, DOUBLE } from '../../../../planner/types.js';
import type { AggregateFunction } from '../definition.js';
import { ANY, takes } from '../signature.js';
import { sortedValues } from './quantiles.js';

/** DuckDB picks from a sample, whose size is the third argument. This is what it gives when the sample has every row. */
export const reservoirQuantile: AggregateFunction = {
  names: ['reservoir_quantile'],
  signature: takes([ANY, DOUBLE, BIGINT], ANY, 2),
  collect: () => (rows) => {
    if (rows.length === 0) return null;
    const [, fraction, size = 1n] = rows[0] as [unknown, number | null, (bigint | null)?];
    if (fraction === null || !(fraction >= 0 && fraction <= 1) || rows.some((row) => row[1] !== fraction)) {
      throw new QuernError('INVALID_VALUE', 'reservoir_quantile takes one fraction from 0 to 1');
    }
    if (size === null || size <= 0n) throw new QuernError('INVALID_VALUE', "a sample's size must be positive");
    const values = sortedValues(rows, false);
    return values[Math.floor((values.length - 1) * fraction)] ?? null;
  },
};
