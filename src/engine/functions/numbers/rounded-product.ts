import type { SqlType } from '../../../../planner/types.js';
import { powerOfTen } from '../../../../planner/values/index.js';
import { type I32, type I64, i64 } from '../../../wasm/terms.js';
import { choose } from '../../codegen/branches.js';
import { constrain, fits64, magnitude, overflowIf, wide } from '../../codegen/integers.js';
import type { Site } from '../../codegen/site.js';
import { highWord } from '../../codegen/storage.js';
import { type IntegerValue, least, type Value } from '../../codegen/value.js';
import { estimatedProduct } from './estimated-product.js';

// A product may take 256 bits before it is rounded. It is worked out on its size, in limbs: 32 bits in each 64-bit word,
// the lowest first, so that a product of two limbs with its carries fits a word.

/** The most digits whose power of ten fits a limb. */
const DIGITS_PER_LIMB = 9;

const lowHalf = (word: I64): I64 => word.toI32().toI64U();

const limbCount = (most: bigint): number => Math.ceil(most.toString(2).length / 32);

function negatedIf({ code }: Site, isNegative: I32, low: I64, high: I64): [low: I64, high: I64] {
  return [
    code.let(isNegative.select(i64(0).sub(low), low)),
    code.let(isNegative.select(i64(0).sub(high).sub(low.ne(0).toI64U()), high)),
  ];
}

/** `most` bounds the value's size. */
function limbsOf(site: Site, value: IntegerValue, most: bigint): I64[] {
  const words =
    value.min >= 0n
      ? [value.value, highWord(value)]
      : negatedIf(site, highWord(value).lt(0), value.value, highWord(value));
  const halves = words.flatMap((word) => [lowHalf(word), word.shrU(32)]);
  return halves.slice(0, limbCount(most)).map((limb) => site.code.let(limb));
}

/** `a * b + addend`, with a limb to spare. */
function multiplyAdd({ code }: Site, a: readonly I64[], b: readonly I64[], addend: bigint): I64[] {
  const length = Math.max(a.length + b.length, limbCount(addend)) + 1;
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

/** `most` bounds the number, so that no limb is divided that is sure to be zero. */
function dropDigits(site: Site, all: readonly I64[], most: bigint, digits: number): readonly I64[] {
  const limbs = all.slice(0, limbCount(most));
  if (digits <= 0) return limbs;
  const { code } = site;
  const divisor = powerOfTen(Math.min(digits, DIGITS_PER_LIMB));
  // The top limb starts as the remainder, so the first division takes two limbs at once.
  let remainder = limbs.length > 1 ? (limbs.pop() as I64) : i64(0);
  const parts = limbs.toReversed().map((limb) => {
    const dividend = code.let(remainder.shl(32).bitOr(limb));
    const part = code.let(dividend.divU(divisor));
    remainder = dividend.sub(part.mul(divisor));
    return part;
  });
  const quotient = [...parts.slice(1).reverse(), lowHalf(parts[0]), parts[0].shrU(32)];
  return dropDigits(site, quotient, most / divisor, digits - DIGITS_PER_LIMB);
}

/** The product without its last digits, rounded half away from zero. */
export function roundedProduct(site: Site, a: IntegerValue, b: IntegerValue, digits: number, type: SqlType): Value {
  const { code } = site;
  const unit = powerOfTen(digits);
  const bound = (magnitude(a) * magnitude(b)) / unit + 1n;
  const compute = (limit: bigint): Value => {
    const [left, right] = [a, b].map((value) => least(magnitude(value), limit));
    const product = multiplyAdd(site, limbsOf(site, a, left), limbsOf(site, b, right), unit / 2n);
    const limbs = dropDigits(site, product, left * right + unit / 2n, digits);
    const [low, high] = [0, 2].map((at) => code.let((limbs[at + 1] ?? i64(0)).shl(32).bitOr(limbs[at] ?? i64(0))));
    const excess = limbs.slice(4).reduce((bits, limb) => bits.bitOr(limb), high.shrU(63));
    overflowIf(site, excess.ne(0), type);
    const signed = negatedIf(site, code.let(highWord(a).xor(highWord(b)).lt(0)), low, high);
    return constrain(site, wide(type, ...signed, { min: -bound, max: bound }), type);
  };
  const inLimbs = (): Value =>
    choose(
      site,
      type,
      fits64(a).and(fits64(b)),
      () => compute(2n ** 63n),
      () => compute(2n ** 127n),
    );
  return estimatedProduct(site, a, b, digits, type, inLimbs);
}
