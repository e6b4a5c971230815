import { BIGINT, type SqlType, TIMESTAMP, TIMESTAMPTZ } from '../../../../planner/types.js';
import { civilFromDays, DAYS_BEFORE_EPOCH, DAYS_PER_ERA, MICROS_PER_DAY } from '../../../../planner/values/index.js';
import type { Label } from '../../../wasm/code.js';
import { anyNull } from '../../codegen/branches.js';
import { isOutside } from '../../codegen/integers.js';
import type { Site } from '../../codegen/site.js';
import type { Value } from '../../codegen/value.js';
import { Bounded } from '../bounded.js';
import type { Emission } from '../definition.js';
import { castOnHost } from '../host-cast.js';
import { convertZone } from './zones.js';

// The calendar of planner/values, as formulas without branches. Years are counted from March, so that leap days come last.

const DAYS_PER_FOUR_YEARS = 1461;
const DAYS_FROM_MARCH_TO_JANUARY = 306;

/** A date, a time or a timestamp, as a wall clock shows it. */
export interface LocalTime {
  readonly days: Bounded;
  readonly time: Bounded;
}

export interface Civil {
  readonly year: Bounded;
  readonly month: Bounded;
  readonly day: Bounded;
}

export function localTime(stored: Bounded, type: SqlType): LocalTime {
  if (type.kind === 'date') return { days: stored, time: Bounded.constant(0) };
  if (type.kind === 'time') return { days: Bounded.constant(0), time: stored };
  const [days, time] = stored.split(MICROS_PER_DAY);
  return { days, time };
}

/** A TIMESTAMPTZ as the session's clocks show it. Other values are already local. */
export function toLocal({ site, settings }: Emission, value: Value): Bounded {
  const isZoned = value.type.kind === 'timestamptz' && settings.timeZone !== 'UTC';
  const slow = (): Value => castOnHost(site, value, TIMESTAMP);
  return Bounded.of(site, isZoned ? convertZone(site, value, settings.timeZone, slow) : value);
}

/** The TIMESTAMP or TIMESTAMPTZ at which the session's clocks show `local`. */
export function fromLocal({ site, settings, args, returns }: Emission, local: Bounded): Value {
  if (returns.kind !== 'timestamptz' || settings.timeZone === 'UTC') return local.as(returns);
  const value = { ...local.as(TIMESTAMP), isNull: anyNull(args) };
  return convertZone(site, value, settings.timeZone, () => castOnHost(site, value, TIMESTAMPTZ));
}

const daysBeforeMonth = (monthsSinceMarch: Bounded): Bounded => monthsSinceMarch.times(153).plus(2).over(5);

export function civil(days: Bounded): Civil {
  const [century, quarterDays] = days
    .times(4)
    .plus(4 * DAYS_BEFORE_EPOCH + 3)
    .split(DAYS_PER_ERA);
  const [yearOfCentury, quarterDaysOfYear] = quarterDays.over(4).times(4).plus(3).split(DAYS_PER_FOUR_YEARS);
  const dayOfYear = quarterDaysOfYear.over(4);
  const carry = dayOfYear.over(DAYS_FROM_MARCH_TO_JANUARY);
  const monthsSinceMarch = dayOfYear.times(5).plus(2).over(153);
  const [first, last] = [days.min, days.max].map((bound) => civilFromDays(Number(bound)).year);
  return {
    year: century.times(100).plus(yearOfCentury).plus(carry).known(first, last),
    month: monthsSinceMarch.plus(3).minus(carry.times(12)).known(1, 12),
    day: dayOfYear.minus(daysBeforeMonth(monthsSinceMarch)).plus(1).known(1, 31),
  };
}

/** Months since the start of year 0. */
export function monthIndex({ year, month }: Civil): Bounded {
  return year.times(12).plus(month).minus(1);
}

export function firstDayOfMonth(index: Bounded): Bounded {
  const [year, monthsSinceMarch] = index.minus(2).split(12);
  const leapDays = year.over(4).minus(year.over(100)).plus(year.over(400));
  return year.times(365).plus(leapDays).plus(daysBeforeMonth(monthsSinceMarch)).minus(DAYS_BEFORE_EPOCH);
}

/** 0 for Monday to 6 for Sunday. */
export function daysSinceMonday(days: Bounded): Bounded {
  return days.plus(3).modulo(7);
}

/** How many days later the same day of a later month is, or that month's last day if it is shorter. */
export function daysInMonthsAfter(days: Bounded, months: Bounded): Bounded {
  if (months.min === 0n && months.max === 0n) return months;
  const date = civil(days);
  const target = monthIndex(date).plus(months);
  const moved = firstDayOfMonth(target)
    .plus(date.day)
    .atMost(firstDayOfMonth(target.plus(1)))
    .minus(1);
  const bound = (count: bigint, longest: boolean): bigint => count * (count > 0n === longest ? 31n : 28n);
  return moved.minus(days).known(bound(months.min, false) - 3n, bound(months.max, true) + 3n);
}

/** The same number, known to lie within bounds. The code jumps to `unusual` if it does not. */
export function required(
  site: Site,
  value: Bounded,
  min: number | bigint,
  max: number | bigint,
  unusual: Label,
): Bounded {
  site.code.jumpIf(isOutside(value.as(BIGINT), { min: BigInt(min), max: BigInt(max) }), unusual);
  return value.known(min, max);
}

/** The days of a date in the years 1 to 9999. The code jumps to `unusual` if there is no such date. */
export function checkedDays(site: Site, year: Bounded, month: Bounded, day: Bounded, unusual: Label): Bounded {
  const index = required(site, year, 1, 9999, unusual)
    .times(12)
    .plus(required(site, month, 1, 12, unusual))
    .minus(1);
  const days = firstDayOfMonth(index)
    .plus(required(site, day, 1, 31, unusual))
    .minus(1);
  site.code.jumpIf(days.term.ge(firstDayOfMonth(index.plus(1)).term), unusual);
  return days;
}
