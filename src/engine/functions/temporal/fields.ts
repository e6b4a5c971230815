import type { QuernError } from '../../../../planner/errors.js';
import { type SqlType, typeName } from '../../../../planner/types.js';
import {
  MICROS_PER_HOUR,
  MICROS_PER_MINUTE,
  MICROS_PER_SECOND,
  quoteValue,
  timeUnit,
} from '../../../../planner/values/index.js';
import type { Bounded } from '../bounded.js';
import { UnknownArgumentError } from '../unknown-argument.js';
import { civil, daysSinceMonday, firstDayOfMonth, type LocalTime } from './civil.js';
import type { IntervalParts } from './interval-parts.js';

export const JULIAN_DAY_OF_EPOCH = 2_440_588;

const yearOf = (days: Bounded): Bounded => civil(days).year;
const thursdayOf = (days: Bounded): Bounded => days.plus(3).minus(daysSinceMonday(days));
export const isoYearOf = (days: Bounded): Bounded => yearOf(thursdayOf(days));
const dayOfYear = (days: Bounded): Bounded =>
  days
    .minus(firstDayOfMonth(yearOf(days).times(12)))
    .plus(1)
    .known(1, 366);
const isoWeek = (days: Bounded): Bounded => dayOfYear(thursdayOf(days)).plus(6).over(7);

/** People count no year, century or millennium 0: before 1 comes -1. */
const skipZero = (count: Bounded): Bounded => count.plus(count.minus(1).atMost(0).atLeast(-1));
const period = (days: Bounded, years: number): Bounded =>
  skipZero(
    yearOf(days)
      .plus(years - 1)
      .over(years),
  );

const DATE_FIELDS = {
  era: (days) => yearOf(days).atMost(1).atLeast(0),
  millennium: (days) => period(days, 1000),
  century: (days) => period(days, 100),
  decade: (days) => yearOf(days).over(10),
  year: (days) => period(days, 1),
  quarter: (days) => civil(days).month.plus(2).over(3),
  month: (days) => civil(days).month,
  week: isoWeek,
  day: (days) => civil(days).day,
  dow: (days) => days.plus(4).modulo(7),
  isodow: (days) => daysSinceMonday(days).plus(1),
  doy: dayOfYear,
  isoyear: (days) => period(thursdayOf(days), 1),
  yearweek: (days) => isoYearOf(days).times(100).plus(isoWeek(days)),
  julian: (days) => days.plus(JULIAN_DAY_OF_EPOCH),
} satisfies Record<string, (days: Bounded) => Bounded>;

/** The fields from `second` down all count from the start of the minute. */
const CLOCK_FIELDS = {
  hour: (micros) => micros.quotient(MICROS_PER_HOUR),
  minute: (micros) => micros.remainder(MICROS_PER_HOUR).quotient(MICROS_PER_MINUTE),
  second: (micros) => micros.remainder(MICROS_PER_MINUTE).quotient(MICROS_PER_SECOND),
  millisecond: (micros) => micros.remainder(MICROS_PER_MINUTE).quotient(1000),
  microsecond: (micros) => micros.remainder(MICROS_PER_MINUTE),
  nanosecond: (micros) => micros.remainder(MICROS_PER_MINUTE).times(1000),
} satisfies Record<string, (micros: Bounded) => Bounded>;

const INTERVAL_FIELDS: Partial<Record<DatePart, (parts: IntervalParts) => Bounded>> = {
  millennium: ({ months }) => months.quotient(12_000),
  century: ({ months }) => months.quotient(1200),
  decade: ({ months }) => months.quotient(120),
  year: ({ months }) => months.quotient(12),
  quarter: ({ months }) => months.remainder(12).quotient(3).plus(1),
  month: ({ months }) => months.remainder(12),
  week: ({ days }) => days.quotient(7),
  day: ({ days }) => days,
};

type ClockField = keyof typeof CLOCK_FIELDS;
export type DatePart = keyof typeof DATE_FIELDS | ClockField;

/** Each field is also a function, under its own name and these. */
export const FIELD_ALIASES: Partial<Record<DatePart, readonly string[]>> = {
  week: ['weekofyear'],
  day: ['dayofmonth'],
  dow: ['dayofweek', 'weekday'],
  doy: ['dayofyear'],
};

export const FIELDS = [...Object.keys(DATE_FIELDS), ...Object.keys(CLOCK_FIELDS)] as readonly DatePart[];

export function fieldNamed(word: string): DatePart | undefined {
  const name = word.toLowerCase();
  if (name === 'jd') return 'julian';
  return timeUnit(name) ?? FIELDS.find((field) => field === name || FIELD_ALIASES[field]?.includes(name));
}

export function missingField(word: string, type: SqlType): QuernError {
  return new UnknownArgumentError(`${typeName(type)} has no field ${quoteValue(word)}`);
}

function isClockField(field: DatePart): field is ClockField {
  return field in CLOCK_FIELDS;
}

export function hasField(type: SqlType, field: DatePart): boolean {
  if (isClockField(field)) return true;
  return type.kind === 'interval' ? field in INTERVAL_FIELDS : type.kind !== 'time';
}

/** A field that `hasField` allows. */
export function extractField(field: DatePart, from: LocalTime | IntervalParts): Bounded {
  if (isClockField(field)) return CLOCK_FIELDS[field]('time' in from ? from.time : from.micros);
  return ('months' in from && INTERVAL_FIELDS[field]?.(from)) || DATE_FIELDS[field](from.days);
}
