import { DOUBLE, INTERVAL, TIME, TIMESTAMP, TIMESTAMPTZ } from '../../../../planner/types.js';
import { MICROS_PER_DAY, makeInterval } from '../../../../planner/values/index.js';
import { type F64, type I32, i32 } from '../../../wasm/terms.js';
import { unlessNull } from '../../codegen/branches.js';
import { forEachIndex } from '../../codegen/nested/loops.js';
import type { Site } from '../../codegen/site.js';
import { type FloatValue, floatValue, type Value } from '../../codegen/value.js';
import type { AggregateFunction } from '../definition.js';
import { type Rows, rowAt, valuesAt } from '../rows/rows.js';
import { ASCENDING, sortRows } from '../rows/sort-rows.js';
import { takes } from '../signature.js';
import { continuous, sortedValues } from './quantiles.js';

// The median distance from the median.

/** It sorts the rows, of which there must be one. */
function medianOf(site: Site, rows: Rows): F64 {
  sortRows(site, rows, [{ ...ASCENDING, field: 0 }]);
  const middle = [rows.count.sub(1).shrU(1), rows.count.shrU(1)];
  const [low, high] = middle.map((index) => (valuesAt(site, rows, index)[0] as FloatValue).value);
  return site.code.let(low.eq(high).select(low, low.add(high.sub(low).mul(0.5))));
}

const ofNumbers: AggregateFunction = {
  names: ['mad'],
  signature: takes([DOUBLE], DOUBLE),
  emitOnRows: (site, all) => {
    const { code } = site;
    const rewrite = (index: I32, value: Value): void => all.fields[0].store(site, rowAt(site, all, index), value);
    const count = code.variable(i32(0));
    forEachIndex(site, all.count, (index) => {
      const [value] = valuesAt(site, all, index);
      rewrite(count, value);
      code.increment(count, value.isNull.not());
    });
    const rows = { ...all, count: code.let(count) };
    return unlessNull(site, DOUBLE, rows.count.eq(0), () => {
      const median = medianOf(site, rows);
      forEachIndex(site, rows.count, (index) => {
        const [{ value }] = valuesAt(site, rows, index) as FloatValue[];
        rewrite(index, floatValue(DOUBLE, value.sub(median).abs()));
      });
      return floatValue(DOUBLE, medianOf(site, rows));
    });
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
