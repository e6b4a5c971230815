import { isFloat } from '../../../../planner/types.js';
import type { AggregateFunction } from '../definition.js';
import { sums } from '../sum.js';
import { folds } from './folds.js';
import { higherMoments } from './higher-moments.js';
import { statistics } from './moments.js';

// Floats round at each step, so their sum depends on the order of the rows. With an ORDER BY, the planner calls a twin
// of the aggregate, which keeps the rows, sorts them, and only then runs the aggregate's own accumulators over them.

export const OVER_FLOATS = new Map(
  [...sums, ...statistics, ...higherMoments, ...folds.filter(({ names }) => names.includes('product'))]
    .filter(({ names }) => !names.includes('regr_count'))
    .map((definition) => [`ordered_${definition.names[0]}`, definition]),
);

export const orderedFloats: readonly AggregateFunction[] = Array.from(OVER_FLOATS, ([name, { signature }]) => ({
  names: [name],
  signature: (args, catalog) => {
    const types = typeof signature === 'function' ? signature(args, catalog) : signature;
    return types?.parameters.every(isFloat) ? types : undefined;
  },
}));
