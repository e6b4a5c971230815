import {
  asDecimal,
  decimal,
  isExactNumber,
  isFloat,
  isInteger,
  isNumber,
  type SqlType,
  VARCHAR,
} from '../../../../planner/types.js';
import { STRINGS } from '../../../wasm/compiled/strings.js';
import { FALSE, type I32, i32 } from '../../../wasm/terms.js';
import { anyNull, choose } from '../../codegen/branches.js';
import { isOutside } from '../../codegen/integers.js';
import { constantValue } from '../../codegen/literal.js';
import type { Site } from '../../codegen/site.js';
import { INT64, type IntegerValue, integerValue, type TextValue, textValue, type Value } from '../../codegen/value.js';
import type { Emission } from '../definition.js';
import { asText } from './casts.js';
import { join } from './concat.js';
import { writeInRadix } from './radix.js';
import { countCharacters, slice, span } from './spans.js';

// A constant template with only the commonest placeholders, such as `%s`, `%05d` and `{:.2f}`, is a concatenation.

const PERCENT = /^%([-0]?)(,?)(\d{0,3})(?:\.(\d))?([sdfxX])$/;
const BRACES = /^\{(?::([<>]|0?)(\d{0,3})(,?)(?:\.(\d))?([sdfxX]?))?\}$/;
const DEFAULT_PLACES = 6;
/** Below this, the error of a float's product with a power of ten is far less than `NEAR_HALF`. */
const MAX_SCALED = 2 ** 40;
const NEAR_HALF = 0.499;

interface Style {
  readonly padding: 'before' | 'after' | 'zeros';
  readonly width: number;
  readonly places?: number;
  /** For hexadecimal digits, the one for ten. */
  readonly ten?: 'a' | 'A';
  readonly isGrouped: boolean;
}

function styleOf(placeholder: string, type: SqlType): Style | undefined {
  const isBraced = placeholder[0] === '{';
  const match = (isBraced ? BRACES : PERCENT).exec(placeholder);
  if (!match) return undefined;
  const [, flag = '', second = '', third = '', digits, letter = ''] = match;
  const [width, comma] = isBraced ? [second, third] : [third, second];
  const places = digits === undefined ? (letter === 'f' ? DEFAULT_PLACES : undefined) : Number(digits);
  const hasPlaces = isFloat(type) || (isExactNumber(type) && asDecimal(type).scale === places);
  const fits = letter === 'f' ? hasPlaces : places === undefined && (!/[dxX]/.test(letter) || isInteger(type));
  const mayGroup = letter === 'f' || (isInteger(type) && !/[xX]/.test(letter));
  if (!fits || width.startsWith('0') || (flag === '0' && !isNumber(type)) || (comma && !mayGroup)) return undefined;
  const isLeft = flag === '-' || flag === '<' || (flag === '' && isBraced && !isNumber(type));
  const padding = flag === '0' ? 'zeros' : isLeft ? 'after' : 'before';
  return {
    padding,
    width: Number(width),
    places,
    ten: letter === 'x' ? 'a' : letter === 'X' ? 'A' : undefined,
    isGrouped: comma !== '',
  };
}

/** A float as the DECIMAL that it rounds to. That is in doubt near a tie, and would lose the sign of -0.001.
 * A negative number in hexadecimal is left to JavaScript too. */
function rounded({ code }: Site, value: Value, { places, ten }: Style): { value: Value; isInDoubt: I32 } {
  if (ten) return { value, isInDoubt: isOutside(value as IntegerValue, { min: 0n, max: INT64.max }) };
  if (value.form !== 'float' || places === undefined) return { value, isInDoubt: FALSE };
  const scaled = code.let(value.value.mul(Number(`1e${places}`)));
  const whole = code.let(scaled.nearest());
  const isSure = scaled.abs().lt(MAX_SCALED).and(scaled.sub(whole).abs().lt(NEAR_HALF));
  return {
    value: integerValue(decimal(18, places), code.let(whole.toI64())),
    isInDoubt: isSure.not().or(whole.eq(0).and(scaled.lt(0))),
  };
}

function spelled(site: Site, value: Value, { ten, isGrouped }: Style): TextValue {
  if (ten) return writeInRadix(site, (value as IntegerValue).value, i32(16), i32(0), ten);
  const text = asText(site, value);
  if (!isGrouped) return text;
  const target = site.allocate(text.length.mul(2));
  return textValue(VARCHAR, target, site.call(STRINGS.groupThousands, [target, ...span(text)]));
}

function padded(site: Site, text: TextValue, { padding, width }: Style): TextValue[] {
  if (width === 0) return [text];
  const filler = constantValue(site, VARCHAR, (padding === 'zeros' ? '0' : ' ').repeat(width)) as TextValue;
  const fill = slice(site, filler, countCharacters(site, text).atMost(width).term.toI32());
  if (padding !== 'zeros') return padding === 'before' ? [fill, text] : [text, fill];
  const signLength = site.code.let(text.address.loadU8().eq(i32('-'.charCodeAt(0))));
  return [slice(site, text, 0, signLength), fill, slice(site, text, signLength)];
}

export function emitTemplate(call: Emission & { readonly fallback: () => Value }, usesBraces: boolean): Value {
  const { site, args, constants, fallback } = call;
  const [, ...given] = args;
  const [template] = constants;
  if (typeof template !== 'string') return fallback();
  // Texts and placeholders take turns.
  const pieces = template.split(usesBraces ? /(\{[^{}]*\}|[{}])/ : /(%[-\d.]*.?)/);
  if (pieces.length !== 2 * given.length + 1) return fallback();
  const styles = given.flatMap(({ type }, index) => styleOf(pieces[2 * index + 1], type) ?? []);
  if (styles.length < given.length) return fallback();
  const values = given.map((value, index) => rounded(site, value, styles[index]));
  const write = (): Value => {
    const parts = pieces.flatMap((piece, index) =>
      index % 2 === 0
        ? (constantValue(site, VARCHAR, piece) as TextValue)
        : padded(site, spelled(site, values[index >> 1].value, styles[index >> 1]), styles[index >> 1]),
    );
    return join(site, VARCHAR, parts);
  };
  return choose(
    site,
    VARCHAR,
    values.reduce((any, { isInDoubt }) => any.or(isInDoubt), anyNull(given)),
    fallback,
    write,
  );
}
