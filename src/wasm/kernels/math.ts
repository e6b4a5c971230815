// Logarithms, exponentials and powers by tables, to within 0.52 units in the last place. So a result that a double holds
// is exact. Each gives NaN for an argument at or beyond the ends of the normal range, which the caller leaves to `Math`.
import { ENTRIES, EXP_ENTRY_BYTES, EXP_TABLE, FIRST_SIGNIFICAND, LOG_ENTRY_BYTES } from '../layouts/math';

/** The first part has 35 bits, so its products with exponents are exact. */
const LN2_HIGH: f64 = 0.6931471805437468;
const LN2_LOW: f64 = 1.619851018665656e-11;
const MAX_EXPONENT: f64 = 700;

/** What the last `logarithm` had beyond its result. */
let tail: f64 = 0;

/** The upper 26 bits. Products of such numbers are exact. */
function upperBits(value: f64): f64 {
  return reinterpret<f64>(reinterpret<i64>(value) & (i64(-1) << 27));
}

function isPositiveNormal(x: f64): bool {
  return (reinterpret<u64>(x) >> 52) - 1 < 0x7fe;
}

function logarithm(x: f64, tables: usize): f64 {
  const bits = reinterpret<i64>(x);
  const shifted = bits - (i64(FIRST_SIGNIFICAND) << 32);
  const entry = tables + (usize(shifted >> 45) & (ENTRIES - 1)) * LOG_ENTRY_BYTES;
  const exponent = f64(i32(shifted >> 52));
  const significand = bits - ((shifted >> 52) << 52);
  // r = significand * reciprocal - 1, as the sum of two exact parts.
  const rounded = reinterpret<f64>(((significand + 0x80000000) >> 32) << 32);
  const rHigh = rounded * load<f64>(entry) - 1;
  const rLow = (reinterpret<f64>(significand) - rounded) * load<f64>(entry);
  const r = rHigh + rLow;
  const coarse = exponent * LN2_HIGH + load<f64>(entry, 8);
  const linear = coarse + r;
  const square = -0.5 * rHigh * rHigh;
  const high = linear + square;
  const r2 = r * r;
  const series =
    1.0 / 3 - r * 0.25 + r2 * (0.2 - r * (1.0 / 6)) + r2 * r2 * (1.0 / 7 - r * 0.125 + r2 * (1.0 / 9 - r * 0.1));
  const lost = coarse - linear + r + (rHigh - r + rLow) + (linear - high + square);
  const low = exponent * LN2_LOW + load<f64>(entry, 16) + lost - 0.5 * rLow * (r + rHigh) + r2 * r * series;
  const sum = high + low;
  tail = high - sum + low;
  return sum;
}

function exponential(x: f64, xLow: f64, tables: usize): f64 {
  if (!(abs(x) < MAX_EXPONENT)) return NaN;
  // Adding this rounds to a whole number, and leaves that in the low bits.
  const shifted = x * (ENTRIES / Math.LN2) + 6755399441055744.0;
  const steps = shifted - 6755399441055744.0;
  const count = i32(reinterpret<i64>(shifted));
  const r = x - steps * (LN2_HIGH / ENTRIES) - steps * (LN2_LOW / ENTRIES) + xLow;
  const entry = tables + EXP_TABLE + (count & (ENTRIES - 1)) * EXP_ENTRY_BYTES;
  const scale = reinterpret<f64>(load<i64>(entry) + (i64(count >> 7) << 52));
  const r2 = r * r;
  const series = r2 * (0.5 + r * (1.0 / 6)) + r2 * r2 * (1.0 / 24 + r * (1.0 / 120) + r2 * (1.0 / 720));
  return scale + scale * (load<f64>(entry, 8) + r + series);
}

export function ln(x: f64, tables: usize): f64 {
  return inline.always(isPositiveNormal(x)) ? inline.always(logarithm(x, tables)) : NaN;
}

/** The logarithm times a factor that is given in two parts, of which the first has 26 bits. */
export function scaledLn(x: f64, factor: f64, factorLow: f64, tables: usize): f64 {
  if (!inline.always(isPositiveNormal(x))) return NaN;
  const log = inline.always(logarithm(x, tables));
  const high = inline.always(upperBits(log));
  return high * factor + ((log - high + tail) * factor + log * factorLow);
}

export function exp(x: f64, tables: usize): f64 {
  return inline.always(exponential(x, 0, tables));
}

export function pow(base: f64, exponent: f64, tables: usize): f64 {
  if (exponent === 2) return base * base;
  if (!inline.always(isPositiveNormal(abs(base))) || (base < 0 && exponent !== floor(exponent))) return NaN;
  if (exponent === 0.5) return sqrt(base);
  const log = inline.always(logarithm(abs(base), tables));
  const logHigh = inline.always(upperBits(log));
  const exponentHigh = inline.always(upperBits(exponent));
  const product = exponentHigh * logHigh;
  const rest = (exponent - exponentHigh) * logHigh + exponent * (log - logHigh + tail);
  const size = inline.always(exponential(product, rest, tables));
  return base < 0 && floor(exponent * 0.5) !== exponent * 0.5 ? -size : size;
}
