import {
  civilFromDays,
  clockFromMicros,
  daysFromCivil,
  isValidDate,
  joinTimestamp,
  MICROS_PER_DAY,
  MONTH_NAMES,
  microsFromClock,
  NANOS_PER_MICRO,
  splitTimestamp,
} from './calendar.js';
import { readDecimal } from './numbers.js';
import { checkTimeZone, formatOffset, instantToLocal, offsetAt } from './time-zone.js';

/** A date and time as they were written, before any time zone is applied. */
export interface WrittenTimestamp {
  readonly days: number;
  readonly time: bigint;
  /** What the nanoseconds of the text add to `time`, which is rounded to microseconds. It may be negative. */
  readonly excessNanos?: bigint;
  readonly timeZone?: string;
}

/** Only spellings that cannot be misread: the year comes first, or the month is a word. */
const DATE_SPELLINGS = [
  /^(?<year>[+-]?\d{4,12})([-/.])(?<month>\d\d?)\2(?<day>\d\d?)(?!\d)/,
  /^(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)(?!\d)/,
  /^(?<month>[a-z]{3,9})[ -](?<day>\d\d?)(?:, ?|[ -])(?<year>\d{4})(?!\d)/i,
  /^(?<day>\d\d?)[ -](?<month>[a-z]{3,9})[ -](?<year>\d{4})(?!\d)/i,
];
const CLOCK = /^(\d\d?):([0-5]?\d)(?::([0-5]?\d|60)(\.\d*)?)?(?: ?([ap])m\b)? *([+-][\d:]+|[a-z][\w/+-]*)?$/i;
const ERA = / \(?(?:(bc)|ad)\)?(?= |$)/i;

function pad(value: number | bigint, width = 2): string {
  return String(value).padStart(width, '0');
}

/** 1 to 12 for an English month name or its first three letters, and otherwise 0. */
function monthFromName(name: string): number {
  const wanted = name.toLowerCase();
  return MONTH_NAMES.findIndex((month) => [month, month.slice(0, 3)].some((form) => form.toLowerCase() === wanted)) + 1;
}

export function readClock(text: string): Omit<WrittenTimestamp, 'days'> | undefined {
  if (text.toLowerCase() === 'allballs') return { time: 0n, timeZone: 'UTC' };
  const match = CLOCK.exec(text);
  if (!match) return undefined;
  const [, hours, minutes, seconds = '0', fraction = '', half, timeZone] = match;
  if (half && Number(hours) > 12) return undefined;
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hours);
  const micros = readDecimal(fraction, 6) ?? 0n;
  const time = microsFromClock(hour, Number(minutes), Number(seconds)) + micros;
  const excessNanos =
    fraction.length > '.123456'.length ? (readDecimal(fraction, 9) ?? 0n) - micros * NANOS_PER_MICRO : 0n;
  if (timeZone) checkTimeZone(timeZone);
  return time > MICROS_PER_DAY ? undefined : { time, timeZone, excessNanos };
}

export function readTimestamp(written: string): WrittenTimestamp | undefined {
  const era = ERA.exec(written);
  const text = era ? written.replace(ERA, '') : written;
  for (const spelling of DATE_SPELLINGS) {
    const match = spelling.exec(text);
    if (!match?.groups) continue;
    const { year: yearText, month: monthText, day } = match.groups;
    if (era && Number(yearText) < 1) return undefined;
    const year = era?.[1] ? 1 - Number(yearText) : Number(yearText);
    const month = Number(monthText) || monthFromName(monthText);
    if (!isValidDate(year, month, Number(day))) return undefined;
    const days = daysFromCivil(year, month, Number(day));
    const rest = text.slice(match[0].length);
    if (rest === '') return { days, time: 0n };
    const clock = /^[ t]/i.test(rest) ? readClock(rest.slice(1).trimStart()) : undefined;
    return clock && { days, ...clock };
  }
  return text.toLowerCase() === 'epoch' ? { days: 0, time: 0n, timeZone: 'UTC' } : undefined;
}

/** 1 for the text of `infinity`, -1 for that of `-infinity`, and otherwise 0. */
export function readInfinity(text: string): number {
  if (!/^[+-]?inf(?:inity)?$/i.test(text)) return 0;
  return text[0] === '-' ? -1 : 1;
}

const RELATIVE_TIME = /^\s*now\s*$|\b(?:yesterday|today|tomorrow)\b/i;
const DAYS_FROM_TODAY: Readonly<Record<string, number>> = { yesterday: -1, today: 0, tomorrow: 1 };

/** Whether it is `now`, or names a day as `today` and `tomorrow 10:00` do. */
export function isRelativeTime(text: string): boolean {
  return RELATIVE_TIME.test(text);
}

/** A relative time as it is written out at the instant `now`. */
export function spellOutRelativeTime(text: string, now: bigint, timeZone: string): string {
  const [word] = RELATIVE_TIME.exec(text) ?? [''];
  const shift = DAYS_FROM_TODAY[word.toLowerCase()];
  if (shift === undefined) return formatInstant(now, timeZone);
  return `${formatDate(splitTimestamp(instantToLocal(now, timeZone)).days + shift)} ${text.replace(word, '').trim()}`;
}

export function localMicros(written: WrittenTimestamp): bigint {
  return joinTimestamp(written.days, written.time);
}

/** `.25` for 250,000 microseconds, and nothing for none. */
function formatFraction(microsecond: number): string {
  return microsecond === 0 ? '' : `.${pad(microsecond, 6).replace(/0+$/, '')}`;
}

export function formatClock(micros: bigint): string {
  const { hour, minute, second, microsecond } = clockFromMicros(micros);
  return `${pad(hour)}:${pad(minute)}:${pad(second)}${formatFraction(microsecond)}`;
}

/** The text of a time or a timestamp in microseconds, with up to 999 nanoseconds more. */
export function withNanos(text: string, nanos: bigint): string {
  if (nanos === 0n) return text;
  const digits = pad(nanos, 3).replace(/0+$/, '');
  return text.replace(
    /(:\d\d:\d\d)(?:\.(\d+))?/,
    (_, clock, fraction = '') => `${clock}.${fraction.padEnd(6, '0')}${digits}`,
  );
}

/** PostgreSQL puts the era last, after any `clock`. */
export function formatDate(days: number, clock = ''): string {
  const { year, month, day } = civilFromDays(days);
  return `${pad(year > 0 ? year : 1 - year, 4)}-${pad(month)}-${pad(day)}${clock}${year > 0 ? '' : ' BC'}`;
}

export function formatTimestamp(micros: bigint, offset = ''): string {
  const { days, time } = splitTimestamp(micros);
  return formatDate(days, ` ${formatClock(time)}${offset}`);
}

export function formatInstant(instant: bigint, timeZone: string): string {
  return formatTimestamp(instantToLocal(instant, timeZone), formatOffset(offsetAt(instant, timeZone)));
}

/** Years outside 0 to 9999 take a sign and six or more digits, as `Date` writes them. */
export function formatIsoDate(days: number): string {
  const { year, month, day } = civilFromDays(days);
  const yearText = year >= 0 && year <= 9999 ? pad(year, 4) : (year < 0 ? '-' : '+') + pad(Math.abs(year), 6);
  return `${yearText}-${pad(month)}-${pad(day)}`;
}

export function formatIsoTimestamp(micros: bigint): string {
  const { days, time } = splitTimestamp(micros);
  return `${formatIsoDate(days)}T${formatClock(time)}`;
}

export function formatIsoInstant(instant: bigint, timeZone: string): string {
  const offset = offsetAt(instant, timeZone);
  // ISO 8601 has no seconds in an offset, which the local mean times of the 1800s have.
  if (offset === 0 || offset % 60 !== 0) return `${formatIsoTimestamp(instant)}Z`;
  return formatIsoTimestamp(instantToLocal(instant, timeZone)) + formatOffset(offset, 2);
}
