import { compareStrings } from '../../../../planner/values/compare.js';
import { jsonElements, jsonKind, jsonMembers, jsonToText } from './document.js';

// The comparison key of JSON is text that is equal and ordered as PostgreSQL's JSONB is with the collation "C". No key
// is the start of another, so those of an array's elements can follow each other.

/** A key's first character. PostgreSQL puts a document that is an empty array before all others. */
export const JSON_RANK = {
  emptyDocument: '0',
  null: '1',
  string: '2',
  negative: '3',
  zero: '4',
  positive: '5',
  false: '6',
  true: '7',
  array: '8',
  object: '9',
} as const;

/** It ends a string, and the digits of a positive number. */
export const KEY_END = '\x01';

const NUMBER = /^(-?)(\d+)(?:\.(\d+))?(?:e([-+]?\d+))?$/i;

function complement(digits: string): string {
  return digits.replace(/\d/g, (digit) => String(9 - Number(digit)));
}

/** A letter for an integer's sign and length, and then its digits. */
export function ordinal(integer: number | bigint): string {
  const digits = String(integer < 0 ? -integer : integer);
  const middle = 'P'.charCodeAt(0);
  return integer < 0
    ? String.fromCharCode(Math.max(0, middle - digits.length)) + complement(digits)
    : String.fromCharCode(middle + digits.length) + digits;
}

function stringKey(text: string): string {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these would sort with or before the string's end.
  return JSON_RANK.string + text.replace(/[\0-\x02]/g, '\x02$&') + KEY_END;
}

/** The place of the point and then the significant digits, so that no digit is lost and `1.0` is `1`. */
function numberKey(json: string): string {
  const parts = NUMBER.exec(json);
  // A file may call any text JSON.
  if (!parts) return stringKey(json);
  const [, sign, whole, fraction = '', exponent] = parts;
  const digits = whole + fraction;
  const first = digits.search(/[1-9]/);
  if (first < 0) return JSON_RANK.zero;
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  const point = exponent ? BigInt(exponent) + BigInt(whole.length - first) : whole.length - first;
  return sign
    ? `${JSON_RANK.negative}${ordinal(-point)}${complement(digits.slice(first, end))}~`
    : JSON_RANK.positive + ordinal(point) + digits.slice(first, end) + KEY_END;
}

/** Longer arrays and objects come later. An object's members are taken with the shorter names first. */
function valueKey(json: string): string {
  switch (jsonKind(json)) {
    case 'null':
      return JSON_RANK.null;
    case 'boolean':
      return json === 'true' ? JSON_RANK.true : JSON_RANK.false;
    case 'string':
      return stringKey(jsonToText(json) as string);
    case 'number':
      return numberKey(json);
    case 'array': {
      const elements = jsonElements(json);
      return JSON_RANK.array + ordinal(elements.length) + elements.map(valueKey).join('');
    }
    case 'object': {
      const members = [...jsonMembers(json)].sort(
        ([a], [b]) => Buffer.byteLength(a) - Buffer.byteLength(b) || compareStrings(a, b),
      );
      const keys = members.map(([name, value]) => stringKey(name) + valueKey(value));
      return JSON_RANK.object + ordinal(members.length) + keys.join('');
    }
  }
}

export function jsonKey(json: string): string {
  const key = valueKey(json.trim());
  return key === JSON_RANK.array + ordinal(0) ? JSON_RANK.emptyDocument : key;
}
