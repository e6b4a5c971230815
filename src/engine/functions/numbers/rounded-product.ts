import type { SqlType } from '../../../../planner/types.js';
import { powerOfTen } from '../../../../planner/values/index.js';
import { type I32, type I64, i64 } from '../../../wasm/terms.js';
import { choose } from '../../codegen/branches.js';
import { constrain, fits64, magnitude, overflowIf, wide } from '../../codegen/integers.js';
import type { Site } from '../../codegen/site.js';
import { highWord } from '../../codegen/storage.js';
import type { IntegerValue, Value } from '../../codegen/value.js';

// A product may take 256 bits before it is rounded. It is worked out on its size, in limbs: 32 bits in each 64-bit word,
// the lowest first, so that a product of two limbs with its carries fits a word.

/** The most digits whose power of ten fits a limb. */
const DIGITS_PER_LIMB = 9;

const lowHalf = (word: I64): I64 => word.toI32().toI64U();

function negatedIf({ code }: Site, isNegative: I32, low: I64, high: I64): [low: I64, high: I64] {
  return [
    code.let(isNegative.select(i64(0).sub(low), low)),
    code.let(isNegative.select(i64(0).sub(high).sub(low.ne(0).toI64U()), high)),
  ];
}

function limbsOf(site: Site, value: IntegerValue, isNarrow: boolean): I64[] {
  const words = negatedIf(site, highWord(value).lt(0), value.value, highWord(value));
  const limbs = words.flatMap((word) => [site.code.let(lowHalf(word)), site.code.let(word.shrU(32))]);
  return limbs.slice(0, Math.min(isNarrow ? 2 : 4, Math.ceil(magnitude(value).toString(2).length / 32)));
}

/** `a * b + addend`, with a limb to spare. */
function multiplyAdd({ code }: Site, a: readonly I64[], b: readonly I64[], addend: bigint): I64[] {
  const length = Math.max(a.length + b.length, Math.ceil(addend.toString(2).length / 32)) + 1;
  const columns = Array.from({ length }, (_, index) => i64(BigInt.asUintN(32, addend >> BigInt(32 * index))));
  for (const [i, x] of a.entries()) {
    for (const [j, y] of b.entries()) {
      const product = code.let(x.mul(y));
      columns[i + j] = columns[i + j].add(lowHalf(product));
      columns[i + j + 1] = columns[i + j + 1].add(product.shrU(32));
    }
  }
  let carry = i64(0);
  return columns.map((column) => {
    const total = code.let(column.add(carry));
    carry = total.shrU(32);
    return code.let(lowHalf(total));
  });
}

function dropDigits(site: Site, limbs: readonly I64[], digits: number): readonly I64[] {
  if (digits <= 0) return limbs;
  const { code } = site;
  const divisor = powerOfTen(Math.min(digits, DIGITS_PER_LIMB));
  let remainder = i64(0);
  const quotient = limbs.toReversed().map((limb) => {
    const dividend = code.let(remainder.shl(32).bitOr(limb));
    const part = code.let(dividend.divU(divisor));
    remainder = dividend.sub(part.mul(divisor));
    return part;
  });
  return dropDigits(site, quotient.reverse(), digits - DIGITS_PER_LIMB);
}

/** The product without its last digits, rounded half away from zero. */
export function roundedProduct(site: Site, a: IntegerValue, b: IntegerValue, digits: number, type: SqlType): Value {
  const { code } = site;
  const unit = powerOfTen(digits);
  const bound = (magnitude(a) * magnitude(b)) / unit + 1n;
  const compute = (isNarrow: boolean): Value => {
    const product = multiplyAdd(site, limbsOf(site, a, isNarrow), limbsOf(site, b, isNarrow), unit / 2n);
    const limbs = dropDigits(site, product, digits);
    const [low, high] = [0, 2].map((at) => code.let((limbs[at + 1] ?? i64(0)).shl(32).bitOr(limbs[at])));
    const excess = limbs.slice(4).reduce((bits, limb) => bits.bitOr(limb), high.shrU(63));
    overflowIf(site, excess.ne(0), type);
    const signed = negatedIf(site, code.let(highWord(a).xor(highWord(b)).lt(0)), low, high);
    return constrain(site, wide(type, ...signed, { min: -bound, max: bound }), type);
  };
  return choose(
    site,
    type,
    fits64(a).and(fits64(b)),
    () => compute(true),
    () => compute(false),
  );
}
