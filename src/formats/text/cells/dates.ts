import { daysFromCivil, isValidDate, MONTH_NAMES } from '../../../../planner/values/calendar.js';
import { invalidOption } from '../../files/options.js';
import { escapePattern } from './numbers.js';

export const ISO_DATE = '%Y-%m-%d';

/** Two-digit years below this are in the 2000s, as in POSIX. */
const CENTURY_PIVOT = 69;

export interface WrittenDate {
  readonly days: number;
  /** Microseconds since midnight, if a time was written. */
  readonly time?: number;
  /** Seconds east of Greenwich, if an offset was written. */
  readonly offset?: number;
}

const OFFSET = '(?<offset>Z|UTC|GMT|[-+]\\d\\d(?::?[0-5]\\d)?)';
const FRACTION = '(?<fraction>\\d{1,6})0*';
const TIME_OF_DAY = `(?<hour>\\d\\d?):(?<minute>\\d\\d)(?::(?<second>\\d\\d)(?:[.,]${FRACTION})?)?(?:\\s?(?<half>[AP]M))?`;

const DIRECTIVES: Readonly<Record<string, string>> = {
  Y: '(?<year>\\d{4})',
  y: '(?<shortYear>\\d\\d)',
  m: '(?<month>\\d\\d?)',
  d: '(?<day>\\d\\d?)',
  e: ' ?(?<day>\\d\\d?)',
  b: '(?<monthName>[a-z]{3,9})',
  B: '(?<monthName>[a-z]{3,9})',
  a: '[a-z]{3,9}',
  A: '[a-z]{3,9}',
  H: '(?<hour>\\d\\d?)',
  I: '(?<hour>\\d\\d?)',
  M: '(?<minute>\\d\\d)',
  S: '(?<second>\\d\\d)',
  f: FRACTION,
  p: '(?<half>[AP]M)',
  z: OFFSET,
  '%': '%',
};

type Parts = Readonly<Record<string, string | undefined>>;

function compile(format: string): RegExp {
  const invalid = (): Error =>
    invalidOption(
      'date_format',
      `a pattern with a year, such as '%d/%m/%Y', made of %${Object.keys(DIRECTIVES).join(' %')}`,
    );
  const source = format.replace(/%-?(.?)|[^%]+/gs, (text, directive?: string) => {
    if (directive === undefined) return escapePattern(text);
    if (!Object.hasOwn(DIRECTIVES, directive)) throw invalid();
    return DIRECTIVES[directive];
  });
  const names = source.match(/<\w+>/g) ?? [];
  if (!/%y/i.test(format) || new Set(names).size < names.length) throw invalid();
  const time = /%-?[HIMSfpz]/.test(format) ? '' : `(?:(?:T|,? +)${TIME_OF_DAY} ?${OFFSET}?)?`;
  return new RegExp(`^${source}${time}$`, 'i');
}

function timeOf({ hour, minute = '0', second = '0', fraction = '', half }: Parts): number | undefined {
  if (Number(hour) > (half ? 12 : 23) || Number(minute) > 59 || Number(second) > 59) return undefined;
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
  return ((hours * 60 + Number(minute)) * 60 + Number(second)) * 1e6 + Number(fraction.padEnd(6, '0'));
}

function offsetOf(text: string): number {
  const [, sign, hours = '0', minutes = '0'] = /^([-+])(\d\d):?(\d\d)?/.exec(text) ?? [];
  return (sign === '-' ? -60 : 60) * (Number(hours) * 60 + Number(minutes));
}

function monthNamed(name: string): number {
  return MONTH_NAMES.findIndex((month) => month.toLowerCase().startsWith(name.toLowerCase())) + 1;
}

/** Reads dates in a `strptime` pattern. If the pattern has no time of day, one in any usual spelling may follow. */
export function dateReader(format: string): (text: string) => WrittenDate | undefined {
  const pattern = compile(format);
  return (text) => {
    const parts: Parts | undefined = pattern.exec(text)?.groups;
    if (!parts) return undefined;
    const shortYear = Number(parts.shortYear);
    const year = parts.year ? Number(parts.year) : shortYear + (shortYear < CENTURY_PIVOT ? 2000 : 1900);
    const month = parts.monthName ? monthNamed(parts.monthName) : Number(parts.month ?? 1);
    const day = Number(parts.day ?? 1);
    if (year === 0 || !isValidDate(year, month, day)) return undefined;
    const days = daysFromCivil(year, month, day);
    if (parts.hour === undefined) return { days };
    const time = timeOf(parts);
    return time === undefined ? undefined : { days, time, offset: parts.offset ? offsetOf(parts.offset) : undefined };
  };
}

const TIME_PATTERN = new RegExp(`^${TIME_OF_DAY}$`, 'i');

/** Microseconds since midnight. */
export function readTime(text: string): number | undefined {
  const parts: Parts | undefined = TIME_PATTERN.exec(text)?.groups;
  return parts && timeOf(parts);
}
