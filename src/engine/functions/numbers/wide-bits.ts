import { QuernError } from '../../../../planner/errors.js';
import { HUGEINT, INTEGER, isUnsigned } from '../../../../planner/types.js';
import { checkRange } from '../../../../planner/values/index.js';
import { FALSE, type I64, i64 } from '../../../wasm/terms.js';
import { choose } from '../../codegen/branches.js';
import { INT128, isOutside, wide } from '../../codegen/integers.js';
import { highWord } from '../../codegen/storage.js';
import { INT64, type IntegerValue, integerValue, rangeOf, type Value } from '../../codegen/value.js';
import type { ScalarFunction } from '../definition.js';
import { plain, sharedType, takes } from '../signature.js';
import { NEGATIVE_SHIFT } from './exact.js';

// The bits of a HUGEINT, which lie in two words, and of the unsigned integers.

const BITS = 128n;

export const lowOf = (value: Value): I64 => (value as IntegerValue).value;
export const highOf = (value: Value): I64 => highWord(value as IntegerValue);

const wordByWord = (name: string, arity: number, apply: (...words: I64[]) => I64): ScalarFunction => ({
  names: [name],
  signature: takes(new Array(arity).fill(HUGEINT), HUGEINT),
  branchless: true,
  emit: ({ code, args }) =>
    wide(HUGEINT, code.let(apply(...args.map(lowOf))), code.let(apply(...args.map(highOf))), INT128),
});

type Words = readonly [low: I64, high: I64];

const shiftedLeft = ([low, high]: Words, count: I64): Words => [
  low.shl(count),
  high.shl(count).bitOr(low.shrU(1).shrU(count.xor(63))),
];
const shiftedRight = ([low, high]: Words, count: I64): Words => [
  low.shrU(count).bitOr(high.shl(1).shl(count.xor(63))),
  high.shr(count),
];

/** Inline code shifts by less than a word, where nothing overflows. */
const shift = (name: '<<' | '>>', apply: (value: bigint, count: bigint) => bigint): ScalarFunction => ({
  ...plain([name], takes([HUGEINT, HUGEINT], HUGEINT), (value: bigint, count: bigint) => {
    if (count < 0n) throw new QuernError('INVALID_VALUE', NEGATIVE_SHIFT);
    return checkRange(apply(value, count > BITS ? BITS : count), HUGEINT);
  }),
  emit: ({ site, code, args, fallback }) => {
    const [value, count] = args as readonly IntegerValue[];
    const mayOverflow = name === '<<' ? isOutside(value, { min: INT64.min, max: 2n ** 64n }) : FALSE;
    const shifted = (): Value => {
      const [low, high] = (name === '<<' ? shiftedLeft : shiftedRight)([lowOf(value), highOf(value)], count.value);
      return wide(HUGEINT, code.let(low), code.let(high), rangeOf(HUGEINT));
    };
    return choose(site, HUGEINT, isOutside(count, { min: 0n, max: 62n }).or(mayOverflow), fallback, shifted);
  },
});

export const wideBitFunctions: readonly ScalarFunction[] = [
  wordByWord('&', 2, (a, b) => a.bitAnd(b)),
  wordByWord('|', 2, (a, b) => a.bitOr(b)),
  wordByWord('xor', 2, (a, b) => a.xor(b)),
  wordByWord('~', 1, (a) => a.xor(-1)),
  shift('<<', (value, count) => value << count),
  shift('>>', (value, count) => value >> count),
  {
    names: ['bit_count'],
    signature: takes([HUGEINT], INTEGER),
    branchless: true,
    emit: ({ code, args: [value] }) =>
      integerValue(INTEGER, code.let(lowOf(value).popCount().add(highOf(value).popCount())), { min: 0n, max: BITS }),
  },
];

/** These stay within an unsigned type, whose every pattern of bits is a value. */
const unsignedBitwise = (name: string, arity: number, apply: (words: I64[], ones: I64) => I64): ScalarFunction => ({
  names: [name],
  signature: (args) => {
    const type = args.length === arity ? sharedType(args) : undefined;
    return type && isUnsigned(type) ? { parameters: args.map(() => type), returns: type } : undefined;
  },
  branchless: true,
  emit: ({ code, args, returns }) => {
    const range = rangeOf(returns);
    const low = code.let(apply(args.map(lowOf), i64(BigInt.asIntN(64, range.max))));
    return returns.kind === 'ubigint' ? wide(returns, low, i64(0), range) : integerValue(returns, low);
  },
});

export const unsignedBitFunctions: readonly ScalarFunction[] = [
  unsignedBitwise('&', 2, ([a, b]) => a.bitAnd(b)),
  unsignedBitwise('|', 2, ([a, b]) => a.bitOr(b)),
  unsignedBitwise('xor', 2, ([a, b]) => a.xor(b)),
  unsignedBitwise('~', 1, ([a], ones) => a.xor(ones)),
];
