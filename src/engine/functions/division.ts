import type { ArgumentType } from '../../../planner/catalog.js';
import { type DecimalType, isFloat, isInteger, MAX_PRECISION, UBIGINT } from '../../../planner/types.js';
import { divideRounding as divideDatums, powerOfTen } from '../../../planner/values/numbers.js';
import { checkRange } from '../../../planner/values/range.js';
import { FALSE, type I64, i64 } from '../../wasm/terms.js';
import { choose } from '../codegen/branches.js';
import { equal } from '../codegen/compare.js';
import {
  absolute,
  add,
  constrain,
  divideRounding,
  fits64,
  integerConstant,
  isOutside,
  magnitude,
  scaleUp,
  wide,
} from '../codegen/integers.js';
import type { Site } from '../codegen/site.js';
import {
  INT64,
  type IntegerValue,
  integerValue,
  isNullable,
  least,
  type Range,
  rangeOf,
  type Value,
  within,
} from '../codegen/value.js';
import { aligned, floatOperation } from './arithmetic.js';
import type { Emission, ScalarFunction } from './definition.js';
import {
  cappedDecimal,
  digitsOf,
  MIN_ROUNDED_SCALE,
  numberOperator,
  scaleOf,
  scaleWithRoom,
} from './number-signature.js';

/** Long division finds this many digits at a time, which 64 bits allow for divisors up to SMALL_DIVISOR. */
const DIGITS_PER_ROUND = 6;
const SMALL_DIVISOR: Range = { min: -(9n * 10n ** 12n), max: 9n * 10n ** 12n };
/** Leaves out the one integer whose negation overflows. */
const SYMMETRIC: Range = { min: -INT64.max, max: INT64.max };

/**
 * A column's precision says little about its values, least of all after SUM, so a quotient keeps its 12 fractional
 * digits, and fails if its whole part needs more than the other 26. Only a literal's own digits make it give some up.
 * It keeps any further places of the dividend for which its whole part leaves room.
 */
function quotientType(a: DecimalType, b: DecimalType, args: readonly ArgumentType[]): DecimalType {
  const wholeDigits = a.precision - a.scale + b.scale;
  const room = args[0].literal ? MAX_PRECISION - (a.precision - a.scale) : MAX_PRECISION;
  const wanted = Math.max(a.scale, Math.min(MIN_ROUNDED_SCALE, room));
  const [dividend, divisor] = [digitsOf(a, args[0]).most, digitsOf(b, args[1]).least];
  const scale = scaleWithRoom(wanted, dividend * powerOfTen(b.scale), divisor * powerOfTen(a.scale));
  return cappedDecimal(wholeDigits + scale, scale);
}

function remainderType(a: DecimalType, b: DecimalType): DecimalType {
  const scale = Math.max(a.scale, b.scale);
  return cappedDecimal(Math.max(a.precision - a.scale, b.precision - b.scale) + scale, scale);
}

function refuseZero(site: Site, divisor: Value): void {
  if (divisor.form === 'float') site.failIf(divisor.value.eq(0), 'DIVISION_BY_ZERO', 'division by zero');
  if (divisor.form !== 'integer' || divisor.min > 0n || divisor.max < 0n) return;
  site.failIf(equal(site, divisor, integerConstant(divisor.type, 0n)), 'DIVISION_BY_ZERO', 'division by zero');
}

/** What JavaScript gives for operands that are not NULL is not NULL. */
export function present(value: Value): Value {
  return isNullable(value) ? { ...value, isNull: FALSE } : value;
}

function divideIntegers({ site, code, args, returns }: Emission): Value {
  const [a, b] = args as readonly IntegerValue[];
  const bound = magnitude(a);
  const range =
    b.min > 0n
      ? { min: a.min < 0n ? a.min / b.min : 0n, max: a.max > 0n ? a.max / b.min : 0n }
      : { min: -bound, max: bound };
  return constrain(site, integerValue(returns, code.let(a.value.div(b.value)), range), returns);
}

/** Whether the operands are whole numbers that one unsigned word holds, though a signed one may not, as with UBIGINT. */
function areUnsignedWords({ args, returns }: Emission): boolean {
  const operands = args as readonly IntegerValue[];
  return (
    isInteger(returns) && operands.some(({ high }) => high) && operands.every((each) => within(each, rangeOf(UBIGINT)))
  );
}

function unsignedWord({ code, returns }: Emission, word: I64, max: bigint): Value {
  const [low, range] = [code.let(word), { min: 0n, max }];
  return within(range, INT64) ? integerValue(returns, low, range) : wide(returns, low, i64(0), range);
}

function divideDecimals({ site, code, args, returns }: Emission, digits: number): Value {
  const [a, b] = args as readonly IntegerValue[];
  const divisor = code.let(absolute(b.value));
  const dividend = code.let(b.value.lt(0).select(i64(0).sub(a.value), a.value));
  const bound = magnitude(a);
  const whole = integerValue(returns, code.let(dividend.div(divisor)), { min: -bound, max: bound });
  let remainder = code.let(dividend.sub(whole.value.mul(divisor)));
  let fraction = i64(0);
  let left = digits;
  for (; left > DIGITS_PER_ROUND; left -= DIGITS_PER_ROUND) {
    const shifted = code.let(remainder.mul(powerOfTen(DIGITS_PER_ROUND)));
    const next = code.let(shifted.div(divisor));
    fraction = code.let(fraction.mul(powerOfTen(DIGITS_PER_ROUND)).add(next));
    remainder = code.let(shifted.sub(next.mul(divisor)));
  }
  const last = divideRounding(site, code.let(remainder.mul(powerOfTen(left))), divisor);
  const unit = powerOfTen(digits);
  const fractional = integerValue(returns, code.let(fraction.mul(powerOfTen(left)).add(last)), {
    min: -unit,
    max: unit,
  });
  return constrain(site, add(site, scaleUp(site, whole, digits, returns), fractional, returns), returns);
}

const divide: ScalarFunction = {
  names: ['/', '//'],
  signature: numberOperator(quotientType),
  emit: (call) => {
    const { site, args, returns, fallback } = call;
    refuseZero(site, args[1]);
    if (args[0].form === 'float') return floatOperation(call, (a, b) => a.div(b));
    const [a, b] = args as readonly IntegerValue[];
    const slow = (): Value => present(fallback());
    if (areUnsignedWords(call)) return unsignedWord(call, a.value.divU(b.value), a.max / (b.min || 1n));
    if (returns.kind !== 'decimal') {
      return choose(site, returns, isOutside(a, SYMMETRIC).or(fits64(b).not()), slow, () => divideIntegers(call));
    }
    const digits = returns.scale - scaleOf(a.type) + scaleOf(b.type);
    if (digits > 18) return slow();
    return choose(site, returns, isOutside(a, SYMMETRIC).or(isOutside(b, SMALL_DIVISOR)), slow, () =>
      divideDecimals(call, digits),
    );
  },
  evaluate: ({ parameters, returns }) => {
    const factor = powerOfTen(scaleOf(returns) - scaleOf(parameters[0]) + scaleOf(parameters[1]));
    return (a: bigint | number, b: bigint | number) => {
      const [dividend, divisor] = b < 0 ? [-BigInt(a), -BigInt(b)] : [BigInt(a), BigInt(b)];
      return checkRange(
        returns.kind === 'decimal' ? divideDatums(dividend * factor, divisor) : dividend / divisor,
        returns,
      );
    };
  },
};

const remainder: ScalarFunction = {
  names: ['%', 'mod'],
  signature: numberOperator(remainderType),
  emit: (call) => {
    const { site, code, args, returns, fallback } = call;
    refuseZero(site, args[1]);
    if (args[0].form === 'float') return present(fallback());
    const [a, b] = aligned(call);
    if (areUnsignedWords(call)) return unsignedWord(call, a.value.remU(b.value), least(a.max, b.max));
    const bound = magnitude(b) > 0n ? magnitude(b) - 1n : 0n;
    const range = { min: a.min < 0n ? -bound : 0n, max: a.max > 0n ? bound : 0n };
    const quick = (): Value => integerValue(returns, code.let(a.value.rem(b.value)), range);
    return choose(site, returns, fits64(a).and(fits64(b)), quick, () => present(fallback()));
  },
  evaluate: ({ parameters, returns }) => {
    if (isFloat(returns)) return (a: number, b: number) => a % b;
    const [left, right] = parameters.map((type) => powerOfTen(scaleOf(returns) - scaleOf(type)));
    return (a: bigint | number, b: bigint | number) => (BigInt(a) * left) % (BigInt(b) * right);
  },
};

export const division: readonly ScalarFunction[] = [divide, remainder];
