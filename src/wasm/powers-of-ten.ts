import * as layout from './layouts/text-rows.js';

let powers: Uint8Array | undefined;

/** The table that the kernel spells floats with. */
export function powersOfTen(): Uint8Array {
  if (powers) return powers;
  const words: bigint[] = [];
  for (let exponent = layout.MIN_POWER; exponent <= layout.MAX_POWER; exponent++) {
    const [size, shift] = [10n ** BigInt(Math.abs(exponent)), BigInt(127 - Math.floor(exponent * Math.log2(10)))];
    const [top, bottom] = exponent < 0 ? [1n << shift, size] : shift < 0 ? [size, 1n << -shift] : [size << shift, 1n];
    const bits = (top + bottom - 1n) / bottom;
    words.push(bits, bits >> 64n);
  }
  powers = new Uint8Array(BigUint64Array.from(words).buffer);
  return powers;
}
