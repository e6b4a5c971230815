import type { ArgumentType } from '../../../../planner/catalog.js';
import { BIGINT, DOUBLE, isFloat, MAX_PRECISION, type SqlType } from '../../../../planner/types.js';
import { checkRange, divideRounding, floorDivide, powerOfTen } from '../../../../planner/values/index.js';
import { ENCODING_BYTES, plainEncoding } from '../../../columns/batch.js';
import type { Code } from '../../../wasm/code.js';
import type { F64 } from '../../../wasm/terms.js';
import { choose } from '../../codegen/branches.js';
import { constrain, fits64, scaleUp } from '../../codegen/integers.js';
import { floatValue, type IntegerValue, integerValue, type Value } from '../../codegen/value.js';
import { Bounded } from '../bounded.js';
import type { Emission, ScalarFunction, Types } from '../definition.js';
import { present } from '../division.js';
import { cappedDecimal, numberTypes, scaleOf } from '../number-signature.js';

/** A way to round, in each of the forms that a number takes. Divisors are powers of ten. */
interface Mode {
  readonly names: readonly string[];
  readonly takesPlaces: boolean;
  inlineExact(value: Bounded, divisor: bigint): Bounded;
  inlineFloat(value: F64, code: Code): F64;
  exact(value: bigint, divisor: bigint): bigint;
  float(value: number): number;
}

const MAX_INLINE_DIGITS = 17;
/** Rounding any exact number by more digits than this gives zero all the same. */
const MAX_PLACES = 2 * MAX_PRECISION;

/** A tie reaches the divisor only with the help of an odd quotient. */
function halfToEven(value: Bounded, divisor: bigint): Bounded {
  const [quotient, rest] = value.split(divisor);
  return quotient.plus(
    rest
      .plus(quotient.modulo(2))
      .plus(divisor / 2n - 1n)
      .over(divisor),
  );
}

export function divideToEven(value: bigint, divisor: bigint): bigint {
  const quotient = floorDivide(value, divisor);
  return 2n * (value - quotient * divisor) + (quotient & 1n) > divisor ? quotient + 1n : quotient;
}

const MODES: readonly Mode[] = [
  {
    names: ['round'],
    takesPlaces: true,
    inlineExact: (value, divisor) => value.quotient(divisor).plus(value.remainder(divisor).quotient(divisor / 2n)),
    inlineFloat: (value, code) => {
      const whole = code.let(value.trunc());
      return value.sub(whole).abs().ge(0.5).select(whole.abs().add(1).copySign(value), whole);
    },
    exact: divideRounding,
    float: (value) => Math.sign(value) * Math.round(Math.abs(value)),
  },
  {
    names: ['round_even', 'roundbankers'],
    takesPlaces: true,
    inlineExact: halfToEven,
    inlineFloat: (value) => value.nearest(),
    exact: divideToEven,
    float: (value) => (Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value)),
  },
  {
    names: ['trunc'],
    takesPlaces: true,
    inlineExact: (value, divisor) => value.quotient(divisor),
    inlineFloat: (value) => value.trunc(),
    exact: (value, divisor) => value / divisor,
    float: Math.trunc,
  },
  {
    names: ['floor'],
    takesPlaces: false,
    inlineExact: (value, divisor) => value.over(divisor),
    inlineFloat: (value) => value.floor(),
    exact: floorDivide,
    float: Math.floor,
  },
  {
    names: ['ceil', 'ceiling'],
    takesPlaces: false,
    inlineExact: (value, divisor) => value.over(divisor).plus(value.modulo(divisor).atMost(1)),
    inlineFloat: (value) => value.ceil(),
    exact: (value, divisor) => -floorDivide(-value, divisor),
    float: Math.ceil,
  },
];

/** A DECIMAL gets the places that a literal asks for, as far as 38 digits allow, and otherwise keeps its own. */
function resultType(type: SqlType, places: ArgumentType | undefined): SqlType {
  if (type.kind !== 'decimal') return type;
  const asked = places ? Number.parseInt(places.literal ?? '', 10) : 0;
  const wholeDigits = type.precision - type.scale;
  const scale = Number.isNaN(asked) ? type.scale : Math.min(Math.max(asked, 0), MAX_PRECISION - wholeDigits);
  return cappedDecimal(wholeDigits + 1 + scale, scale);
}

function signature(mode: Mode, args: readonly ArgumentType[]): Types | undefined {
  const [number, places] = args;
  if (!number || (places && !mode.takesPlaces)) return undefined;
  const type = number.flexible ? DOUBLE : numberTypes([number])?.[0];
  return type && { parameters: places ? [type, BIGINT] : [type], returns: resultType(type, places) };
}

/** `10 ** n` is not always the nearest double. */
const floatPowerOfTen = (exponent: number): number => Number(`1e${Math.abs(exponent)}`);

function roundFloat(mode: Mode, value: number, places: number): number {
  const factor = floatPowerOfTen(places);
  const rounded = places >= 0 ? mode.float(value * factor) / factor : mode.float(value / factor) * factor;
  if (Number.isFinite(rounded)) return rounded;
  return factor === Infinity && places < 0 && Number.isFinite(value) ? 0 : value;
}

function emitRounding(mode: Mode, { site, code, args, constants, returns }: Emission, slow: () => Value): Value {
  const [value] = args;
  const places = args[1] ? Number(constants[1] ?? Number.NaN) : 0;
  if (value.form === 'float') {
    if (!(places >= 0 && places <= MAX_PLACES)) return slow();
    const factor = floatPowerOfTen(places);
    const rounded = code.let(mode.inlineFloat(code.let(value.value.mul(factor)), code).div(factor));
    const result = rounded.abs().lt(Infinity).select(rounded, value.value);
    return floatValue(returns, code.let(returns.kind === 'real' ? result.roundToF32() : result));
  }
  const exact = value as IntegerValue;
  const dropped = Math.max(scaleOf(value.type) - places, 0);
  if (!(dropped <= MAX_INLINE_DIGITS)) return slow();
  const widen = (kept: IntegerValue): Value =>
    constrain(site, scaleUp(site, kept, scaleOf(returns) - scaleOf(value.type) + dropped, returns), returns);
  if (dropped === 0) return widen(exact);
  const quick = (): Value => {
    const narrow = Bounded.of(site, integerValue(exact.type, exact.value, exact));
    return widen(mode.inlineExact(narrow, powerOfTen(dropped)).as(returns));
  };
  return choose(site, returns, fits64(exact), quick, slow);
}

const rounding = (mode: Mode): ScalarFunction => ({
  names: mode.names,
  signature: (args) => signature(mode, args),
  emit: (call) => emitRounding(mode, call, () => present(call.fallback())),
  evaluate: ({ parameters: [type], returns }) => {
    if (isFloat(type)) {
      const narrow = type.kind === 'real' ? Math.fround : Number;
      return (value: number, places: bigint = 0n) => narrow(roundFloat(mode, value, Number(places)));
    }
    return (value: number | bigint, places: bigint = 0n) => {
      const dropped = Math.min(Math.max(scaleOf(type) - Number(places), 0), MAX_PLACES);
      const kept = mode.exact(BigInt(value), powerOfTen(dropped));
      const result = checkRange(kept * powerOfTen(scaleOf(returns) - scaleOf(type) + dropped), returns);
      return ENCODING_BYTES[plainEncoding(returns)] < 8 ? Number(result) : result;
    };
  },
});

export const roundingFunctions: readonly ScalarFunction[] = MODES.map(rounding);
