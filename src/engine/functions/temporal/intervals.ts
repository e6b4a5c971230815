import { BIGINT, DOUBLE, INTEGER, INTERVAL, type SqlType, TIMESTAMP, TIMESTAMPTZ } from '../../../../planner/types.js';
import {
  DAYS_PER_MONTH,
  type Interval,
  intervalLength,
  joinTimestamp,
  MICROS_PER_DAY,
  MICROS_PER_HOUR,
  MICROS_PER_MINUTE,
  makeInterval,
  splitTimestamp,
} from '../../../../planner/values/index.js';
import { UNIT_SIZES } from '../../../../planner/values/interval-text.js';
import { type F64, type I64, i64 } from '../../../wasm/terms.js';
import { add, constrain, fits64, isOutside, multiply, overflowIf, subtract } from '../../codegen/integers.js';
import type { Site } from '../../codegen/site.js';
import {
  type FloatValue,
  type IntegerValue,
  type IntervalValue,
  integerValue,
  intervalValue,
  rangeOf,
  type Value,
} from '../../codegen/value.js';
import { Bounded } from '../bounded.js';
import type { ScalarFunction } from '../definition.js';
import { plain, takes } from '../signature.js';
import { civil, firstDayOfMonth, localTime, monthIndex, toLocal } from './civil.js';
import { localNow, roundHalfUp, roundMicros, wholeMicros } from './construct.js';
import { constantParts, intervalParts } from './interval-parts.js';

function checkedInterval(site: Site, months: IntegerValue, days: IntegerValue, micros: IntegerValue): Value {
  const overflows = isOutside(months, rangeOf(INTEGER))
    .or(isOutside(days, rangeOf(INTEGER)))
    .or(fits64(micros).not());
  overflowIf(site, overflows, INTERVAL);
  return intervalValue(months.value, days.value, micros.value);
}

/** Adds or subtracts part by part. With one argument, the first is zero. */
const partByPart = (name: string, arity: number, combine: typeof add): ScalarFunction => ({
  names: [name],
  signature: takes(new Array(arity).fill(INTERVAL), INTERVAL),
  branchless: true,
  emit: (call) => {
    const first = arity === 1 ? constantParts({ months: 0, days: 0, micros: 0n }) : intervalParts(call, 0);
    const second = intervalParts(call, arity - 1);
    const part = (key: keyof Interval): IntegerValue =>
      combine(call.site, first[key].as(BIGINT), second[key].as(BIGINT), INTERVAL);
    return checkedInterval(call.site, part('months'), part('days'), part('micros'));
  },
});

/** As in PostgreSQL, a fraction of a month spills into days, and a fraction of a day into microseconds. */
const scaling = (name: '*' | '/', intervalIndex: number): ScalarFunction => ({
  names: [name],
  signature: takes(intervalIndex === 0 ? [INTERVAL, DOUBLE] : [DOUBLE, INTERVAL], INTERVAL),
  emit: ({ site, code, args }) => {
    const interval = args[intervalIndex] as IntervalValue;
    const { value: factor } = args[1 - intervalIndex] as FloatValue;
    if (name === '/') site.failIf(factor.eq(0), 'DIVISION_BY_ZERO', 'division by zero');
    const apply = (amount: I64): F64 =>
      code.let(name === '*' ? amount.toF64().mul(factor) : amount.toF64().div(factor));
    const toMillionths = (value: F64): F64 => code.let(roundHalfUp(site, value.mul(1e6)).div(1e6));
    const fraction = (value: F64): F64 => value.sub(value.trunc());
    const [months, days] = [apply(interval.months), apply(interval.days)];
    const spilledDays = toMillionths(fraction(months).mul(DAYS_PER_MONTH));
    const spilledSeconds = toMillionths(fraction(days).add(fraction(spilledDays)).mul(86_400));
    const carried = code.let(spilledSeconds.div(86_400).trunc());
    const micros = wholeMicros(
      site,
      apply(interval.micros).add(spilledSeconds.sub(carried.mul(86_400)).mul(1e6)),
      INTERVAL,
    );
    const whole = (value: F64): IntegerValue => integerValue(BIGINT, code.let(value.toI64()));
    return checkedInterval(
      site,
      whole(months),
      whole(days.trunc().add(spilledDays.trunc()).add(carried)),
      integerValue(BIGINT, micros),
    );
  },
});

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
const age = (type: SqlType): ScalarFunction => ({
  names: ['age'],
  signature: takes([type, type], INTERVAL, 1),
  emit: (call) => {
    const { code, args, settings } = call;
    const given = args.map((value) => toLocal(call, value));
    const today = (): Bounded => Bounded.constant(joinTimestamp(splitTimestamp(localNow(settings)).days));
    const [a, b] = given.length === 2 ? given : [today(), given[0]];
    const [from, to] = [a.atMost(b), a.atLeast(b)].map((moment) => localTime(moment, TIMESTAMP));
    const [first, last] = [civil(from.days), civil(to.days)];
    const [borrowedDays, micros] = to.time.minus(from.time).split(MICROS_PER_DAY);
    const days = last.day.minus(first.day).plus(borrowedDays);
    const monthLength = firstDayOfMonth(monthIndex(first).plus(1)).minus(firstDayOfMonth(monthIndex(first)));
    const borrows = code.let(days.term.lt(0).toI64U());
    const sign = code.let(a.term.lt(b.term).select(i64(-1), i64(1)));
    const months = monthIndex(last).minus(monthIndex(first)).term.sub(borrows);
    const signed = (part: I64): I64 => code.let(part.mul(sign));
    return intervalValue(signed(months), signed(days.term.add(borrows.mul(monthLength.term))), signed(micros.term));
  },
});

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
const normalize: ScalarFunction = {
  names: ['normalized_interval'],
  signature: takes([INTERVAL], INTERVAL),
  branchless: true,
  emit: (call) => {
    const parts = intervalParts(call, 0);
    const [carried, micros] = parts.micros.split(MICROS_PER_DAY);
    const [months, days] = parts.days.plus(carried).split(DAYS_PER_MONTH);
    return checkedInterval(call.site, months.plus(parts.months).as(BIGINT), days.as(BIGINT), micros.as(BIGINT));
  },
};

const ofFraction = (name: string, micros: number): ScalarFunction => ({
  names: [name],
  signature: takes([DOUBLE], INTERVAL),
  branchless: true,
  emit: ({ site, args }) =>
    intervalValue(i64(0), i64(0), wholeMicros(site, (args[0] as FloatValue).value.mul(micros), INTERVAL)),
});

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
  partByPart('+', 2, add),
  partByPart('-', 2, subtract),
  partByPart('negate', 1, subtract),
  multiple(0),
  multiple(1),
  scaling('*', 0),
  scaling('*', 1),
  scaling('/', 0),
  plain(['justify_hours'], takes([INTERVAL], INTERVAL), justifyHours),
  plain(['justify_days'], takes([INTERVAL], INTERVAL), justifyDays),
  plain(['justify_interval'], takes([INTERVAL], INTERVAL), justify),
  plain(['make_interval'], takes([...WHOLE_FIELDS.map(() => BIGINT), DOUBLE], INTERVAL, 0), fromFields),
  normalize,
  ...ofUnits,
  ofFraction('to_milliseconds', 1e3),
  ofFraction('to_seconds', 1e6),
  ...[TIMESTAMP, TIMESTAMPTZ].map(age),
];
