import { MATH } from '../../../wasm/compiled/math.js';
import * as layout from '../../../wasm/layouts/math.js';
import { type F64, f64, type I32 } from '../../../wasm/terms.js';
import type { Site } from '../../codegen/site.js';

// The tables of `kernels/math.ts`, worked out in fixed point, and the calls of its functions.

const BITS = 120n;
const ONE = 1n << BITS;

const toFixed = (value: number): bigint => BigInt(value * Number(ONE));
const toFloat = (fixed: bigint): number => Number(fixed) / Number(ONE);

/** By the series of 2 atanh((x - 1) / (x + 1)). */
function fixedLn(x: bigint): bigint {
  if (x < ONE) return -fixedLn((ONE << BITS) / x);
  const ratio = ((x - ONE) << BITS) / (x + ONE);
  const square = (ratio * ratio) >> BITS;
  let sum = 0n;
  for (let [power, odd] = [ratio, 1n]; power > 1n << 30n; power = (power * square) >> BITS, odd += 2n)
    sum += power / odd;
  return 2n * sum;
}

function fixedExp(x: bigint): bigint {
  let sum = 0n;
  for (let [term, order] = [ONE, 1n]; term > 0n; term = ((term * x) >> BITS) / order++) sum += term;
  return sum;
}

/** A number as a multiple of 2^-`places`, and the rest. */
function split(fixed: bigint, places: bigint): [number, number] {
  const high = (fixed >> (BITS - places)) << (BITS - places);
  return [toFloat(high), toFloat(fixed - high)];
}

let tables: Uint8Array | undefined;

function buildTables(): Uint8Array {
  const words = new Float64Array((layout.EXP_TABLE + layout.ENTRIES * layout.EXP_ENTRY_BYTES) / 8);
  const bits = new DataView(new ArrayBuffer(8));
  const step = fixedExp(fixedLn(2n * ONE) / BigInt(layout.ENTRIES));
  for (let [index, power] = [0, ONE]; index < layout.ENTRIES; index++, power = (power * step) >> BITS) {
    bits.setInt32(0, layout.FIRST_SIGNIFICAND + ((index + 0.5) * 2 ** 20) / layout.ENTRIES);
    const reciprocal = Math.round(512 / bits.getFloat64(0)) / 512;
    words.set([reciprocal, ...split(-fixedLn(toFixed(reciprocal)), 35n)], (index * layout.LOG_ENTRY_BYTES) / 8);
    const rounded = toFloat(power);
    words.set(
      [rounded, toFloat(power - toFixed(rounded)) / rounded],
      (layout.EXP_TABLE + index * layout.EXP_ENTRY_BYTES) / 8,
    );
  }
  return new Uint8Array(words.buffer);
}

/** V8 calls its own C++ for an import from `Math`, without entering JavaScript. */
export const math =
  (name: keyof Math & string) =>
  (site: Site, ...args: F64[]): F64 =>
    site.call<'f64'[], 'f64'>({ module: 'Math', name, result: 'f64' }, args);

function byTables(site: Site, quick: (tables: I32) => F64, slow: () => F64): F64 {
  const { code } = site;
  tables ??= buildTables();
  const result = code.variable(quick(site.constant(tables)));
  code.when(result.ne(result), () => code.set(result, slow()));
  return code.let(result);
}

export function exp(site: Site, x: F64): F64 {
  return byTables(
    site,
    (at) => site.call(MATH.exp, [x, at]),
    () => math('exp')(site, x),
  );
}

export function ln(site: Site, x: F64): F64 {
  return byTables(
    site,
    (at) => site.call(MATH.ln, [x, at]),
    () => math('log')(site, x),
  );
}

export const logarithmTo =
  (base: 2 | 10) =>
  (site: Site, x: F64): F64 => {
    const [factor, rest] = split((ONE << BITS) / fixedLn(BigInt(base) * ONE), 25n).map(f64);
    return byTables(
      site,
      (at) => site.call(MATH.scaledLn, [x, factor, rest, at]),
      () => math(`log${base}`)(site, x),
    );
  };

export function pow(site: Site, base: F64, exponent: F64): F64 {
  // JavaScript alone says that 1 to the power of infinity is NaN.
  const isOne = base.eq(1).or(base.eq(-1).and(exponent.abs().eq(Infinity)));
  const slow = (): F64 => isOne.select(f64(1), math('pow')(site, base, exponent));
  return byTables(site, (at) => site.call(MATH.pow, [base, exponent, at]), slow);
}
