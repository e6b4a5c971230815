import { QuernError } from '../../../planner/errors.js';
import { BIGINT, INTERVAL, type SqlType, TIMESTAMP, TIMESTAMPTZ } from '../../../planner/types.js';
import { addInterval, type Interval, infiniteSign, intervalLength } from '../../../planner/values/index.js';
import { spend } from '../../wasm/meter.js';
import { i64 } from '../../wasm/terms.js';
import { absolute, integerConstant } from '../codegen/integers.js';
import { INT64, type IntegerValue, integerValue, shapeOf } from '../codegen/value.js';
import type { Emission, TableFunction } from './definition.js';
import { takes } from './signature.js';
import { infinityRefused } from './temporal/infinity.js';

/** A series of timestamps is made whole before its first row is used. */
const MAX_TIMESTAMPS = 10_000_000;
const UNITS_PER_TIMESTAMP = 500;
const ZERO_STEP = "a series' step cannot be zero";

const SERIES = [
  { name: 'generate_series', includesStop: true },
  { name: 'range', includesStop: false },
];

function seriesArguments({ args }: Emission): readonly IntegerValue[] {
  const [zero, one] = [0n, 1n].map((value) => integerConstant(BIGINT, value));
  const [start, stop, step = one] = (args.length === 1 ? [zero, ...args] : args) as readonly IntegerValue[];
  return [start, stop, step];
}

const integers = (name: string, includesStop: boolean): TableFunction => ({
  names: [name],
  signature: takes([BIGINT, BIGINT, BIGINT], BIGINT, 1),
  series: {
    count: (call) => {
      const { site, code } = call;
      const [start, stop, step] = seriesArguments(call).map(({ value }) => value);
      site.failIf(step.eq(0), 'INVALID_VALUE', ZERO_STEP);
      const [low, high] = [step.gt(0).select(start, stop), step.gt(0).select(stop, start)].map((end) => code.let(end));
      const isEmpty = code.let(includesStop ? low.gt(high) : low.ge(high));
      const steps = code.let(
        high
          .sub(low)
          .sub(includesStop ? 0 : 1)
          .divU(absolute(step)),
      );
      site.failIf(isEmpty.not().and(steps.geU(INT64.max)), 'LIMIT_EXCEEDED', 'the series has too many values');
      return code.let(isEmpty.select(i64(0), steps.add(1)));
    },
    at: (call, index) => {
      const [start, stop, step] = seriesArguments(call);
      return integerValue(BIGINT, call.code.let(start.value.add(index.mul(step.value))), shapeOf(start, stop));
    },
  },
});

/** Each value is the one before it plus the step, so a series from January 31 stays on the 28th after February. */
const timestamps = (name: string, includesStop: boolean, type: SqlType): TableFunction => ({
  names: [name],
  signature: takes([type, type, INTERVAL], type),
  expand:
    ({ settings }) =>
    (start: bigint, stop: bigint, step: Interval) => {
      const timeZone = type === TIMESTAMP ? 'UTC' : settings.timeZone;
      if (infiniteSign(start, type) || infiniteSign(stop, type)) throw infinityRefused();
      if (intervalLength(step) === 0n) throw new QuernError('INVALID_VALUE', ZERO_STEP);
      const rises = intervalLength(step) > 0n;
      const values: bigint[] = [];
      for (let at = start; at === stop ? includesStop : at < stop === rises; at = addInterval(at, step, timeZone)) {
        spend(UNITS_PER_TIMESTAMP);
        if (values.push(at) > MAX_TIMESTAMPS) {
          throw new QuernError('LIMIT_EXCEEDED', `a series of timestamps can have at most ${MAX_TIMESTAMPS} values`, {
            hint: 'multiply the step by a series of integers, and add that to the start',
          });
        }
      }
      return values;
    },
});

export const tables: readonly TableFunction[] = [
  ...SERIES.flatMap(({ name, includesStop }) => [
    integers(name, includesStop),
    ...[TIMESTAMP, TIMESTAMPTZ].map((type) => timestamps(name, includesStop, type)),
  ]),
];
