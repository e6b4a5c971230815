import { QuernError } from '../../../planner/errors.js';
import type { SqlType } from '../../../planner/types.js';
import { type Datum, parseDatum } from '../../../planner/values/index.js';

/* The spellings that Hive 4's LazySimpleSerDe takes, which are not those of a cast. Blanks are Java's: up to a space. */

const INTEGER = /^([+-]?)(?=\.?\d)(\d*)(?:\.\d*)?$/;
const FLOAT = /^([+-]?)(?:(NaN|Infinity)|((?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?)[dDfF]?)$/;
const HEX_FLOAT = /^([+-]?)0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?p([+-]?\d+)[df]?$/i;
/** Whatever follows the day is ignored. */
const DATE = /^(\d{1,10})(-\d\d?-\d\d?)(?!\d)/;
/** What may follow the day in a timestamp: JDBC's clock, ISO 8601's without an offset, or nothing. */
const CLOCKS = [
  /^ ((?:[01]?\d|2[0-3]):[0-5]?\d:[0-5]?\d)(?:\.(\d{1,9}))?$/,
  /^T((?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d)(?:\.(\d{0,9}))?$/i,
  /^(?:T((?:[01]\d|2[0-3]):[0-5]\d))?$/i,
];
const SHORTEST_DATE = 8;
const BASE64 = /^[\w+/= \t\r\n-]*$/;

function trimmed(text: string): string {
  let [start, end] = [0, text.length];
  while (start < end && text[start] <= ' ') start++;
  while (start < end && text[end - 1] <= ' ') end--;
  return text.slice(start, end);
}

/** As Java's `Double.parseDouble`. A number that is too large is infinite. */
function floatOf(text: string): number | null {
  const decimal = FLOAT.exec(text);
  if (decimal) return Number(decimal[1] + (decimal[2] ?? decimal[3]));
  const [, sign, whole, fraction = '', exponent] = HEX_FLOAT.exec(text) ?? [];
  if (exponent === undefined) return null;
  const size = (Number(`0x${whole}${fraction}`) / 16 ** fraction.length) * 2 ** Number(exponent);
  return sign === '-' ? -size : size;
}

function temporalSpelling(written: string, hasClock: boolean): string | undefined {
  const text = trimmed(written);
  const [date, year, monthAndDay] = DATE.exec(text) ?? [];
  if (date === undefined || written.length < SHORTEST_DATE) return undefined;
  const day = year.padStart(4, '0') + monthAndDay;
  if (!hasClock) return day;
  for (const pattern of CLOCKS) {
    const [found, clock, fraction] = pattern.exec(text.slice(date.length)) ?? [];
    if (found !== undefined) return `${day} ${clock ?? '0:0'}${fraction ? `.${fraction.slice(0, 6)}` : ''}`;
  }
  return undefined;
}

/** The value as a cast would take it, or undefined if Hive does not take it. */
function castSpelling(text: string, { kind }: SqlType): string | undefined {
  switch (kind) {
    case 'boolean':
      return /^(?:true|false)$/i.test(text) ? text : undefined;
    case 'date':
    case 'timestamp':
      return temporalSpelling(text, kind === 'timestamp');
    case 'decimal':
      return text;
    default: {
      const integer = INTEGER.exec(text);
      return integer ? `${integer[1]}0${integer[2]}` : undefined;
    }
  }
}

/** A value that is not text. As in Hive, what does not parse as its type is NULL. */
export function scalarOf(text: string, type: SqlType): Datum | null {
  if (type.kind === 'blob') {
    const decoded = BASE64.test(text) ? Buffer.from(text, 'base64') : undefined;
    return decoded?.length ? decoded : Buffer.from(text);
  }
  if (type.kind === 'real' || type.kind === 'double') {
    const value = floatOf(trimmed(text));
    return value !== null && type.kind === 'real' ? Math.fround(value) : value;
  }
  const spelling = castSpelling(text, type);
  try {
    return spelling === undefined ? null : parseDatum(spelling, type);
  } catch (error) {
    if (error instanceof QuernError) return null;
    throw error;
  }
}
