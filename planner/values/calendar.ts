/**
 * The proleptic Gregorian calendar, with astronomical years: 1 BC is year 0.
 * Day numbers stay far below 2^53, so plain numbers are exact over the whole range of DATE.
 */

export const NANOS_PER_MICRO = 1000n;
export const MICROS_PER_SECOND = 1_000_000n;
export const MICROS_PER_MINUTE = 60n * MICROS_PER_SECOND;
export const MICROS_PER_HOUR = 60n * MICROS_PER_MINUTE;
export const MICROS_PER_DAY = 24n * MICROS_PER_HOUR;

/** The calendar repeats every era of 400 years. */
export const DAYS_PER_ERA = 146_097;
/** From 0000-03-01 to 1970-01-01. Years that start in March end with their leap day, which keeps months regular. */
export const DAYS_BEFORE_EPOCH = 719_468;

export const MONTH_NAMES: readonly string[] =
  'January February March April May June July August September October November December'.split(' ');
export const WEEKDAY_NAMES: readonly string[] = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');

export interface CivilDate {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

export interface ClockTime {
  readonly hour: number;
  readonly minute: number;
  readonly second: number;
  readonly microsecond: number;
}

export function floorDivide(dividend: bigint, positiveDivisor: bigint): bigint {
  const quotient = dividend / positiveDivisor;
  return dividend % positiveDivisor < 0n ? quotient - 1n : quotient;
}

export function isLeapYear(year: number): boolean {
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
}

export function daysInMonth(year: number, month: number): number {
  if (month === 2) return isLeapYear(year) ? 29 : 28;
  return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
}

export function isValidDate(year: number, month: number, day: number): boolean {
  return month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month);
}

function daysBeforeMarch(year: number): number {
  return 365 * year + Math.floor(year / 4) - Math.floor(year / 100) + Math.floor(year / 400);
}

/** Days since 1970-01-01. `day` may run past the month's end. */
export function daysFromCivil(year: number, month: number, day: number): number {
  const monthsSinceMarch = (month + 9) % 12;
  const dayOfYear = Math.floor((153 * monthsSinceMarch + 2) / 5) + day - 1;
  return daysBeforeMarch(month <= 2 ? year - 1 : year) + dayOfYear - DAYS_BEFORE_EPOCH;
}

export function civilFromDays(days: number): CivilDate {
  const quarterDays = 4 * (days + DAYS_BEFORE_EPOCH) + 3;
  const century = Math.floor(quarterDays / DAYS_PER_ERA);
  const quarterDaysOfCentury = (quarterDays - century * DAYS_PER_ERA) | 3;
  const year = 100 * century + Math.floor(quarterDaysOfCentury / 1461);
  const dayOfYear = (quarterDaysOfCentury % 1461) >> 2;
  const monthsSinceMarch = Math.floor((5 * dayOfYear + 2) / 153);
  const day = dayOfYear - Math.floor((153 * monthsSinceMarch + 2) / 5) + 1;
  return monthsSinceMarch < 10
    ? { year, month: monthsSinceMarch + 3, day }
    : { year: year + 1, month: monthsSinceMarch - 9, day };
}

/** 0 for Sunday to 6 for Saturday. */
export function dayOfWeek(days: number): number {
  return ((days % 7) + 11) % 7;
}

/** 1 for Monday to 7 for Sunday. */
export function isoDayOfWeek(days: number): number {
  return dayOfWeek(days) || 7;
}

export function dayOfYear(days: number): number {
  return days - daysFromCivil(civilFromDays(days).year, 1, 1) + 1;
}

/** An ISO 8601 week belongs to the year that holds its Thursday. */
export function isoWeek(days: number): { readonly year: number; readonly week: number } {
  const thursday = days + 4 - isoDayOfWeek(days);
  return { year: civilFromDays(thursday).year, week: Math.ceil(dayOfYear(thursday) / 7) };
}

/** The same day of another month, or that month's last day if it is shorter. */
export function addMonths(days: number, months: number): number {
  if (months === 0) return days;
  const date = civilFromDays(days);
  const total = date.year * 12 + date.month - 1 + months;
  const year = Math.floor(total / 12);
  const month = total - year * 12 + 1;
  return daysFromCivil(year, month, Math.min(date.day, daysInMonth(year, month)));
}

/** A timestamp as its day and the microseconds since that day's midnight. */
export function splitTimestamp(micros: bigint): { readonly days: number; readonly time: bigint } {
  const days = floorDivide(micros, MICROS_PER_DAY);
  return { days: Number(days), time: micros - days * MICROS_PER_DAY };
}

export function joinTimestamp(days: number, time = 0n): bigint {
  return BigInt(days) * MICROS_PER_DAY + time;
}

/** The fields of a span of microseconds. Hours are not wrapped, and every field has the span's sign. */
export function clockFromMicros(micros: bigint): ClockTime {
  const withinHour = Number(micros % MICROS_PER_HOUR);
  return {
    hour: Number(micros / MICROS_PER_HOUR),
    minute: (withinHour / 60e6) | 0,
    second: ((withinHour % 60e6) / 1e6) | 0,
    microsecond: (withinHour % 1e6) | 0,
  };
}

export function microsFromClock(hour: number, minute: number, second: number, microsecond = 0): bigint {
  return BigInt((hour * 60 + minute) * 60 + second) * MICROS_PER_SECOND + BigInt(microsecond);
}
