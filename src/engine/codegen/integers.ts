import { type SqlType, typeName } from '../../../planner/types.js';
import { type F64, FALSE, type I32, type I64, i64, TRUE } from '../../wasm/terms.js';
import type { Site } from './site.js';
import { highWord } from './storage.js';
import { INT64, type IntegerValue, integerValue, type Range, rangeOf, within } from './value.js';

// Exact arithmetic in 64 or 128 bits. Each result gets the width that its operands' bounds call for, and is checked
// only where those bounds leave room for doubt. NULL flags are the caller's business.

const INT32: Range = { min: -(2n ** 31n), max: 2n ** 31n - 1n };
export const INT128: Range = { min: -(2n ** 127n), max: 2n ** 127n - 1n };
/** Above every DECIMAL, and far enough below 2^127 for a float's rounding. */
const PRODUCT_LIMIT = 1.5e38;

export function integerConstant(type: SqlType, constant: bigint): IntegerValue {
  const range = { min: constant, max: constant };
  return within(range, INT64)
    ? integerValue(type, i64(constant), range)
    : wide(type, i64(constant), i64(constant >> 64n), range);
}

export function wide(type: SqlType, low: I64, high: I64, range: Range): IntegerValue {
  const { min, max } = intersect(range, INT128);
  return { form: 'integer', type, isNull: FALSE, value: low, high, min, max };
}

/** Unlike `overlap`, its bounds never cross. */
export function intersect(a: Range, b: Range): Range {
  const clamp = (value: bigint): bigint => (value < b.min ? b.min : value > b.max ? b.max : value);
  return { min: clamp(a.min), max: clamp(a.max) };
}

export function magnitude({ min, max }: Range): bigint {
  return -min > max ? -min : max;
}

export function overflowIf(site: Site, condition: I32, type: SqlType): void {
  site.failIf(condition, 'OVERFLOW', `the result is out of range for ${typeName(type)}`);
}

export function fits64(value: IntegerValue): I32 {
  return value.high ? value.high.eq(value.value.shr(63)) : TRUE;
}

export function lessThan(a: IntegerValue, b: IntegerValue): I32 {
  if (!a.high && !b.high) return a.value.lt(b.value);
  const [aHigh, bHigh] = [highWord(a), highWord(b)];
  return aHigh.lt(bHigh).or(aHigh.eq(bHigh).and(a.value.ltU(b.value)));
}

export function isOutside(value: IntegerValue, range: Range): I32 {
  const below = value.min < range.min ? lessThan(value, integerConstant(value.type, range.min)) : FALSE;
  const above = value.max > range.max ? lessThan(integerConstant(value.type, range.max), value) : FALSE;
  return below.or(above);
}

/** The value as `type`, or an overflow error if that does not hold it. */
export function constrain(site: Site, value: IntegerValue, type: SqlType): IntegerValue {
  const limits = rangeOf(type);
  const isBigint = limits.min === INT64.min && limits.max === INT64.max;
  overflowIf(site, isBigint ? fits64(value).not() : isOutside(value, limits), type);
  const range = intersect(value, limits);
  return { ...value, type, ...range, high: within(range, INT64) ? undefined : value.high };
}

export function add(site: Site, a: IntegerValue, b: IntegerValue, type: SqlType): IntegerValue {
  const { code } = site;
  const range = { min: a.min + b.min, max: a.max + b.max };
  const low = code.let(a.value.add(b.value));
  if (within(range, INT64)) return integerValue(type, low, range);
  const high = code.let(highWord(a).add(highWord(b)).add(low.ltU(a.value).toI64U()));
  if (!within(range, INT128))
    overflowIf(
      site,
      high
        .xor(highWord(a))
        .bitAnd(high.xor(highWord(b)))
        .lt(0),
      type,
    );
  return wide(type, low, high, range);
}

export function subtract(site: Site, a: IntegerValue, b: IntegerValue, type: SqlType): IntegerValue {
  const { code } = site;
  const range = { min: a.min - b.max, max: a.max - b.min };
  const low = code.let(a.value.sub(b.value));
  if (within(range, INT64)) return integerValue(type, low, range);
  const high = code.let(highWord(a).sub(highWord(b)).sub(a.value.ltU(b.value).toI64U()));
  if (!within(range, INT128))
    overflowIf(
      site,
      highWord(a)
        .xor(highWord(b))
        .bitAnd(high.xor(highWord(a)))
        .lt(0),
      type,
    );
  return wide(type, low, high, range);
}

export function multiply(site: Site, a: IntegerValue, b: IntegerValue, type: SqlType): IntegerValue {
  const { code } = site;
  const corners = [a.min * b.min, a.min * b.max, a.max * b.min, a.max * b.max].sort((x, y) => (x < y ? -1 : 1));
  const range = { min: corners[0], max: corners[3] };
  const low = code.let(a.value.mul(b.value));
  if (within(range, INT64)) return integerValue(type, low, range);
  // Most values are far smaller than their type allows.
  const high = code.variable(low.shr(63));
  code.when(fits32(a).and(fits32(b)).not(), () => {
    if (!within(range, INT128)) {
      overflowIf(site, approximate(a).mul(approximate(b)).abs().gt(PRODUCT_LIMIT), type);
    }
    code.set(high, productHigh(site, a, b));
  });
  return wide(type, low, code.let(high), range);
}

/** Bits 64 to 127 of a product. */
export function productHigh(site: Site, a: IntegerValue, b: IntegerValue): I64 {
  const crossed = a.value.mul(highWord(b)).add(highWord(a).mul(b.value));
  return multiplyHighU(site, a.value, b.value).add(crossed);
}

export function scaleUp(site: Site, value: IntegerValue, digits: number, type: SqlType): IntegerValue {
  return digits === 0 ? value : multiply(site, value, integerConstant(type, 10n ** BigInt(digits)), type);
}

/** Within a few units in the last place. */
export function approximate(value: IntegerValue): F64 {
  const narrow = value.value.toF64();
  return value.high
    ? fits64(value).select(
        narrow,
        value.high
          .toF64()
          .mul(2 ** 64)
          .add(value.value.toF64U()),
      )
    : narrow;
}

/** The quotient of two 64-bit integers, rounded half away from zero. The divisor is positive. */
export function divideRounding({ code }: Site, dividend: I64, divisor: I64): I64 {
  const quotient = code.let(dividend.div(divisor));
  const remainder = code.let(absolute(code.let(dividend.sub(quotient.mul(divisor)))));
  const away = dividend.shr(63).bitOr(1);
  return code.let(quotient.add(remainder.geU(divisor.sub(remainder)).select(away, i64(0))));
}

export function absolute(value: I64): I64 {
  return value.xor(value.shr(63)).sub(value.shr(63));
}

function fits32(value: IntegerValue): I32 {
  return within(value, INT32) ? TRUE : fits64(value).and(value.value.toI32().toI64().eq(value.value));
}

/** The upper 64 bits of an unsigned product, from four products of halves. */
function multiplyHighU({ code }: Site, a: I64, b: I64): I64 {
  const [aLow, bLow] = [a, b].map((factor) => code.let(factor.toI32().toI64U()));
  const [aHigh, bHigh] = [a, b].map((factor) => code.let(factor.shrU(32)));
  const first = code.let(aHigh.mul(bLow).add(aLow.mul(bLow).shrU(32)));
  const second = aLow.mul(bHigh).add(first.toI32().toI64U());
  return aHigh.mul(bHigh).add(first.shrU(32)).add(second.shrU(32));
}
