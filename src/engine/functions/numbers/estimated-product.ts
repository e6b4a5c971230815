import type { SqlType } from '../../../../planner/types.js';
import { powerOfTen } from '../../../../planner/values/index.js';
import { type F64, f64, type I64, TRUE } from '../../../wasm/terms.js';
import { choose } from '../../codegen/branches.js';
import { constrain, magnitude, productHigh, wide } from '../../codegen/integers.js';
import type { Site } from '../../codegen/site.js';
import { highWord } from '../../codegen/storage.js';
import { type IntegerValue, least, type Value } from '../../codegen/value.js';
import { scaleOf } from '../number-signature.js';

// Rounds a product of ordinary size with one division. Floats estimate the product as a whole number of steps, where
// a step is the result's last place times a power of two. What the estimate misses is less than a step, so it is
// found exactly from 64 bits of the product, however long the product is.

/** A step has at most this many bits, which leaves a word room for three. */
const STEP_BITS = 62;
/** The floats err by less than 10 parts in 2^53, which up to this many steps is less than a third of one. */
const MAX_STEPS = 2n ** 48n;
/** Adding this to a float rounds it to a whole number, which then shows in the low bits. */
const ROUNDER = 1.5 * 2 ** 52;
/** Up to this scale of the exact product, its low word alone serves for results up to about 10^11. */
const LOW_WORD_SCALE = 22;

/** The low word is taken as signed, which converts faster, so the high word gains one if it is negative. */
function estimate({ value, high }: IntegerValue): F64 {
  if (!high) return value.toF64();
  const upper = high.toF64().add(value.shrU(63).toF64());
  return upper.mul(2 ** 64).add(value.toF64());
}

/** The low word of `product >> shift`. A negative product is first lowered by one, so that its halves round down. */
function shiftedProduct(site: Site, a: IntegerValue, b: IntegerValue, shift: number): I64 {
  const { code } = site;
  const low = code.let(a.value.mul(b.value));
  const lowering = highWord(a).xor(highWord(b)).shrU(63);
  const lowered = low.sub(lowering);
  if (shift === 0) return lowered;
  const high = productHigh(site, a, b).sub(low.ltU(lowering).toI64U());
  return lowered.shrU(shift).bitOr(high.shl(64 - shift));
}

/** The product without its last digits, rounded half away from zero. `otherwise` computes those that are too large to estimate. */
export function estimatedProduct(
  site: Site,
  a: IntegerValue,
  b: IntegerValue,
  digits: number,
  type: SqlType,
  otherwise: () => Value,
): Value {
  const { code } = site;
  const most = magnitude(a) * magnitude(b);
  const unit = powerOfTen(digits);
  // The unit's factors of two may be shifted out of the product first. One is kept, so that half the divisor is whole.
  const needsShift =
    scaleOf(type) + digits > LOW_WORD_SCALE &&
    (most >= MAX_STEPS << BigInt(STEP_BITS - 1) || unit >> BigInt(STEP_BITS) > 0n);
  const shift = needsShift ? digits - 1 : 0;
  const divisor = unit >> BigInt(shift);
  const stepPower = STEP_BITS - divisor.toString(2).length;
  if (stepPower < 0) return otherwise();
  const step = divisor << BigInt(stepPower);
  const wholeStep = step << BigInt(shift);

  const steps = code.let(
    estimate(a)
      .mul(estimate(b))
      .mul(1 / Number(wholeStep)),
  );
  const corrected = (): Value => {
    // One step fewer than the nearest, so that the rest is positive.
    const count = code.let(steps.add(ROUNDER).bits().sub(f64(ROUNDER).bits().add(1)));
    const rest = shiftedProduct(site, a, b, shift).sub(count.mul(step));
    const units = code.let(rest.add(divisor / 2n).divU(divisor));
    const low = code.let(count.shl(stepPower).add(units));
    const high = code.let(count.shr(Math.min(63, 64 - stepPower)).add(low.ltU(units).toI64U()));
    const bound = least(most, (MAX_STEPS + 1n) * wholeStep) / unit + 1n;
    return constrain(site, wide(type, low, high, { min: -bound, max: bound }), type);
  };
  const isOrdinary = most < MAX_STEPS * wholeStep ? TRUE : steps.abs().lt(Number(MAX_STEPS));
  return choose(site, type, isOrdinary, corrected, otherwise);
}
