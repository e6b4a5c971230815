import { QuernError } from '../../../../planner/errors.js';
import { DOUBLE } from '../../../../planner/types.js';
import type { ScalarFunction } from '../definition.js';
import { plain, takes } from '../signature.js';

/** From here on, `STIRLING` gives every digit of a DOUBLE. */
const LARGE = 12;
/** The Bernoulli numbers B(2k) over 2k (2k - 1), which weigh the odd powers of 1/x in Stirling's series. */
const STIRLING = [1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360_360, 1 / 156];
const ROOT_OF_TWO_PI = Math.sqrt(2 * Math.PI);
/** The gamma of a greater number overflows. */
const MAX_ARGUMENT = 172;

const correction = (x: number): number => STIRLING.reduceRight((sum, weight) => sum / (x * x) + weight, 0) / x;

/** Reducing the argument first keeps the digits near each whole number. */
function sinePi(x: number): number {
  const whole = Math.round(x);
  return Math.sin(Math.PI * (x - whole)) * (whole % 2 === 0 ? 1 : -1);
}

function gamma(x: number): number {
  if (x > MAX_ARGUMENT) return Infinity;
  if (x < -LARGE) return Math.PI / sinePi(x) / -x / gamma(-x);
  let product = 1;
  if (Number.isInteger(x)) {
    for (let factor = 2; factor < x; factor++) product *= factor;
    return product;
  }
  let shifted = x;
  for (; shifted < LARGE; shifted++) product *= shifted;
  // The whole power would overflow before the result does.
  const root = shifted ** (shifted / 2 - 0.25);
  return (root * Math.exp(-shifted) * ROOT_OF_TWO_PI * Math.exp(correction(shifted)) * root) / product;
}

function logGamma(x: number): number {
  if (Math.abs(x) === Infinity) return Infinity;
  if (x >= LARGE) return (x - 0.5) * Math.log(x) - x + Math.log(ROOT_OF_TWO_PI) + correction(x);
  if (x < -LARGE) return Math.log(Math.PI / Math.abs(sinePi(x))) - logGamma(1 - x);
  return Math.abs(x) < Number.EPSILON ? -Math.log(Math.abs(x)) : Math.log(Math.abs(gamma(x)));
}

/** As in PostgreSQL, a pole and an overflow are errors. */
const checked = (name: string, compute: (x: number) => number): ScalarFunction =>
  plain([name], takes([DOUBLE], DOUBLE), (x: number) => {
    if (x <= 0 && (Number.isInteger(x) || (x === -Infinity && compute === gamma))) {
      throw new QuernError('INVALID_VALUE', `${name} is not defined for zero or a negative whole number`);
    }
    const result = compute(x);
    if (Number.isFinite(result) || !Number.isFinite(x)) return result;
    throw new QuernError('OVERFLOW', `${name}(${x}) is out of range for DOUBLE`);
  });

export const gammaFunctions: readonly ScalarFunction[] = [checked('gamma', gamma), checked('lgamma', logGamma)];
