import { type F64, f64, type I32 } from '../../../wasm/terms.js';
import type { Site } from '../../codegen/site.js';
import type { ScalarFunction } from '../definition.js';
import { floatFunction } from './floats.js';
import { exp, ln, math, pow } from './logarithms.js';

/** From here on, `STIRLING` gives every digit of a DOUBLE. */
const LARGE = 12;
/** The Bernoulli numbers B(2k) over 2k (2k - 1), which weigh the odd powers of 1/x in Stirling's series. */
const STIRLING = [1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360_360, 1 / 156];
const ROOT_OF_TWO_PI = Math.sqrt(2 * Math.PI);
/** The gamma of a greater number overflows. */
const MAX_ARGUMENT = 172;

function either({ code }: Site, condition: I32, then: () => F64, otherwise: () => F64): F64 {
  const result = code.declare('f64');
  code.when(
    condition,
    () => code.set(result, then()),
    () => code.set(result, otherwise()),
  );
  return code.let(result);
}

function correction({ code }: Site, x: F64): F64 {
  const inverse = code.let(f64(1).div(x));
  const square = code.let(inverse.mul(inverse));
  return STIRLING.map(f64)
    .reduceRight((sum, weight) => sum.mul(square).add(weight))
    .mul(inverse);
}

/** Reducing the argument first keeps the digits near each whole number. */
function sinePi(site: Site, x: F64): F64 {
  const whole = site.code.let(x.nearest());
  const sine = math('sin')(site, x.sub(whole).mul(Math.PI));
  return whole.div(2).floor().mul(2).eq(whole).select(sine, sine.negate());
}

/** For a number from `-LARGE` on. */
function directGamma(site: Site, x: F64): F64 {
  const { code } = site;
  const product = code.variable(f64(1));
  const factor = code.variable(x);
  const multiplyUpTo = (limit: F64): void =>
    code.while(factor.lt(limit), () => {
      code.set(product, product.mul(factor));
      code.set(factor, factor.add(1));
    });
  const factorial = (): F64 => {
    code.set(factor, f64(2));
    multiplyUpTo(x);
    return product;
  };
  const byStirling = (): F64 => {
    multiplyUpTo(f64(LARGE));
    // The whole power would overflow before the result does.
    const root = pow(site, factor, code.let(factor.div(2).sub(0.25)));
    const corrected = exp(site, code.let(correction(site, factor)));
    return root.mul(exp(site, factor.negate())).mul(ROOT_OF_TWO_PI).mul(corrected).mul(root).div(product);
  };
  return either(
    site,
    x.gt(MAX_ARGUMENT),
    () => f64(Infinity),
    () => either(site, x.eq(x.floor()), factorial, byStirling),
  );
}

function gamma(site: Site, x: F64): F64 {
  const isReflected = site.code.let(x.lt(-LARGE));
  const direct = directGamma(site, site.code.let(isReflected.select(x.negate(), x)));
  return either(
    site,
    isReflected,
    () => f64(Math.PI).div(sinePi(site, x)).div(x.negate()).div(direct),
    () => direct,
  );
}

function logGamma(site: Site, x: F64): F64 {
  const log = (value: F64): F64 => ln(site, site.code.let(value.abs()));
  const ofLarge = (large: F64): F64 =>
    large.sub(0.5).mul(log(large)).sub(large).add(Math.log(ROOT_OF_TWO_PI)).add(correction(site, large));
  const ofSmall = (): F64 =>
    either(
      site,
      x.abs().lt(Number.EPSILON),
      () => log(x).negate(),
      () => log(directGamma(site, x)),
    );
  const reflected = (): F64 => log(f64(Math.PI).div(sinePi(site, x))).sub(ofLarge(site.code.let(f64(1).sub(x))));
  const result = either(
    site,
    x.ge(LARGE),
    () => ofLarge(x),
    () => either(site, x.lt(-LARGE), reflected, ofSmall),
  );
  return x.abs().eq(Infinity).select(f64(Infinity), result);
}

/** As in PostgreSQL, a pole and an overflow are errors. */
const checked = (name: string, compute: typeof gamma): ScalarFunction => ({
  ...floatFunction([name], 1, (site, x) => {
    const isPole = x.le(0).and(x.eq(x.floor()));
    const message = `${name} is not defined for zero or a negative whole number`;
    site.failIf(compute === gamma ? isPole : isPole.and(x.ne(-Infinity)), 'INVALID_VALUE', message);
    return compute(site, x);
  }),
  branchless: false,
});

export const gammaFunctions: readonly ScalarFunction[] = [checked('gamma', gamma), checked('lgamma', logGamma)];
