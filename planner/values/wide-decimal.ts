import { decimalToNumber, formatDecimal, readDecimal } from './numbers.js';

/**
 * A DECIMAL whose digits a number may not hold. Arithmetic sees the nearest number, but passed on as it is, it keeps
 * all its digits, and as a key it lies among the numbers.
 */
export class WideDecimal extends Number {
  constructor(
    readonly unscaled: bigint,
    readonly scale: number,
  ) {
    super(decimalToNumber(unscaled, scale));
  }

  override toString(): string {
    return formatDecimal(this.unscaled, this.scale);
  }

  toJSON(): string {
    return this.toString();
  }
}

/** A decimal as functions get it: the number that prints as the same value, if there is one. */
export function decimalValue(unscaled: bigint, scale: number): number | WideDecimal {
  const number = decimalToNumber(unscaled, scale);
  const isExact = Math.abs(number) <= Number.MAX_SAFE_INTEGER && readDecimal(String(number), scale) === unscaled;
  return isExact ? number : new WideDecimal(unscaled, scale);
}
