import {
  dayOfWeek,
  dayOfYear,
  floorDivide,
  isoDayOfWeek,
  isoWeek,
  MICROS_PER_SECOND,
  quoteValue,
} from '../../../../planner/values/index.js';
import { remember } from '../remember.js';
import { UnknownArgumentError } from '../unknown-argument.js';
import type { Template, TemplateField } from './template.js';
import {
  fractionField,
  halfDayField,
  hourOfHalfDay,
  monthField,
  numberField,
  offsetField,
  weekdayField,
  zoneField,
} from './template-fields.js';

const SHORTHANDS: Readonly<Record<string, string>> = {
  c: '%Y-%m-%d %H:%M:%S',
  x: '%Y-%m-%d',
  F: '%Y-%m-%d',
  D: '%m/%d/%y',
  X: '%H:%M:%S',
  T: '%H:%M:%S',
  R: '%H:%M',
};

/** Weeks that have begun in the year so far, where a day's place in its week is `weekday`, from 0. */
const weeksBegun = (days: number, weekday: number): number => Math.floor((dayOfYear(days) + 6 - weekday) / 7);

const FIELDS: Readonly<Record<string, (padding: string) => TemplateField>> = {
  Y: (padding) =>
    numberField(
      4,
      padding,
      (at) => at.year,
      (year) => ({ year }),
    ),
  y: (padding) =>
    numberField(
      2,
      padding,
      (at) => Math.abs(at.year) % 100,
      (year) => ({ year: year + (year < 69 ? 2000 : 1900) }),
    ),
  G: (padding) =>
    numberField(
      4,
      padding,
      (at) => isoWeek(at.days).year,
      (isoYear) => ({ isoYear }),
    ),
  m: (padding) =>
    numberField(
      2,
      padding,
      (at) => at.month,
      (month) => ({ month }),
    ),
  d: (padding) =>
    numberField(
      2,
      padding,
      (at) => at.day,
      (day) => ({ day }),
    ),
  e: (padding) =>
    numberField(
      2,
      padding && ' ',
      (at) => at.day,
      (day) => ({ day }),
    ),
  j: (padding) =>
    numberField(
      3,
      padding,
      (at) => dayOfYear(at.days),
      (day) => ({ dayOfYear: day }),
    ),
  V: (padding) =>
    numberField(
      2,
      padding,
      (at) => isoWeek(at.days).week,
      (week) => ({ isoWeek: week }),
    ),
  U: (padding) =>
    numberField(
      2,
      padding,
      (at) => weeksBegun(at.days, dayOfWeek(at.days)),
      (number) => ({ week: { number, firstIsoDay: 7 } }),
    ),
  W: (padding) =>
    numberField(
      2,
      padding,
      (at) => weeksBegun(at.days, isoDayOfWeek(at.days) - 1),
      (number) => ({ week: { number, firstIsoDay: 1 } }),
    ),
  u: () =>
    numberField(
      1,
      '',
      (at) => isoDayOfWeek(at.days),
      (isoDay) => ({ isoDay }),
    ),
  w: () =>
    numberField(
      1,
      '',
      (at) => dayOfWeek(at.days),
      (day) => ({ isoDay: day || 7 }),
    ),
  H: (padding) =>
    numberField(
      2,
      padding,
      (at) => at.hour,
      (hour) => ({ hour }),
    ),
  I: (padding) => numberField(2, padding, hourOfHalfDay, (hour) => ({ hourOfHalfDay: hour })),
  M: (padding) =>
    numberField(
      2,
      padding,
      (at) => at.minute,
      (minute) => ({ minute }),
    ),
  S: (padding) =>
    numberField(
      2,
      padding,
      (at) => at.second,
      (second) => ({ second }),
    ),
  g: () => fractionField(3),
  f: () => fractionField(6),
  n: () => fractionField(9),
  B: () => monthField(Infinity),
  b: () => monthField(3),
  h: () => monthField(3),
  A: () => weekdayField(Infinity),
  a: () => weekdayField(3),
  p: () => halfDayField(['AM', 'PM']),
  s: () => ({ write: (at) => String(floorDivide(at.instant, MICROS_PER_SECOND)) }),
  z: () => offsetField,
  Z: () => zoneField,
};

/** A template of `strftime` or `strptime`, such as `%Y-%m-%d`. */
export const percentTemplate = remember((source): Template => {
  const expanded = source.replace(/%(.)/g, (text, letter) => SHORTHANDS[letter] ?? text);
  const pieces = [...expanded.matchAll(/%(-?)(.?)|[^%]+/g)].map(([text, unpadded, letter]) => {
    if (text[0] !== '%') return { text };
    if (text === '%%') return { text: '%' };
    const field = FIELDS[letter]?.(unpadded ? '' : '0');
    if (!field) throw new UnknownArgumentError(`unknown specifier ${text} in the format ${quoteValue(source)}`);
    return { text, field };
  });
  return { source, pieces, isLenient: false, defaultYear: 1900 };
});
