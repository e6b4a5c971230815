import { QuernError } from '../../../../planner/errors.js';
import {
  type CivilDate,
  type ClockTime,
  civilFromDays,
  clockFromMicros,
  dayOfYear,
  daysFromCivil,
  instantToLocal,
  isLeapYear,
  isoDayOfWeek,
  isoWeek,
  isValidDate,
  joinTimestamp,
  microsFromClock,
  quoteValue,
  splitTimestamp,
} from '../../../../planner/values/index.js';

/** An instant as the clocks of one zone show it. */
export interface Moment extends CivilDate, ClockTime {
  readonly days: number;
  readonly instant: bigint;
  /** Within the microsecond. */
  readonly nanosecond: number;
  readonly timeZone: string;
}

/** What the fields of a template have read so far. */
export interface ParsedFields {
  year?: number;
  month?: number;
  day?: number;
  dayOfYear?: number;
  isoYear?: number;
  isoWeek?: number;
  isoDay?: number;
  /** Week 1 starts on the year's first such day. */
  week?: { readonly number: number; readonly firstIsoDay: number };
  hour?: number;
  hourOfHalfDay?: number;
  isAfternoon?: boolean;
  isBeforeChrist?: boolean;
  minute?: number;
  second?: number;
  microsecond?: number;
  nanosecond?: number;
  timeZone?: string;
}

/** A part of a template, such as `%Y` or `YYYY`. One that has no `reader` can only be written. */
export interface TemplateField {
  write(moment: Moment): string;
  readonly reader?: { readonly pattern: RegExp; read(text: string): ParsedFields };
}

/** The form that the templates of both `strftime` and `to_char` are compiled to. */
export interface Template {
  readonly source: string;
  readonly pieces: readonly { readonly text: string; readonly field?: TemplateField }[];
  /** Whether any run of separators matches any other, and text may stop early, as with `to_date`. */
  readonly isLenient: boolean;
  readonly defaultYear: number;
}

/** A field's name without the marks for its padding, case and ordinal suffix. */
export function plainName(text: string): string {
  return text[0] === '%'
    ? text.replace('-', '')
    : text.toUpperCase().replace(/^(?:FM)?(?:TM)?(MONTH|.+?)(?:TH)?$/, '$1');
}

export function writeTemplate(template: Template, instant: bigint, timeZone: string, nanosecond = 0): string {
  const { days, time } = splitTimestamp(instantToLocal(instant, timeZone));
  const moment: Moment = Object.assign(
    { days, instant, timeZone, nanosecond },
    civilFromDays(days),
    clockFromMicros(time),
  );
  let text = '';
  for (const piece of template.pieces) text += piece.field ? piece.field.write(moment) : piece.text;
  return text;
}

function daysOf(reading: ParsedFields, defaultYear: number): number | undefined {
  const { year: written = defaultYear, month = 1, day = 1 } = reading;
  const year = reading.isBeforeChrist ? 1 - written : written;
  if (reading.isoYear !== undefined || reading.isoWeek !== undefined) {
    const { isoYear = year, isoWeek: week = 1, isoDay = 1 } = reading;
    const inFirstWeek = daysFromCivil(isoYear, 1, 4);
    const days = inFirstWeek - isoDayOfWeek(inFirstWeek) + 7 * (week - 1) + isoDay;
    return isoWeek(days).week === week && isoWeek(days).year === isoYear ? days : undefined;
  }
  if (reading.week && reading.day === undefined && reading.dayOfYear === undefined) {
    const { number, firstIsoDay } = reading.week;
    const newYear = daysFromCivil(year, 1, 1);
    const start = newYear + ((firstIsoDay - isoDayOfWeek(newYear) + 7) % 7) + 7 * (number - 1);
    const days = start + (((reading.isoDay ?? firstIsoDay) - firstIsoDay + 7) % 7);
    return number <= 53 ? days : undefined;
  }
  if (reading.dayOfYear !== undefined) {
    const days = daysFromCivil(year, 1, reading.dayOfYear);
    return reading.dayOfYear <= (isLeapYear(year) ? 366 : 365) && dayOfYear(days) === reading.dayOfYear
      ? days
      : undefined;
  }
  return isValidDate(year, month, day) ? daysFromCivil(year, month, day) : undefined;
}

function timeOf(reading: ParsedFields): bigint | undefined {
  const { hourOfHalfDay, isAfternoon, minute = 0, second = 0, microsecond = 0 } = reading;
  let hour = hourOfHalfDay ?? reading.hour ?? 0;
  if ((hourOfHalfDay !== undefined || isAfternoon !== undefined) && hour > 12) return undefined;
  if (hourOfHalfDay !== undefined || isAfternoon !== undefined) hour = (hour % 12) + (isAfternoon ? 12 : 0);
  return hour < 24 && minute < 60 && second < 60 ? microsFromClock(hour, minute, second, microsecond) : undefined;
}

/** What is left of `text` after a piece of a template that is not a field. */
function skipLiteral(text: string, literal: string, isLenient: boolean): string | undefined {
  let rest = text;
  for (const character of literal) {
    if (rest.startsWith(character)) rest = rest.slice(character.length);
    else if (isLenient) rest = rest.replace(/[\p{L}\d]/u.test(character) ? /^./u : /^[^\p{L}\d+-]|^[+-](?!\d\d:)/u, '');
    else if (/\s/.test(character)) rest = rest.trimStart();
    else return undefined;
  }
  return rest;
}

/** The local time that `text` spells, and its zone if it names one. */
export function readTemplate(
  template: Template,
  text: string,
): { local: bigint; nanosecond: number; timeZone?: string } {
  const mismatch = (reason: string): QuernError =>
    new QuernError('INVALID_VALUE', `${quoteValue(text)} does not match ${quoteValue(template.source)}: ${reason}`);
  const reading: ParsedFields = {};
  let rest = text.trim();
  for (const { text: name, field } of template.pieces) {
    if (field && !field.reader) throw new QuernError('UNSUPPORTED', `${name} can be written, but not read`);
    if (template.isLenient && rest === '' && text.trim() !== '') break;
    let next: string | undefined;
    if (field?.reader) {
      const match = field.reader.pattern.exec(rest.trimStart());
      if (match) Object.assign(reading, field.reader.read(match[0]));
      next = match?.input.slice(match[0].length);
    } else {
      next = skipLiteral(rest, name, template.isLenient);
    }
    if (next === undefined) throw mismatch(`expected ${name} at ${rest === '' ? 'the end' : quoteValue(rest)}`);
    rest = next;
  }
  if (rest !== '' && !(template.isLenient && /^\D/.test(rest))) throw mismatch(`${quoteValue(rest)} is left over`);
  const days = daysOf(reading, template.defaultYear);
  const time = timeOf(reading);
  if (days === undefined || time === undefined)
    throw mismatch(`there is no such ${days === undefined ? 'date' : 'time'}`);
  return { local: joinTimestamp(days, time), nanosecond: reading.nanosecond ?? 0, timeZone: reading.timeZone };
}
