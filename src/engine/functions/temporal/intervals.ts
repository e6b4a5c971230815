import { QuernError } from '../../../../planner/errors.js';
import { BIGINT, DOUBLE, INTEGER, INTERVAL, TIMESTAMP, TIMESTAMPTZ } from '../../../../planner/types.js';
import {
  civilFromDays,
  DAYS_PER_MONTH,
  daysInMonth,
  floorDivide,
  type Interval,
  instantToLocal,
  intervalLength,
  joinTimestamp,
  MICROS_PER_DAY,
  MICROS_PER_HOUR,
  MICROS_PER_MINUTE,
  makeInterval,
  negateInterval,
  splitTimestamp,
} from '../../../../planner/values/index.js';
import { UNIT_SIZES } from '../../../../planner/values/interval-text.js';
import { i64 } from '../../../wasm/terms.js';
import { constrain, multiply } from '../../codegen/integers.js';
import { type IntegerValue, intervalValue } from '../../codegen/value.js';
import { Bounded } from '../bounded.js';
import type { ScalarFunction } from '../definition.js';
import { plain, takes } from '../signature.js';
import { localNow, roundMicros } from './construct.js';
import { intervalParts } from './interval-parts.js';

const roundToMillionths = (value: number): number => Math.round(value * 1e6) / 1e6;

function sum(a: Interval, b: Interval): Interval {
  return makeInterval(a.months + b.months, a.days + b.days, a.micros + b.micros);
}

/** As in PostgreSQL, a fraction of a month spills into days, and a fraction of a day into microseconds. */
function scale(interval: Interval, apply: (amount: number) => number): Interval {
  const [months, days] = [apply(interval.months), apply(interval.days)];
  const spilledDays = roundToMillionths((months % 1) * DAYS_PER_MONTH);
  const spilledSeconds = roundToMillionths(((days % 1) + (spilledDays % 1)) * 86_400);
  const wholeDays = Math.trunc(days) + Math.trunc(spilledDays) + Math.trunc(spilledSeconds / 86_400);
  const micros = roundMicros(apply(Number(interval.micros)) + (spilledSeconds % 86_400) * 1e6);
  return makeInterval(Math.trunc(months), wholeDays, micros);
}

function divide(interval: Interval, divisor: number): Interval {
  if (divisor === 0) throw new QuernError('DIVISION_BY_ZERO', 'division by zero');
  return scale(interval, (amount) => amount / divisor);
}

const multiple = (intervalIndex: number): ScalarFunction => ({
  names: ['*'],
  signature: takes(intervalIndex === 0 ? [INTERVAL, BIGINT] : [BIGINT, INTERVAL], INTERVAL),
  branchless: true,
  emit: (call) => {
    const { site, args } = call;
    const parts = intervalParts(call, intervalIndex);
    const factor = args[1 - intervalIndex] as IntegerValue;
    const [months, days, micros] = [parts.months.as(INTEGER), parts.days.as(INTEGER), parts.micros.as(BIGINT)].map(
      (part) => constrain(site, multiply(site, part, factor, INTERVAL), part.type).value,
    );
    return intervalValue(months, days, micros);
  },
});

/** Subtracts field by field, and borrows the days of the earlier date's month. */
function age(later: bigint, earlier: bigint): Interval {
  if (later < earlier) return negateInterval(age(earlier, later));
  const [from, to] = [earlier, later].map(splitTimestamp).map(({ days, time }) => ({ ...civilFromDays(days), time }));
  const borrowsDay = to.time < from.time;
  const days = to.day - from.day - Number(borrowsDay);
  return makeInterval(
    12 * (to.year - from.year) + to.month - from.month - Number(days < 0),
    days < 0 ? days + daysInMonth(from.year, from.month) : days,
    to.time - from.time + (borrowsDay ? MICROS_PER_DAY : 0n),
  );
}

function justifyHours({ months, days, micros }: Interval): Interval {
  const length = intervalLength({ months: 0, days, micros });
  return makeInterval(months, Number(length / MICROS_PER_DAY), length % MICROS_PER_DAY);
}

function justifyDays({ months, days, micros }: Interval): Interval {
  const total = months * DAYS_PER_MONTH + days;
  return makeInterval(Math.trunc(total / DAYS_PER_MONTH), total % DAYS_PER_MONTH, micros);
}

function justify({ months, days, micros }: Interval): Interval {
  return justifyDays(justifyHours({ months: 0, days: months * DAYS_PER_MONTH + days, micros }));
}

function fromFields(years = 0n, months = 0n, weeks = 0n, days = 0n, hours = 0n, minutes = 0n, seconds = 0): Interval {
  const micros = hours * MICROS_PER_HOUR + minutes * MICROS_PER_MINUTE + roundMicros(seconds * 1e6);
  return makeInterval(Number(12n * years + months), Number(7n * weeks + days), micros);
}

const WHOLE_FIELDS = ['years', 'months', 'weeks', 'days', 'hours', 'minutes'];

/** The same length, with less than a month of days and less than a day of time, neither of them negative. */
function normalize(interval: Interval): Interval {
  const length = intervalLength(interval);
  const days = floorDivide(length, MICROS_PER_DAY);
  const months = floorDivide(days, BigInt(DAYS_PER_MONTH));
  return makeInterval(Number(months), Number(days - months * BigInt(DAYS_PER_MONTH)), length - days * MICROS_PER_DAY);
}

const ofUnits = Object.entries({
  to_millennia: UNIT_SIZES.millennium,
  to_centuries: UNIT_SIZES.century,
  to_decades: UNIT_SIZES.decade,
  to_years: UNIT_SIZES.year,
  to_quarters: UNIT_SIZES.quarter,
  to_months: UNIT_SIZES.month,
  to_weeks: UNIT_SIZES.week,
  to_days: UNIT_SIZES.day,
  to_hours: UNIT_SIZES.hour,
  to_minutes: UNIT_SIZES.minute,
  to_microseconds: UNIT_SIZES.microsecond,
}).map(
  ([name, [part, size]]): ScalarFunction => ({
    names: [name],
    signature: takes([BIGINT], INTERVAL),
    branchless: true,
    emit: ({ site, args: [count] }) => {
      const amount = Bounded.of(site, count).timesAs(part === 'micros' ? BIGINT : INTEGER, size).term;
      return { ...intervalValue(i64(0), i64(0), i64(0)), [part]: amount };
    },
  }),
);

export const intervalFunctions: readonly ScalarFunction[] = [
  plain(['+'], takes([INTERVAL, INTERVAL], INTERVAL), sum),
  plain(['-'], takes([INTERVAL, INTERVAL], INTERVAL), (a: Interval, b: Interval) => sum(a, negateInterval(b))),
  plain(['negate'], takes([INTERVAL], INTERVAL), negateInterval),
  multiple(0),
  multiple(1),
  plain(['*'], takes([INTERVAL, DOUBLE], INTERVAL), (interval: Interval, factor: number) =>
    scale(interval, (amount) => amount * factor),
  ),
  plain(['*'], takes([DOUBLE, INTERVAL], INTERVAL), (factor: number, interval: Interval) =>
    scale(interval, (amount) => amount * factor),
  ),
  plain(['/'], takes([INTERVAL, DOUBLE], INTERVAL), divide),
  plain(['justify_hours'], takes([INTERVAL], INTERVAL), justifyHours),
  plain(['justify_days'], takes([INTERVAL], INTERVAL), justifyDays),
  plain(['justify_interval'], takes([INTERVAL], INTERVAL), justify),
  plain(['make_interval'], takes([...WHOLE_FIELDS.map(() => BIGINT), DOUBLE], INTERVAL, 0), fromFields),
  plain(['normalized_interval'], takes([INTERVAL], INTERVAL), normalize),
  ...ofUnits,
  plain(['to_milliseconds'], takes([DOUBLE], INTERVAL), (count: number) =>
    makeInterval(0, 0, roundMicros(count * 1e3)),
  ),
  plain(['to_seconds'], takes([DOUBLE], INTERVAL), (seconds: number) => makeInterval(0, 0, roundMicros(seconds * 1e6))),
  ...[TIMESTAMP, TIMESTAMPTZ].map(
    (type): ScalarFunction => ({
      names: ['age'],
      signature: takes([type, type], INTERVAL, 1),
      evaluate:
        ({ settings }) =>
        (...times: bigint[]) => {
          const [first, second] = times.map((time) =>
            instantToLocal(time, type === TIMESTAMP ? 'UTC' : settings.timeZone),
          );
          if (second !== undefined) return age(first, second);
          return age(joinTimestamp(splitTimestamp(localNow(settings)).days), first);
        },
    }),
  ),
];
