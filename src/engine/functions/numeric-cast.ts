import { QuernError } from '../../../planner/errors.js';
import { asSigned, DOUBLE, isFloat, isInteger, isNumber, type SqlType, typeName } from '../../../planner/types.js';
import type { Datum } from '../../../planner/values/datum.js';
import { decimalToNumber, powerOfTen, rescale, shortestReal } from '../../../planner/values/numbers.js';
import { parseDatum } from '../../../planner/values/parse.js';
import { checkRange } from '../../../planner/values/range.js';
import { ENCODING_BYTES, plainEncoding } from '../../columns/batch.js';
import { type F64, i64 } from '../../wasm/terms.js';
import { choose } from '../codegen/branches.js';
import { equal } from '../codegen/compare.js';
import {
  constrain,
  divideRounding,
  fits64,
  integerConstant,
  isOutside,
  overflowIf,
  scaleUp,
} from '../codegen/integers.js';
import type { Site } from '../codegen/site.js';
import {
  booleanValue,
  type FloatValue,
  floatValue,
  type IntegerValue,
  integerValue,
  type Range,
  rangeOf,
  type Value,
  within,
} from '../codegen/value.js';
import type { CastDefinition, Emission } from './definition.js';
import { present } from './division.js';
import { scaleOf } from './number-signature.js';

/** A DOUBLE holds these integers exactly, and powers of ten up to 10^22, so their quotient is correctly rounded. */
const EXACT_IN_DOUBLE: Range = { min: -(2n ** 53n), max: 2n ** 53n };
const MAX_EXACT_POWER = 22;

/** For an integer beyond 64 bits. Its lower bits count only as a last bit that breaks a tie, so it is rounded once. */
function wideToDouble({ code }: Site, { value, high = i64(0) }: IntegerValue): Value {
  const sign = code.let(high.shr(63));
  const low = code.let(value.xor(sign).sub(sign));
  const upper = code.let(high.xor(sign).add(low.eq(0).toI64U().bitAnd(sign)));
  const shift = code.let(upper.bitOr(1).leadingZeros());
  const top = upper
    .shl(shift)
    .bitOr(low.shrU(i64(64).sub(shift)))
    .bitOr(low.shl(shift).ne(0).toI64U());
  const size = top.toF64U().mul(
    i64(1023 + 64)
      .sub(shift)
      .shl(52)
      .bitsToF64(),
  );
  return floatValue(DOUBLE, code.let(size.copySign(high.toF64())));
}

function fromExact({ site, code, returns }: Emission, value: IntegerValue, slow: () => Value): Value {
  const scale = scaleOf(value.type);
  if (returns.kind === 'boolean')
    return booleanValue(code.let(equal(site, value, integerConstant(value.type, 0n)).not()));
  if (isFloat(returns)) {
    const quick = (): Value => {
      const float = scale === 0 ? value.value.toF64() : value.value.toF64().div(10 ** scale);
      return floatValue(returns, code.let(returns.kind === 'real' ? float.roundToF32() : float));
    };
    if (value.type.kind === 'ubigint' && returns.kind === 'double')
      return floatValue(returns, code.let(value.value.toF64U()));
    if (scale === 0)
      return choose(
        site,
        returns,
        fits64(value),
        quick,
        returns.kind === 'double' ? () => wideToDouble(site, value) : slow,
      );
    return scale > MAX_EXACT_POWER ? slow() : choose(site, returns, isOutside(value, EXACT_IN_DOUBLE), slow, quick);
  }
  const digits = scaleOf(returns) - scale;
  if (digits >= 0) return constrain(site, scaleUp(site, value, digits, returns), returns);
  if (digits < -18) return slow();
  const divisor = powerOfTen(-digits);
  const range = { min: value.min / divisor - 1n, max: value.max / divisor + 1n };
  const quick = (): Value =>
    constrain(site, integerValue(returns, divideRounding(site, value.value, i64(divisor)), range), returns);
  return choose(site, returns, fits64(value), quick, slow);
}

/**
 * Rounds a DOUBLE as it is printed. A decimal halfway point of up to 15 digits is what its nearest double prints as, so
 * comparing with that double is comparing the printed values.
 */
function doubleToDecimal({ site, code, returns }: Emission, value: F64, slow: () => Value): Value {
  if (scaleOf(returns) > MAX_EXACT_POWER) return slow();
  const factor = Number(powerOfTen(scaleOf(returns)));
  const below = code.let(value.abs().mul(factor).floor());
  const quick = (): Value => {
    const size = code.let(below.toI64().add(value.abs().ge(below.add(0.5).div(factor)).toI64U()));
    return integerValue(returns, code.let(value.lt(0).select(i64(0).sub(size), size)));
  };
  return choose(site, returns, below.lt(Math.min(Number(rangeOf(returns).max), 1e14)), quick, slow);
}

function fromFloat(call: Emission, { type, value }: FloatValue, slow: () => Value): Value {
  const { site, code, returns } = call;
  if (type.kind === 'double' && returns.kind === 'decimal') return doubleToDecimal(call, value, slow);
  if (returns.kind === 'boolean') return booleanValue(code.let(value.ne(0)));
  if (returns.kind === 'double') return floatValue(returns, value);
  if (returns.kind === 'real') {
    const rounded = code.let(value.roundToF32());
    overflowIf(site, rounded.abs().eq(Number.POSITIVE_INFINITY).and(rounded.ne(value)), returns);
    return floatValue(returns, rounded);
  }
  if (!isInteger(returns) || asSigned(returns).kind === 'hugeint') return slow();
  const whole = code.let(value.nearest());
  const { min, max } = rangeOf(returns);
  overflowIf(
    site,
    whole
      .ge(Number(min))
      .and(whole.lt(Number(max + 1n)))
      .not(),
    returns,
  );
  return integerValue(returns, code.let(whole.toI64()));
}

/** As in PostgreSQL, a float rounds half to even on its way to an integer, and is read as printed for a DECIMAL. */
function floatToExact(float: number, to: SqlType): bigint {
  if (!Number.isFinite(float)) throw new QuernError('OVERFLOW', `${float} is out of range for ${typeName(to)}`);
  if (to.kind === 'decimal') return parseDatum(String(float), to) as bigint;
  return BigInt(Math.abs(float % 1) === 0.5 ? 2 * Math.round(float / 2) : Math.round(float));
}

function convert(datum: boolean | number | bigint, from: SqlType, to: SqlType): Datum {
  if (to.kind === 'boolean') return Number(datum) !== 0;
  if (isFloat(to)) {
    const float = isFloat(from) ? (datum as number) : decimalToNumber(BigInt(datum), scaleOf(from));
    const rounded = to.kind === 'real' ? Math.fround(float) : float;
    if (Number.isFinite(float) && !Number.isFinite(rounded))
      throw new QuernError('OVERFLOW', `${float} is out of range for REAL`);
    return rounded;
  }
  const printed = from.kind === 'real' && to.kind === 'decimal' ? shortestReal(datum as number) : datum;
  const exact = checkRange(
    isFloat(from) ? floatToExact(printed as number, to) : rescale(BigInt(datum), scaleOf(from), scaleOf(to)),
    to,
  );
  return ENCODING_BYTES[plainEncoding(to)] < 8 ? Number(exact) : exact;
}

function cannotFail(value: IntegerValue, to: SqlType): boolean {
  return to.kind === 'double' || (isInteger(value.type) && isInteger(to) && within(value, rangeOf(to)));
}

/** Casts among numbers and booleans. They round, and fail if the target does not hold the value. */
export const numericCast: CastDefinition = {
  converts: (from, to) => [from, to].every((type) => isNumber(type) || type.kind === 'boolean'),
  emit: (call) => {
    const [value] = call.args;
    const slow = (): Value => present(call.fallback());
    if (value.form === 'float') return fromFloat(call, value, slow);
    if (value.form !== 'boolean') return fromExact(call, value as IntegerValue, slow);
    return fromExact(call, integerValue(value.type, call.code.let(value.value.toI64U())), slow);
  },
  emitLenient: (call) => {
    const [value] = call.args;
    if (value.form === 'integer' && cannotFail(value, call.returns)) return fromExact(call, value, call.fallback);
    const isQuick = value.form === 'float' && value.type.kind === 'double' && call.returns.kind === 'decimal';
    return isQuick ? doubleToDecimal(call, value.value, call.fallback) : call.fallback();
  },
  evaluate:
    ({ parameters: [from], returns }) =>
    (datum: boolean | number | bigint) =>
      convert(datum, from, returns),
};
