import type { ArgumentType } from '../../../../planner/catalog.js';
import { QuernError } from '../../../../planner/errors.js';
import {
  asDecimal,
  BIGINT,
  HUGEINT,
  INTEGER,
  isFloat,
  isNumber,
  SMALLINT,
  type SqlType,
  TINYINT,
  VARCHAR,
} from '../../../../planner/types.js';
import { checkRange, formatDatum, integerRange } from '../../../../planner/values/index.js';
import { readDecimal } from '../../../../planner/values/numbers.js';
import { f64, type I64, i64 } from '../../../wasm/terms.js';
import { choose } from '../../codegen/branches.js';
import {
  absolute,
  constrain,
  integerConstant,
  isOutside,
  lessThan,
  magnitude,
  multiply,
  overflowIf,
  subtract,
  wide,
} from '../../codegen/integers.js';
import { callScalar } from '../../codegen/invoke.js';
import { highWord } from '../../codegen/storage.js';
import { floatValue, INT64, type IntegerValue, integerValue, rangeOf } from '../../codegen/value.js';
import type { ScalarFunction, Types } from '../definition.js';
import { numberTypes } from '../number-signature.js';
import { plain, takes } from '../signature.js';
import { writeNumberPicture } from './picture.js';

function ofNumber(args: readonly ArgumentType[], returns: (type: SqlType) => SqlType): Types | undefined {
  const parameters = args.length === 1 ? numberTypes(args) : undefined;
  return parameters && { parameters, returns: returns(parameters[0]) };
}

const abs: ScalarFunction = {
  names: ['abs'],
  signature: (args) => ofNumber(args, (type) => type),
  branchless: true,
  emit: ({ site, code, args: [value], returns }) => {
    if (value.form === 'float') return floatValue(returns, code.let(value.value.abs()));
    const exact = value as IntegerValue;
    if (exact.min >= 0n) return exact;
    const zero = integerConstant(returns, 0n);
    const negated = subtract(site, zero, exact, returns);
    const isNegative = code.let(lessThan(exact, zero));
    const low = code.let(isNegative.select(negated.value, exact.value));
    const high = negated.high && code.let(isNegative.select(negated.high, highWord(exact)));
    return constrain(site, { ...negated, value: low, high, min: 0n, max: magnitude(exact) }, returns);
  },
};

const sign: ScalarFunction = {
  names: ['sign'],
  signature: (args) => ofNumber(args, (type) => (isFloat(type) ? type : INTEGER)),
  branchless: true,
  emit: ({ code, args: [value], returns }) => {
    if (value.form === 'float') {
      return floatValue(returns, code.let(value.value.abs().gt(0).select(f64(1).copySign(value.value), f64(0))));
    }
    const [exact, zero] = [value as IntegerValue, integerConstant(value.type, 0n)];
    return integerValue(returns, code.let(lessThan(zero, exact).sub(lessThan(exact, zero)).toI64()), {
      min: -1n,
      max: 1n,
    });
  },
};

export const NEGATIVE_SHIFT = 'a shift count cannot be negative';
const BIT_TYPES = [INTEGER, BIGINT];

/** On two's complement, these never leave the type. Only `&` can tighten the bounds, with a mask that is not negative. */
const bitwise = (name: string, type: SqlType, apply: (a: I64, b: I64) => I64): ScalarFunction => ({
  names: [name],
  signature: takes([type, type], type),
  branchless: true,
  emit: ({ code, args }) => {
    const [a, b] = args as readonly IntegerValue[];
    const mask = name === '&' ? [b, a].find(({ min }) => min >= 0n) : undefined;
    return integerValue(type, code.let(apply(a.value, b.value)), mask && { min: 0n, max: mask.max });
  },
});

const complement = (type: SqlType): ScalarFunction => ({
  names: ['~'],
  signature: takes([type], type),
  branchless: true,
  emit: ({ code, args }) => {
    const { value, min, max } = args[0] as IntegerValue;
    return integerValue(type, code.let(value.xor(-1)), { min: ~max, max: ~min });
  },
});

/** A left shift that loses bits is an overflow, like the multiplication that it stands for. */
const shift = (name: '<<' | '>>', type: SqlType): ScalarFunction => ({
  names: [name],
  signature: takes([type, type], type),
  branchless: true,
  emit: ({ site, code, args }) => {
    const [{ value, min, max }, count] = args as readonly IntegerValue[];
    site.failIf(isOutside(count, { min: 0n, max: count.max }), 'INVALID_VALUE', NEGATIVE_SHIFT);
    const bits = code.let(count.value.gt(63).select(i64(63), count.value));
    if (name === '>>')
      return integerValue(type, code.let(value.shr(bits)), { min: min < 0n ? min : 0n, max: max > 0n ? max : 0n });
    const shifted = code.let(value.shl(bits));
    overflowIf(
      site,
      shifted
        .shr(bits)
        .ne(value)
        .or(count.value.gt(63).and(value.ne(0))),
      type,
    );
    return constrain(site, integerValue(BIGINT, shifted), type);
  },
});

const widthOf = (type: SqlType): number => integerRange(type).max.toString(2).length + 1;

const bitCount = (type: SqlType): ScalarFunction => ({
  names: ['bit_count'],
  signature: takes([type], INTEGER),
  branchless: true,
  emit: ({ code, args }) => {
    const { value } = args[0] as IntegerValue;
    return integerValue(INTEGER, code.let(value.shl(64 - widthOf(type)).popCount()), {
      min: 0n,
      max: 64n,
    });
  },
});

function gcd(a: bigint, b: bigint): bigint {
  if (b !== 0n) return gcd(b, a % b);
  return a < 0n ? -a : a;
}

const inlineGcd: ScalarFunction = {
  names: ['gcd', 'greatest_common_divisor'],
  signature: takes([BIGINT, BIGINT], BIGINT),
  emit: ({ site, code, args }) => {
    const [a, b] = (args as readonly IntegerValue[]).map(({ value }) => code.variable(absolute(value)));
    code.while(b.ne(0), () => {
      const rest = code.let(a.remU(b));
      code.set(a, b);
      code.set(b, rest);
    });
    overflowIf(site, a.lt(0), BIGINT);
    return integerValue(BIGINT, code.let(a));
  },
};

const inlineLcm: ScalarFunction = {
  names: ['lcm', 'least_common_multiple'],
  signature: takes([BIGINT, BIGINT], BIGINT),
  emit: ({ site, code, args }) => {
    const [a, b] = args as readonly IntegerValue[];
    return choose(
      site,
      BIGINT,
      a.value.eq(0).or(b.value.eq(0)),
      () => integerValue(BIGINT, i64(0)),
      () => {
        const { value: divisor } = callScalar(site, 'gcd', args, BIGINT) as IntegerValue;
        const product = multiply(site, integerValue(BIGINT, code.let(a.value.div(divisor))), b, BIGINT);
        const { value } = constrain(site, product, BIGINT);
        overflowIf(site, value.eq(INT64.min), BIGINT);
        return integerValue(BIGINT, code.let(absolute(value)));
      },
    );
  },
};

function lcm(a: bigint, b: bigint): bigint {
  return a * b === 0n ? 0n : gcd(a * b, 0n) / gcd(a, b);
}

/** Each step at least doubles the result, so an overflow soon ends a long loop. */
function binomial(count: bigint, chosen: bigint): bigint {
  if (count < 0n || chosen < 0n) throw new QuernError('INVALID_VALUE', 'binom takes numbers that are not negative');
  if (chosen > count) return 0n;
  let ways = 1n;
  for (let step = 1n; step <= chosen && step <= count - chosen; step++) {
    ways = checkRange((ways * (count - step + 1n)) / step, HUGEINT);
  }
  return ways;
}

function factorial(count: bigint): bigint {
  if (count < 0n) throw new QuernError('INVALID_VALUE', 'a negative number has no factorial');
  let product = 1n;
  for (let factor = 2n; factor <= count; factor++) product = checkRange(product * factor, HUGEINT);
  return product;
}

/** The factorial of a greater number overflows. */
const MAX_FACTORIAL = 33;

const emitFactorial: ScalarFunction['emit'] = ({ site, code, args, fallback }) => {
  const { value: count } = args[0] as IntegerValue;
  return choose(site, HUGEINT, count.gtU(MAX_FACTORIAL), fallback, () => {
    const products = Array.from({ length: MAX_FACTORIAL + 1 }, (_, number) => factorial(BigInt(number)));
    const words = BigUint64Array.from(products.flatMap((product) => [product, product >> 64n]));
    const entry = code.let(site.constant(new Uint8Array(words.buffer)).add(count.toI32().mul(16)));
    return wide(HUGEINT, code.let(entry.loadI64()), code.let(entry.loadI64(8)), rangeOf(HUGEINT));
  });
};

/** A float is read as it prints, to this many places. */
const FLOAT_PLACES = 30;

const toChar: ScalarFunction = {
  names: ['to_char'],
  signature: ([number]) =>
    number && isNumber(number.type) ? { parameters: [number.type, VARCHAR], returns: VARCHAR } : undefined,
  evaluate:
    ({ parameters: [type] }) =>
    (value: number | bigint, picture: string) => {
      if (!isFloat(type)) return writeNumberPicture(picture, BigInt(value), asDecimal(type).scale);
      const text = formatDatum(value, type);
      const unscaled = readDecimal(text, FLOAT_PLACES);
      return unscaled === undefined ? text : writeNumberPicture(picture, unscaled, FLOAT_PLACES);
    },
};

export const exactFunctions: readonly ScalarFunction[] = [
  abs,
  sign,
  ...BIT_TYPES.flatMap((type) => [
    bitwise('&', type, (a, b) => a.bitAnd(b)),
    bitwise('|', type, (a, b) => a.bitOr(b)),
    bitwise('xor', type, (a, b) => a.xor(b)),
    complement(type),
    shift('<<', type),
    shift('>>', type),
    bitCount(type),
  ]),
  bitCount(TINYINT),
  bitCount(SMALLINT),
  inlineGcd,
  plain(inlineGcd.names, takes([HUGEINT, HUGEINT], HUGEINT), (a: bigint, b: bigint) => checkRange(gcd(a, b), HUGEINT)),
  inlineLcm,
  plain(inlineLcm.names, takes([HUGEINT, HUGEINT], HUGEINT), (a: bigint, b: bigint) => checkRange(lcm(a, b), HUGEINT)),
  plain(['binom'], takes([BIGINT, BIGINT], HUGEINT), binomial),
  { ...plain(['factorial'], takes([BIGINT], HUGEINT), factorial), emit: emitFactorial },
  toChar,
];
