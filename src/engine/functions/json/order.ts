import { JSON_TYPE, VARCHAR } from '../../../../planner/types.js';
import { compareStrings } from '../../../../planner/values/compare.js';
import { STRINGS } from '../../../wasm/compiled/strings.js';
import * as KEY from '../../../wasm/layouts/json-keys.js';
import { i32 } from '../../../wasm/terms.js';
import { choose } from '../../codegen/branches.js';
import { GrowingBytes } from '../../codegen/nested/growing-bytes.js';
import { type TextValue, textValue } from '../../codegen/value.js';
import type { ScalarFunction } from '../definition.js';
import { present } from '../division.js';
import { plain, takes } from '../signature.js';
import { meter, span } from '../text/spans.js';
import { jsonElements, jsonKind, jsonMembers, jsonToText } from './document.js';

// The comparison key of JSON is text that is equal and ordered as PostgreSQL's JSONB is with the collation "C". No key
// is the start of another, so those of an array's elements can follow each other. `wasm/layouts/json-keys.ts` has the format.

const character = String.fromCharCode;

const NUMBER = /^(-?)(\d+)(?:\.(\d+))?(?:e([-+]?\d+))?$/i;

function complement(digits: string): string {
  return digits.replace(/\d/g, (digit) => String(9 - Number(digit)));
}

function ordinal(integer: number | bigint): string {
  const digits = String(integer < 0 ? -integer : integer);
  return integer < 0
    ? character(Math.max(0, KEY.ORDINAL - digits.length)) + complement(digits)
    : character(KEY.ORDINAL + digits.length) + digits;
}

function stringKey(text: string): string {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these would sort with or before the string's end.
  return character(KEY.STRING) + text.replace(/[\0-\x02]/g, '\x02$&') + character(KEY.END);
}

/** The place of the point and then the significant digits, so that no digit is lost and `1.0` is `1`. */
function numberKey(json: string): string {
  const parts = NUMBER.exec(json);
  // A file may call any text JSON.
  if (!parts) return stringKey(json);
  const [, sign, whole, fraction = '', exponent] = parts;
  const digits = whole + fraction;
  const first = digits.search(/[1-9]/);
  if (first < 0) return character(KEY.ZERO);
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  const point = exponent ? BigInt(exponent) + BigInt(whole.length - first) : whole.length - first;
  return sign
    ? `${character(KEY.NEGATIVE)}${ordinal(-point)}${complement(digits.slice(first, end))}${character(KEY.NEGATIVE_END)}`
    : character(KEY.POSITIVE) + ordinal(point) + digits.slice(first, end) + character(KEY.END);
}

/** Longer arrays and objects come later. An object's members are taken with the shorter names first. */
function valueKey(json: string): string {
  switch (jsonKind(json)) {
    case 'null':
      return character(KEY.NULL);
    case 'boolean':
      return json === 'true' ? character(KEY.TRUE) : character(KEY.FALSE);
    case 'string':
      return stringKey(jsonToText(json) as string);
    case 'number':
      return numberKey(json);
    case 'array': {
      const elements = jsonElements(json);
      return character(KEY.ARRAY) + ordinal(elements.length) + elements.map(valueKey).join('');
    }
    case 'object': {
      const members = [...jsonMembers(json)].sort(
        ([a], [b]) => Buffer.byteLength(a) - Buffer.byteLength(b) || compareStrings(a, b),
      );
      const keys = members.map(([name, value]) => stringKey(name) + valueKey(value));
      return character(KEY.OBJECT) + ordinal(members.length) + keys.join('');
    }
  }
}

export function jsonKey(json: string): string {
  const key = valueKey(json.trim());
  return key === character(KEY.ARRAY) + ordinal(0) ? character(KEY.EMPTY_DOCUMENT) : key;
}

/** The kernel cannot be stopped, and needs room in proportion to the document. */
const MAX_KERNEL_BYTES = 1024 * 1024;

export const jsonKeyFunction: ScalarFunction = {
  ...plain(['json_comparison_key'], takes([JSON_TYPE], VARCHAR), jsonKey),
  emit: ({ site, code, args, fallback }) => {
    const json = args[0] as TextValue;
    const output = new GrowingBytes(site);
    const length = code.variable(i32(-1));
    meter(site, json.length);
    code.when(json.length.leU(MAX_KERNEL_BYTES), () => {
      const room = output.reserve(json.length.add(8).mul(KEY.ROOM_PER_BYTE));
      code.set(length, site.call(STRINGS.writeJsonKey, [room, ...span(json)]));
      output.advance(length.lt(0).select(i32(0), length));
    });
    const key = output.finish();
    return choose(
      site,
      VARCHAR,
      code.let(length.lt(0)),
      () => present(fallback()),
      () => textValue(VARCHAR, key.address, key.length),
    );
  },
};
