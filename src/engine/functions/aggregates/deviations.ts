import { DOUBLE, INTERVAL, TIME, TIMESTAMP, TIMESTAMPTZ } from '../../../../planner/types.js';
import { MICROS_PER_DAY, makeInterval } from '../../../../planner/values/index.js';
import type { AggregateFunction } from '../definition.js';
import { takes } from '../signature.js';
import { continuous, sortedValues } from './quantiles.js';

// The median distance from the median.

const ofNumbers: AggregateFunction = {
  names: ['mad'],
  signature: takes([DOUBLE], DOUBLE),
  collect: () => (rows) => {
    const sorted = Float64Array.from(sortedValues(rows, false) as ArrayLike<number>);
    if (sorted.length === 0) return null;
    const median = continuous(sorted, 0.5) as number;
    return continuous(sorted.map((value) => Math.abs(value - median)).sort(), 0.5);
  },
};

const ofTimes = [TIMESTAMP, TIMESTAMPTZ, TIME].map(
  (type): AggregateFunction => ({
    names: ['mad'],
    signature: takes([type], INTERVAL),
    collect: () => (rows) => {
      const sorted = sortedValues(rows, false) as ArrayLike<bigint>;
      if (sorted.length === 0) return null;
      const median = continuous(sorted, 0.5) as bigint;
      const distances = BigUint64Array.from(sorted, (time) => (time < median ? median - time : time - median));
      const micros = continuous(distances.sort(), 0.5) as bigint;
      return makeInterval(0, Number(micros / MICROS_PER_DAY), micros % MICROS_PER_DAY);
    },
  }),
);

export const deviations: readonly AggregateFunction[] = [ofNumbers, ...ofTimes];
