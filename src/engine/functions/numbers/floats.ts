import { QuernError } from '../../../../planner/errors.js';
import { BIGINT, BOOLEAN, DOUBLE, REAL, type SqlType } from '../../../../planner/types.js';
import { checkRange } from '../../../../planner/values/index.js';
import { type F64, f64, type I32, i64 } from '../../../wasm/terms.js';
import { overflowIf } from '../../codegen/integers.js';
import type { Site } from '../../codegen/site.js';
import { booleanValue, type FloatValue, floatValue } from '../../codegen/value.js';
import type { ScalarFunction } from '../definition.js';
import { plain, takes } from '../signature.js';
import { exp, ln, logarithmTo, math, pow } from './logarithms.js';

const MAX_REAL = (2 - 2 ** -23) * 2 ** 127;

type Formula = (site: Site, ...args: F64[]) => F64;

const isFiniteTerm = (value: F64): I32 => value.abs().lt(Infinity);

/** As in PostgreSQL, an infinite result from finite arguments is an overflow. */
export function floatFunction(names: readonly string[], arity: number, formula: Formula): ScalarFunction {
  return {
    names,
    signature: takes(new Array(arity).fill(DOUBLE), DOUBLE),
    branchless: true,
    emit: ({ site, code, args }) => {
      const values = (args as readonly FloatValue[]).map(({ value }) => value);
      const result = code.let(formula(site, ...values));
      overflowIf(
        site,
        values.reduce((all, value) => all.and(isFiniteTerm(value)), result.abs().eq(Infinity)),
        DOUBLE,
      );
      return floatValue(DOUBLE, result);
    },
  };
}

function unless(isOutside: (...args: F64[]) => I32, message: string, formula: Formula): Formula {
  return (site, ...args) => {
    site.failIf(isOutside(...args), 'INVALID_VALUE', message);
    return formula(site, ...args);
  };
}

const logarithm = (formula: Formula): Formula =>
  unless((x) => x.le(0), 'only a positive number has a logarithm', formula);
const log10 = logarithm(logarithmTo(10));
const inverse = (name: 'asin' | 'acos' | 'atanh'): Formula =>
  unless((x) => x.abs().gt(1), `${name} takes a number from -1 to 1`, math(name));
const periodic = (name: 'sin' | 'cos' | 'tan'): Formula =>
  unless((x) => x.abs().eq(Infinity), `${name} takes a finite number`, math(name));

const logarithmToBase: Formula = (site, base, x) => {
  site.failIf(base.eq(1), 'DIVISION_BY_ZERO', 'there is no logarithm to base 1');
  return log10(site, x).div(log10(site, base));
};

const power: Formula = (site, base, exponent) => {
  site.failIf(base.eq(0).and(exponent.lt(0)), 'DIVISION_BY_ZERO', 'zero has no negative power');
  site.failIf(
    base.lt(0).and(exponent.gt(exponent.floor())),
    'INVALID_VALUE',
    'a negative number has no fractional power',
  );
  return pow(site, base, exponent);
};

const test = (name: string, holds: (value: F64) => I32): ScalarFunction => ({
  names: [name],
  signature: takes([DOUBLE], BOOLEAN),
  branchless: true,
  emit: ({ code, args }) => booleanValue(code.let(holds((args[0] as FloatValue).value))),
});

/** 0 before the first bucket, and `count + 1` after the last. */
function widthBucket(value: number, from: number, to: number, count: bigint): bigint {
  if (count <= 0n || from === to || !Number.isFinite(to - from) || Number.isNaN(value)) {
    throw new QuernError(
      'INVALID_VALUE',
      'width_bucket takes a number, two different finite bounds and a positive count',
    );
  }
  const buckets = Math.floor(((value - from) * Number(count)) / (to - from));
  return checkRange(buckets >= count ? count + 1n : BigInt(Math.max(buckets + 1, 0)), BIGINT);
}

/** Floats of one sign are in the order of their bits. A REAL's last bit is bit 29 of the DOUBLE, until its exponent ends. */
const nextAfter = (type: SqlType): ScalarFunction => ({
  names: ['nextafter'],
  signature: takes([type, type], type),
  branchless: true,
  emit: ({ code, args }) => {
    const [from, to] = (args as readonly FloatValue[]).map(({ value }) => value);
    const [unit, least] = type === REAL ? [2 ** 29, 2 ** -149] : [1, Number.MIN_VALUE];
    const stepped = from
      .bits()
      .add(to.gt(from).eq(from.gt(0)).select(i64(unit), i64(-unit)))
      .bitsToF64();
    const isTiny = type === REAL ? from.abs().le(2 ** -126) : from.eq(0);
    const nearZero = from.add(f64(least).copySign(to.sub(from))).copySign(from.eq(0).select(to, from));
    const finite =
      type === REAL ? from.abs().eq(Infinity).select(f64(MAX_REAL).copySign(from), stepped.roundToF32()) : stepped;
    const next = from.eq(to).select(to, isTiny.select(nearZero, finite));
    return floatValue(type, code.let(from.eq(from).and(to.eq(to)).select(next, f64(Number.NaN))));
  },
});

export const floatFunctions: readonly ScalarFunction[] = [
  floatFunction(
    ['sqrt'],
    1,
    unless(
      (x) => x.lt(0),
      'a negative number has no square root',
      (_, x) => x.sqrt(),
    ),
  ),
  floatFunction(['power', 'pow', '^'], 2, power),
  floatFunction(['ln'], 1, logarithm(ln)),
  floatFunction(['log10', 'log'], 1, log10),
  floatFunction(['log2'], 1, logarithm(logarithmTo(2))),
  floatFunction(['log'], 2, logarithmToBase),
  floatFunction(['exp'], 1, exp),
  ...(['cbrt', 'atan', 'sinh', 'cosh', 'tanh', 'asinh'] as const).map((name) => floatFunction([name], 1, math(name))),
  ...(['asin', 'acos', 'atanh'] as const).map((name) => floatFunction([name], 1, inverse(name))),
  ...(['sin', 'cos', 'tan'] as const).map((name) => floatFunction([name], 1, periodic(name))),
  floatFunction(
    ['acosh'],
    1,
    unless((x) => x.lt(1), 'acosh takes a number of at least 1', math('acosh')),
  ),
  floatFunction(['cot'], 1, (site, x) => f64(1).div(periodic('tan')(site, x))),
  floatFunction(['atan2'], 2, math('atan2')),
  floatFunction(['degrees'], 1, (_, x) => x.div(Math.PI / 180)),
  floatFunction(['radians'], 1, (_, x) => x.mul(Math.PI / 180)),
  floatFunction(['pi'], 0, () => f64(Math.PI)),
  { ...floatFunction(['random'], 0, math('random')), volatile: true },
  floatFunction(['even'], 1, (_, x) => x.abs().ceil().div(2).ceil().mul(2).copySign(x)),
  ...[DOUBLE, REAL].map(nextAfter),
  test('signbit', (x) => x.bits().lt(0)),
  test('isnan', (x) => x.ne(x)),
  test('isinf', (x) => x.abs().eq(Infinity)),
  test('isfinite', isFiniteTerm),
  plain(['width_bucket'], takes([DOUBLE, DOUBLE, DOUBLE, BIGINT], BIGINT), widthBucket),
];
