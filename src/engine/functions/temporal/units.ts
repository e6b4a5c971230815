import {
  BIGINT,
  DATE,
  INTERVAL,
  type SqlType,
  TIME,
  TIMESTAMP,
  TIMESTAMPTZ,
  VARCHAR,
} from '../../../../planner/types.js';
import {
  checkRange,
  type Interval,
  instantToLocal,
  localToInstant,
  MICROS_PER_DAY,
  MICROS_PER_HOUR,
  MICROS_PER_MINUTE,
  MICROS_PER_SECOND,
  quoteValue,
  TIME_UNITS,
  type TimeUnit,
  timeUnit,
} from '../../../../planner/values/index.js';
import { anyNull, unlessNull } from '../../codegen/branches.js';
import { constrain, subtract } from '../../codegen/integers.js';
import { integerValue, type Value } from '../../codegen/value.js';
import { Bounded } from '../bounded.js';
import type { Emission, ScalarFunction } from '../definition.js';
import { plain, takes } from '../signature.js';
import { UnknownArgumentError } from '../unknown-argument.js';
import { civil, daysInMonthsAfter, daysSinceMonday, firstDayOfMonth, localTime, monthIndex } from './civil.js';
import { type DatePart, fieldNamed, isoYearOf, missingField } from './fields.js';
import { ifOrdinary, instantOf, localOf } from './zones.js';

type Unit = TimeUnit | 'isoyear';

const CLOCK_UNITS: Partial<Record<Unit, bigint>> = {
  hour: MICROS_PER_HOUR,
  minute: MICROS_PER_MINUTE,
  second: MICROS_PER_SECOND,
  millisecond: 1000n,
  microsecond: 1n,
};

const MONTH_UNITS: Partial<Record<Unit, number>> = {
  millennium: 12_000,
  century: 1200,
  decade: 120,
  year: 12,
  isoyear: 12,
  quarter: 3,
  month: 1,
};

/** As in DuckDB, a field stands for the unit that it counts. */
const FIELD_UNITS: Partial<Record<DatePart, Unit>> = {
  isoyear: 'isoyear',
  yearweek: 'week',
  week: 'week',
  day: 'day',
  dow: 'day',
  isodow: 'day',
  doy: 'day',
  julian: 'day',
};

function findUnit(word: string): Unit | undefined {
  if (word.toLowerCase() === 'epoch') return 'second';
  const field = fieldNamed(word);
  return timeUnit(word) ?? (field && FIELD_UNITS[field]);
}

const hasUnit = (type: SqlType | undefined, unit: Unit): boolean => type?.kind !== 'time' || unit in CLOCK_UNITS;

function unitNamed(word: string, type?: SqlType): Unit {
  const unit = findUnit(word);
  if (unit && hasUnit(type, unit)) return unit;
  if (unit) throw missingField(word, TIME);
  throw new UnknownArgumentError(`unknown unit ${quoteValue(word)}`, { hint: `use ${TIME_UNITS.join(', ')}` });
}

/** Inline code for a constant unit, and otherwise JavaScript. Where a time zone is involved, that needs `emitZoned`. */
function withConstantUnit(
  emit: (call: Emission, unit: Unit) => Value,
  emitZoned?: typeof emitTruncatedInstant,
): ScalarFunction['emit'] {
  return (call) => {
    const { site, args, constants, returns, settings, fallback } = call;
    const unit = findUnit(String(constants[0] ?? ''));
    const isZoned = args[1].type.kind === 'timestamptz' && settings.timeZone !== 'UTC';
    if (unit && isZoned && emitZoned) return emitZoned(call, unit, fallback);
    return unit && hasUnit(args[1].type, unit) && !isZoned
      ? emit(call, unit)
      : unlessNull(site, returns, anyNull(args), fallback);
  };
}

/** Weeks start on Monday, and centuries in years such as 2001. */
function firstDayOf(unit: Unit, days: Bounded): Bounded {
  if (unit === 'isoyear') {
    const inFirstWeek = firstDayOfMonth(isoYearOf(days).times(12)).plus(3);
    return firstDayOf('week', inFirstWeek).known(days.min - 371n, days.max);
  }
  const months = MONTH_UNITS[unit];
  if (!months) return unit === 'week' ? days.minus(daysSinceMonday(days)) : days;
  const origin = unit === 'century' || unit === 'millennium' ? 12 : 0;
  const first = firstDayOfMonth(monthIndex(civil(days)).minus(origin).over(months).times(months).plus(origin));
  return first.known(days.min - BigInt(31 * months), days.max);
}

function truncate(unit: Unit, stored: Bounded, type: SqlType): Bounded {
  const size = type.kind === 'date' ? undefined : CLOCK_UNITS[unit];
  if (size) return stored.over(size).timesAs(TIMESTAMP, size);
  return firstDayOf(unit, localTime(stored, type).days).timesAs(TIMESTAMP, MICROS_PER_DAY);
}

function truncateInstant(unit: Unit, instant: bigint, timeZone: string): bigint {
  const local = checkRange(instantToLocal(instant, timeZone), TIMESTAMP);
  const start = truncate(unit, Bounded.constant(local), TIMESTAMP).min;
  // An hour that the clocks show twice keeps its own offset.
  return checkRange(CLOCK_UNITS[unit] ? instant - (local - start) : localToInstant(start, timeZone), TIMESTAMPTZ);
}

function emitTruncatedInstant({ site, args, settings: { timeZone } }: Emission, unit: Unit, slow: () => Value): Value {
  return ifOrdinary(site, args[1], TIMESTAMPTZ, slow, (instant) => {
    const local = localOf(site, instant, timeZone);
    const start = truncate(unit, local, TIMESTAMP);
    return (CLOCK_UNITS[unit] ? instant.minus(local.minus(start)) : instantOf(site, start, timeZone)).as(TIMESTAMPTZ);
  });
}

function truncateInterval(word: string, { months, days, micros }: Interval): Interval {
  const unit = unitNamed(word);
  const [size, step] = [CLOCK_UNITS[unit], MONTH_UNITS[unit]];
  if (size) return { months, days, micros: micros - (micros % size) };
  if (step) return { months: months - (months % step), days: 0, micros: 0n };
  return { months, days: unit === 'week' ? days - (days % 7) : days, micros: 0n };
}

const TRUNCATE = ['date_trunc', 'datetrunc'];

const truncation = (source: SqlType): ScalarFunction => ({
  names: TRUNCATE,
  signature: takes([VARCHAR, source], source === DATE ? TIMESTAMP : source),
  branchless: true,
  emit: withConstantUnit(
    ({ site, args, returns }, unit) => truncate(unit, Bounded.of(site, args[1]), source).as(returns),
    emitTruncatedInstant,
  ),
  evaluate:
    ({ settings }) =>
    (word: string, stored: bigint | number) =>
      source === TIMESTAMPTZ
        ? truncateInstant(unitNamed(word), stored as bigint, settings.timeZone)
        : truncate(unitNamed(word), Bounded.constant(stored), source).min,
});

/** Numbers the units, so that a difference of numbers counts the starts of a unit that lie between two times. */
function unitNumber(unit: Unit, stored: Bounded, type: SqlType): Bounded {
  const [size, months] = [CLOCK_UNITS[unit], MONTH_UNITS[unit]];
  if (size) return type.kind === 'date' ? stored.timesAs(BIGINT, MICROS_PER_DAY / size) : stored.over(size);
  const { days } = localTime(stored, type);
  if (unit === 'isoyear') return isoYearOf(days);
  return months ? monthIndex(civil(days)).over(months) : days;
}

/** As in DuckDB, weeks are the exception: they are whole runs of seven days. */
const difference = (source: SqlType): ScalarFunction => ({
  names: ['date_diff', 'datediff'],
  signature: takes([VARCHAR, source, source], BIGINT),
  branchless: true,
  emit: withConstantUnit(({ site, args }, unit) => {
    const [from, to] = args.slice(1).map((value) => unitNumber(unit, Bounded.of(site, value), source).as(BIGINT));
    const count = constrain(site, subtract(site, to, from, BIGINT), BIGINT);
    return Bounded.of(site, count)
      .quotient(unit === 'week' ? 7 : 1)
      .as(BIGINT);
  }),
  evaluate:
    ({ settings }) =>
    (word: string, ...ends: (bigint | number)[]) => {
      const unit = unitNamed(word, source);
      const timeZone = source === TIMESTAMPTZ && !CLOCK_UNITS[unit] ? settings.timeZone : 'UTC';
      const [from, to] = ends
        .map((end) => Bounded.constant(checkRange(instantToLocal(BigInt(end), timeZone), TIMESTAMP)))
        .map((end) => unitNumber(unit, end, source).min);
      return checkRange((to - from) / (unit === 'week' ? 7n : 1n), BIGINT);
    },
});

/** Where `date_diff` counts the starts of a unit, this counts the whole units that fit. Microseconds may not fit a BIGINT. */
function wholeUnits(unit: Unit, from: Bounded, to: Bounded): Bounded {
  const months = MONTH_UNITS[unit];
  const size = CLOCK_UNITS[unit] ?? MICROS_PER_DAY * (unit === 'week' ? 7n : 1n);
  const [[first, firstRest], [last, lastRest]] = [from.atMost(to), from.atLeast(to)].map((end) => end.split(size));
  const isPositive = (difference: Bounded): Bounded => difference.atMost(1).atLeast(0);
  if (!months) return last.minus(first).minus(isPositive(firstRest.minus(lastRest)));
  const count = monthIndex(civil(last)).minus(monthIndex(civil(first)));
  const daysPast = first.plus(daysInMonthsAfter(first, count)).minus(last).known(-31, 31);
  return count.minus(isPositive(daysPast.times(size).plus(firstRest).minus(lastRest))).over(months);
}

const wholeDifference = (source: SqlType): ScalarFunction => ({
  names: ['date_sub', 'datesub'],
  signature: takes([VARCHAR, source, source], BIGINT),
  emit: withConstantUnit(({ site, code, args }, unit) => {
    const [from, to] = args.slice(1).map((value) => Bounded.of(site, value));
    if (unit === 'microsecond') return constrain(site, subtract(site, to.as(BIGINT), from.as(BIGINT), BIGINT), BIGINT);
    const count = wholeUnits(unit, from, to).term;
    return integerValue(BIGINT, code.let(to.term.lt(from.term).select(count.mul(-1), count)));
  }),
  evaluate:
    ({ settings }) =>
    (word: string, ...ends: bigint[]) => {
      const unit = unitNamed(word, source);
      const timeZone = source === TIMESTAMPTZ && !CLOCK_UNITS[unit] ? settings.timeZone : 'UTC';
      const [from, to] = ends.map((end) => checkRange(instantToLocal(end, timeZone), TIMESTAMP));
      if (unit === 'microsecond') return checkRange(to - from, BIGINT);
      return wholeUnits(unit, Bounded.constant(from), Bounded.constant(to)).min * (to < from ? -1n : 1n);
    },
});

export const unitFunctions: readonly ScalarFunction[] = [
  ...[TIMESTAMP, DATE, TIMESTAMPTZ].map(truncation),
  plain(TRUNCATE, takes([VARCHAR, INTERVAL], INTERVAL), truncateInterval),
  ...[TIMESTAMP, DATE, TIMESTAMPTZ, TIME].map(difference),
  ...[TIMESTAMP, TIMESTAMPTZ, TIME].map(wholeDifference),
];
