import { MAX_PRECISION } from '../types.js';

const NUMBER = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;

export function powerOfTen(exponent: number): bigint {
  return 10n ** BigInt(exponent);
}

/** Division that rounds half away from zero. */
export function divideRounding(dividend: bigint, positiveDivisor: bigint): bigint {
  const half = positiveDivisor / 2n;
  return (dividend < 0n ? dividend - half : dividend + half) / positiveDivisor;
}

/** An unscaled decimal at another scale, rounded half away from zero. */
export function rescale(unscaled: bigint, from: number, to: number): bigint {
  return to >= from ? unscaled * powerOfTen(to - from) : divideRounding(unscaled, powerOfTen(from - to));
}

/** The number in `text`, unscaled and rounded. One too large for any type is only sure to come back too large. */
export function readDecimal(text: string, scale: number): bigint | undefined {
  const match = NUMBER.exec(text);
  if (!match) return undefined;
  const [, sign, whole, fraction = '', exponent = '0'] = match;
  const digits = (whole + fraction).replace(/^0+/, '');
  const kept = Math.min(digits.length - fraction.length + Number(exponent) + scale, 2 * MAX_PRECISION);
  if (digits === '' || kept < 0) return 0n;
  const size = BigInt(digits.slice(0, kept).padEnd(kept, '0')) + (digits[kept] >= '5' ? 1n : 0n);
  return sign === '-' ? -size : size;
}

export function formatDecimal(unscaled: bigint, scale: number): string {
  if (scale === 0) return String(unscaled);
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
  return `${unscaled < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** The double nearest to a decimal. */
export function decimalToNumber(unscaled: bigint, scale: number): number {
  return scale === 0 ? Number(unscaled) : Number(`${unscaled}e-${scale}`);
}

export function readFloat(text: string): number | undefined {
  if (NUMBER.test(text)) return Number(text);
  if (/^[+-]?nan$/i.test(text)) return Number.NaN;
  if (/^[+-]?inf(?:inity)?$/i.test(text)) return text[0] === '-' ? -Infinity : Infinity;
  return undefined;
}

/** The double with the fewest digits that rounds to this REAL: 0.1 for 0.10000000149011612. */
export function shortestReal(value: number): number {
  if (value === 0) return value;
  for (let digits = 1; digits < 9; digits++) {
    const candidate = Number(value.toPrecision(digits));
    if (Math.fround(candidate) === value) return candidate;
  }
  // A power of two has more room above it than below, so the nearest eight digits may miss where the next ones fit.
  const above = Number((value * (1 + 2 ** -25)).toPrecision(8));
  return Math.fround(above) === value ? above : Number(value.toPrecision(9));
}

/** The shortest digits that read back exactly, with an exponent below 0.0001 and from `10 ** plainDigits` on. */
export function formatFloat(value: number, plainDigits: number): string {
  if (value === 0) return Object.is(value, -0) ? '-0' : '0';
  const size = Math.abs(value);
  if (!Number.isFinite(value) || (size >= 1e-4 && size < 10 ** plainDigits)) return String(value);
  return value.toExponential().replace(/e([+-])(\d)$/, 'e$10$2');
}
