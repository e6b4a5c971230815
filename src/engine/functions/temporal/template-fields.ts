import {
  dayOfWeek,
  formatOffset,
  isUtc,
  MONTH_NAMES,
  offsetAt,
  WEEKDAY_NAMES,
} from '../../../../planner/values/index.js';
import type { Moment, ParsedFields, TemplateField } from './template.js';

type Read = (value: number) => ParsedFields;

/** A number of up to `width` digits, which is padded to that width with `padding`. */
export function numberField(
  width: number,
  padding: string,
  get: (moment: Moment) => number,
  read?: Read,
): TemplateField {
  return {
    write(moment) {
      const value = get(moment);
      return value < 0 ? String(value) : String(value).padStart(width, padding);
    },
    reader: read && { pattern: new RegExp(`^\\d{1,${width}}`), read: (text) => read(Number(text)) },
  };
}

/** The first `digits` digits of a second's fraction. */
export function fractionField(digits: number): TemplateField {
  return {
    write: ({ microsecond, nanosecond }) =>
      String(1000 * microsecond + nanosecond)
        .padStart(9, '0')
        .slice(0, digits),
    reader: {
      pattern: new RegExp(`^\\d{1,${digits}}`),
      read: (text) => ({
        microsecond: Number(text.padEnd(6, '0').slice(0, 6)),
        nanosecond: Number(text.padEnd(9, '0').slice(6)),
      }),
    },
  };
}

/** One of a list of words, which are read in any case. `style` gives a word the case and padding to write. */
export function wordField(
  words: readonly string[],
  get: (moment: Moment) => number,
  read: Read,
  style: (word: string) => string = String,
): TemplateField {
  const lowered = words.map((word) => word.toLowerCase());
  return {
    write: (moment) => style(words[get(moment)]),
    reader: {
      pattern: new RegExp(`^(?:${words.join('|').replaceAll('.', '\\.')})`, 'i'),
      read: (text) => read(lowered.indexOf(text.toLowerCase())),
    },
  };
}

export function monthField(letters: number, style?: (word: string) => string): TemplateField {
  const names = MONTH_NAMES.map((name) => name.slice(0, letters));
  return wordField(
    names,
    ({ month }) => month - 1,
    (index) => ({ month: index + 1 }),
    style,
  );
}

export function weekdayField(letters: number, style?: (word: string) => string): TemplateField {
  const names = WEEKDAY_NAMES.map((name) => name.slice(0, letters));
  return wordField(
    names,
    ({ days }) => dayOfWeek(days),
    (index) => ({ isoDay: index || 7 }),
    style,
  );
}

export function halfDayField(words: readonly string[], style?: (word: string) => string): TemplateField {
  return wordField(
    words,
    ({ hour }) => Number(hour >= 12),
    (index) => ({ isAfternoon: index === 1 }),
    style,
  );
}

export const hourOfHalfDay = ({ hour }: Moment): number => hour % 12 || 12;

export const offsetField: TemplateField = {
  write: ({ instant, timeZone }) => formatOffset(offsetAt(instant, timeZone)),
  reader: { pattern: /^(?:[+-]\d\d?(?::?\d\d)?|z)/i, read: (timeZone) => ({ timeZone }) },
};

export const zoneField: TemplateField = {
  write: ({ timeZone }) => (isUtc(timeZone) ? 'UTC' : timeZone),
  reader: { pattern: /^[a-z][\w/+-]*/i, read: (timeZone) => ({ timeZone }) },
};
