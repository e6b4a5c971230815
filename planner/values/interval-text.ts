import { clockFromMicros, MICROS_PER_DAY, MICROS_PER_HOUR, MICROS_PER_MINUTE, MICROS_PER_SECOND } from './calendar.js';
import type { Interval } from './datum.js';
import { DAYS_PER_MONTH, makeInterval } from './interval.js';
import { divideRounding, formatDecimal, powerOfTen, readDecimal } from './numbers.js';
import { formatClock } from './temporal-text.js';
import { type TimeUnit, timeUnit } from './time-unit.js';

/** Amounts are read with this many fractional digits, so that `0.1 days` is exact. */
const SCALE = 18;
const ONE = powerOfTen(SCALE);

export const UNIT_SIZES: Readonly<Record<TimeUnit, readonly [keyof Interval, bigint]>> = {
  millennium: ['months', 12_000n],
  century: ['months', 1200n],
  decade: ['months', 120n],
  year: ['months', 12n],
  quarter: ['months', 3n],
  month: ['months', 1n],
  week: ['days', 7n],
  day: ['days', 1n],
  hour: ['micros', MICROS_PER_HOUR],
  minute: ['micros', MICROS_PER_MINUTE],
  second: ['micros', MICROS_PER_SECOND],
  millisecond: ['micros', 1000n],
  microsecond: ['micros', 1n],
};

/** The fields that a literal names, as in `DAY TO HOUR`. They decide what a number without a unit counts. */
export interface FieldRange {
  readonly first: TimeUnit;
  readonly last: TimeUnit;
}

export const ALL_FIELDS: FieldRange = { first: 'year', last: 'second' };

type Term = readonly [amount: string, unit: TimeUnit];

const AMOUNT = String.raw`([+-]?(?:\d+(?:\.\d*)?|\.\d+))`;
const isoFields = (letters: string): string => [...letters].map((letter) => `(?:${AMOUNT}${letter})?`).join('');
const ISO = new RegExp(`^p(?=.)${isoFields('ymwd')}(?:t(?=.)${isoFields('hms')})?$`);
const ISO_UNITS: readonly TimeUnit[] = ['year', 'month', 'week', 'day', 'hour', 'minute', 'second'];

const CLOCK = /^([+-]?)(\d+):([0-5]?\d)(?::([0-5]?\d(?:\.\d*)?))?(?![\d.:])/;
const MINUTES_AND_SECONDS = /^([+-]?)(\d+):([0-5]?\d(\.\d*)?)(?![\d.:])/;
const YEARS_AND_MONTHS = /^([+-]?)(\d+)-(1[01]|0?\d)(?!\d)/;
const QUANTITY = new RegExp(`^${AMOUNT} *([a-z]*)`);

function isoTerms(text: string): Term[] | undefined {
  const match = ISO.exec(text);
  return match ? ISO_UNITS.map((unit, index) => [match[index + 1] ?? '0', unit]) : undefined;
}

/** The terms at the start of `text`, and how many characters they take. */
function nextTerms(text: string, fields: FieldRange): readonly [Term[], number] | undefined {
  const signedFields = (match: RegExpExecArray, units: readonly TimeUnit[]): readonly [Term[], number] => [
    units.map((unit, index) => [match[1] + (match[index + 2] ?? '0'), unit]),
    match[0].length,
  ];
  const minutes = MINUTES_AND_SECONDS.exec(text);
  if (minutes && (minutes[4] || (fields.first === 'minute' && fields.last === 'second'))) {
    return signedFields(minutes, ['minute', 'second']);
  }
  const clock = CLOCK.exec(text);
  if (clock) return signedFields(clock, ['hour', 'minute', 'second']);
  const years = YEARS_AND_MONTHS.exec(text);
  if (years) return signedFields(years, ['year', 'month']);
  const quantity = QUANTITY.exec(text);
  if (!quantity) return undefined;
  const rest = text.slice(quantity[0].length);
  const unit = quantity[2] ? timeUnit(quantity[2]) : impliedUnit(rest, fields);
  return unit && [[[quantity[1], unit]], quantity[0].length];
}

/** A bare number counts the last field at the end of the text, and days before hours or a time of day. */
function impliedUnit(rest: string, { last }: FieldRange): TimeUnit | undefined {
  if (rest === '') return last;
  const next = QUANTITY.exec(rest);
  const isBeforeHours = next && (next[2] ? timeUnit(next[2]) : next[0] === rest && last) === 'hour';
  return isBeforeHours || CLOCK.test(rest) ? 'day' : undefined;
}

function wordTerms(text: string, fields: FieldRange): Term[] | undefined {
  const terms: Term[] = [];
  let rest = text.replace(/([+-]) +(?=[\d.])/g, '$1');
  do {
    const next = nextTerms(rest, fields);
    if (!next) return undefined;
    terms.push(...next[0]);
    rest = rest.slice(next[1]).replace(/^[\s,]+/, '');
  } while (rest !== '');
  return terms;
}

/** A fraction of a year rounds to months. A fraction of a month or day spills into the smaller fields. */
function sumTerms(terms: readonly Term[], sign: bigint): Interval {
  const total = { months: 0n, days: 0n, micros: 0n };
  for (const [amount, unit] of terms) {
    const [field, size] = UNIT_SIZES[unit];
    const parts = { months: 0n, days: 0n, micros: 0n, [field]: sign * size * (readDecimal(amount, SCALE) ?? 0n) };
    if (field === 'months' && size > 1n) parts.months = divideRounding(parts.months, ONE) * ONE;
    parts.days += (parts.months % ONE) * BigInt(DAYS_PER_MONTH);
    parts.micros += (parts.days % ONE) * MICROS_PER_DAY;
    total.months += parts.months / ONE;
    total.days += parts.days / ONE;
    total.micros += divideRounding(parts.micros, ONE);
  }
  return makeInterval(Number(total.months), Number(total.days), total.micros);
}

/** Reads `1 year 2 mons 04:05:06`, `3 days ago`, `1-2`, `3 04:05` or ISO 8601's `P1Y2MT4H`. */
export function readInterval(written: string, fields = ALL_FIELDS): Interval | undefined {
  const text = written.toLowerCase().replace(/^@ */, '');
  const ago = text.endsWith(' ago');
  const terms = isoTerms(text) ?? wordTerms(ago ? text.slice(0, -4) : text, fields);
  return terms && sumTerms(terms, ago ? -1n : 1n);
}

export function formatInterval({ months, days, micros }: Interval): string {
  const parts: string[] = [];
  // A positive field that follows a negative one shows its sign.
  const plus = (): string => (parts.at(-1)?.startsWith('-') ? '+' : '');
  const fields = { year: Math.trunc(months / 12), mon: months % 12, day: days };
  for (const [unit, amount] of Object.entries(fields)) {
    if (amount !== 0) parts.push(`${amount > 0 ? plus() : ''}${amount} ${unit}${amount === 1 ? '' : 's'}`);
  }
  if (micros < 0n) parts.push(`-${formatClock(-micros)}`);
  else if (micros > 0n || parts.length === 0) parts.push(plus() + formatClock(micros));
  return parts.join(' ');
}

export function formatIsoInterval({ months, days, micros }: Interval): string {
  const field = (amount: number | string, letter: string): string => (Number(amount) === 0 ? '' : amount + letter);
  const { hour, minute } = clockFromMicros(micros);
  const seconds = formatDecimal(micros % MICROS_PER_MINUTE, 6).replace(/\.?0+$/, '');
  const date = field(Math.trunc(months / 12), 'Y') + field(months % 12, 'M') + field(days, 'D');
  const time = field(hour, 'H') + field(minute, 'M') + field(seconds, 'S');
  return time === '' && date !== '' ? `P${date}` : `P${date}T${time || '0S'}`;
}
