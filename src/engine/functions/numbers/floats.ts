import { QuernError } from '../../../../planner/errors.js';
import { BIGINT, BOOLEAN, DOUBLE, REAL } from '../../../../planner/types.js';
import { checkRange } from '../../../../planner/values/index.js';
import { type F64, f64, type I32 } from '../../../wasm/terms.js';
import { overflowIf } from '../../codegen/integers.js';
import type { Site } from '../../codegen/site.js';
import { booleanValue, type FloatValue, floatValue } from '../../codegen/value.js';
import type { ScalarFunction } from '../definition.js';
import { plain, takes } from '../signature.js';

type Formula = (site: Site, ...args: F64[]) => F64;

/** V8 calls its own C++ for an import from `Math`, without entering JavaScript. */
const math =
  (name: keyof Math & string): Formula =>
  (site, ...args) =>
    site.call<'f64'[], 'f64'>({ module: 'math', name, result: 'f64' }, args);

const isFiniteTerm = (value: F64): I32 => value.abs().lt(Infinity);

/** As in PostgreSQL, an infinite result from finite arguments is an overflow. */
function floatFunction(names: readonly string[], arity: number, formula: Formula): ScalarFunction {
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

const logarithm = (name: 'log' | 'log2' | 'log10'): Formula =>
  unless((x) => x.le(0), 'only a positive number has a logarithm', math(name));
const inverse = (name: 'asin' | 'acos' | 'atanh'): Formula =>
  unless((x) => x.abs().gt(1), `${name} takes a number from -1 to 1`, math(name));
const periodic = (name: 'sin' | 'cos' | 'tan'): Formula =>
  unless((x) => x.abs().eq(Infinity), `${name} takes a finite number`, math(name));

const logarithmToBase: Formula = (site, base, x) => {
  site.failIf(base.eq(1), 'DIVISION_BY_ZERO', 'there is no logarithm to base 1');
  return logarithm('log10')(site, x).div(logarithm('log10')(site, base));
};

const power: Formula = (site, base, exponent) => {
  site.failIf(base.eq(0).and(exponent.lt(0)), 'DIVISION_BY_ZERO', 'zero has no negative power');
  site.failIf(
    base.lt(0).and(exponent.gt(exponent.floor())),
    'INVALID_VALUE',
    'a negative number has no fractional power',
  );
  // JavaScript alone says that 1 to the power of infinity is NaN.
  const isOne = base.eq(1).or(base.eq(-1).and(exponent.abs().eq(Infinity)));
  // V8 misses 10 ^ -5 by a bit, but gets 10 ^ 5 exactly. The limits keep that power finite.
  const isWhole = (x: F64, min: number, max: number): I32 => x.eq(x.floor()).and(x.ge(min)).and(x.le(max));
  const isReciprocal = site.code.let(isWhole(base, -1e9, 1e9).and(isWhole(exponent, -22, -1)));
  const result = math('pow')(site, base, isReciprocal.select(exponent.negate(), exponent));
  return isOne.select(f64(1), isReciprocal.select(f64(1).div(result), result));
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

const bits = new DataView(new ArrayBuffer(8));

/** Floats of one sign are in the order of their bits. */
function nextAfter(from: number, to: number, isReal: boolean): number {
  if (Number.isNaN(from) || Number.isNaN(to)) return Number.NaN;
  if (from === to) return to;
  if (from === 0) return Math.sign(to) * (isReal ? 2 ** -149 : Number.MIN_VALUE);
  const step = to > from === from > 0 ? 1 : -1;
  if (isReal) {
    bits.setFloat32(0, from);
    bits.setInt32(0, bits.getInt32(0) + step);
    return bits.getFloat32(0);
  }
  bits.setFloat64(0, from);
  bits.setBigInt64(0, bits.getBigInt64(0) + BigInt(step));
  return bits.getFloat64(0);
}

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
  floatFunction(['ln'], 1, logarithm('log')),
  floatFunction(['log10', 'log'], 1, logarithm('log10')),
  floatFunction(['log2'], 1, logarithm('log2')),
  floatFunction(['log'], 2, logarithmToBase),
  ...(['exp', 'cbrt', 'atan', 'sinh', 'cosh', 'tanh', 'asinh'] as const).map((name) =>
    floatFunction([name], 1, math(name)),
  ),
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
  ...[DOUBLE, REAL].map((type) =>
    plain(['nextafter'], takes([type, type], type), (from: number, to: number) => nextAfter(from, to, type === REAL)),
  ),
  test('signbit', (x) => x.bits().lt(0)),
  test('isnan', (x) => x.ne(x)),
  test('isinf', (x) => x.abs().eq(Infinity)),
  test('isfinite', isFiniteTerm),
  plain(['width_bucket'], takes([DOUBLE, DOUBLE, DOUBLE, BIGINT], BIGINT), widthBucket),
];
