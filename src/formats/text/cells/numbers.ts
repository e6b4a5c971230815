import { BIGINT, DOUBLE, decimal, HUGEINT, MAX_PRECISION, type SqlType } from '../../../../planner/types.js';
import type { NumberStyle } from './column.js';

/** Decimals of up to this many digits take one 64-bit word. */
const WORD_PRECISION = 18;
/** More places than this are what printing a float gives, not money. */
const MAX_MONEY_SCALE = 12;
const DOUBLE_DIGITS = 17;
export const NOT_FINITE = /^(?:NaN|nan|[-+]?(?:Infinity|[iI]nf))$/;

export interface WrittenNumber {
  readonly negative: boolean;
  readonly whole: string;
  readonly fraction: string;
  readonly exponent?: number;
  /** A leading zero or a long run of digits after a plus: a postcode, an account or a telephone number. */
  readonly isCode: boolean;
}

export function escapePattern(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

/** Accountants write -1.50 as (1.50) or 1.50-. Without a fraction, those may as well be a footnote and a grade. */
export function signFirst(text: string): string {
  const last = text[text.length - 1];
  return last === ')' || last === '-' ? text.replace(/^\((\d.*[.,]\d+)\)$|^(\d.*[.,]\d+)-$/, '-$1$2') : text;
}

export function numberReader({ point, group, currency }: NumberStyle): (text: string) => WrittenNumber | undefined {
  const grouped = group ? `|[1-9]\\d{0,2}(?:[${escapePattern(group)}]\\d{3})+` : '';
  const pattern = new RegExp(
    `^([-+\u2212]?)(\\d*${grouped})(?:${escapePattern(point)}(\\d+))?(?:[eE]([-+]?\\d{1,3}))?$`,
  );
  const symbol = currency && new RegExp(` ?${escapePattern(currency)}[ \u00a0]?|\u00a0`, 'g');
  return (text) => {
    const match = pattern.exec(signFirst(symbol ? text.replace(symbol, '') : text));
    if (!match || !(match[2] || match[3])) return undefined;
    const [, sign, digits, fraction = '', exponent] = match;
    const whole = group ? digits.replace(/\D/g, '') : digits;
    const isCode = (whole.length > 1 && whole[0] === '0') || (sign === '+' && digits.length > 6 && !fraction);
    const negative = sign !== '' && sign !== '+';
    return { negative, whole, fraction, exponent: exponent === undefined ? undefined : Number(exponent), isCode };
  };
}

export function readNotFinite(text: string): number | undefined {
  if (!NOT_FINITE.test(text)) return undefined;
  return /nan/i.test(text) ? Number.NaN : text[0] === '-' ? -Infinity : Infinity;
}

/** The unscaled value, unless it has digits beyond the scale. */
export function toExact({ negative, whole, fraction, exponent = 0 }: WrittenNumber, scale: number): bigint | undefined {
  const shift = scale + exponent - fraction.length;
  const digits = whole + fraction;
  if (shift < 0 && /[1-9]/.test(digits.slice(shift))) return undefined;
  const magnitude = BigInt(shift < 0 ? digits.slice(0, shift) : digits + '0'.repeat(shift));
  return negative ? -magnitude : magnitude;
}

export function toDouble({ negative, whole, fraction, exponent = 0 }: WrittenNumber): number {
  return Number(`${negative ? '-' : ''}${whole || 0}.${fraction}e${exponent}`);
}

/** Whether the number is what printing its nearest double gives, so that nothing is lost by reading it as one. */
export function survivesAsDouble(number: WrittenNumber): boolean {
  const digits = (number.whole + number.fraction).replace(/^0+/, '');
  const value = Math.abs(toDouble(number));
  if (digits === '') return true;
  if (value === 0 || value === Infinity || digits.length > 100) return false;
  if (digits.length <= 15) return true;
  const digitsOf = (printed: string): string => printed.replace(/\.|e.*/g, '');
  if (digits.length <= DOUBLE_DIGITS && digitsOf(value.toExponential()) === digits) return true;
  const significant = digits.slice(0, digits.search(/[1-9]0*$/) + 1);
  return digitsOf(value.toExponential(significant.length - 1)) === significant;
}

function fitsBigint(number: WrittenNumber): boolean {
  if (number.whole.length <= WORD_PRECISION) return true;
  const value = toExact(number, 0) ?? 0n;
  return BigInt.asIntN(64, value) === value;
}

/** The type that holds all these numbers unchanged, if one does. */
export function numberType(numbers: readonly WrittenNumber[], hasNotFinite: boolean): SqlType | undefined {
  let wholeDigits = 1;
  let scale = 0;
  let needsDouble = hasNotFinite;
  for (const { whole, fraction, exponent = 0, isCode } of numbers) {
    if (isCode) return undefined;
    wholeDigits = Math.max(wholeDigits, whole.length + exponent);
    scale = Math.max(scale, fraction.length - exponent);
  }
  const hasExponent = numbers.some(({ exponent }) => exponent !== undefined);
  needsDouble ||= wholeDigits + scale > MAX_PRECISION;
  if ((needsDouble || hasExponent || scale > MAX_MONEY_SCALE) && numbers.every(survivesAsDouble)) return DOUBLE;
  if (needsDouble) return undefined;
  if (scale === 0) return !hasExponent && numbers.every(fitsBigint) ? BIGINT : HUGEINT;
  return decimal(wholeDigits + scale <= WORD_PRECISION ? WORD_PRECISION : MAX_PRECISION, scale);
}
