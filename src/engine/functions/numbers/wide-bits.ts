import { QuernError } from '../../../../planner/errors.js';
import { HUGEINT, INTEGER } from '../../../../planner/types.js';
import { checkRange } from '../../../../planner/values/index.js';
import type { I64 } from '../../../wasm/terms.js';
import { INT128, wide } from '../../codegen/integers.js';
import { highWord } from '../../codegen/storage.js';
import { type IntegerValue, integerValue, type Value } from '../../codegen/value.js';
import type { ScalarFunction } from '../definition.js';
import { plain, takes } from '../signature.js';
import { NEGATIVE_SHIFT } from './exact.js';

// The bits of a HUGEINT, which lie in two words.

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

const shift = (name: string, apply: (value: bigint, count: bigint) => bigint): ScalarFunction =>
  plain([name], takes([HUGEINT, HUGEINT], HUGEINT), (value: bigint, count: bigint) => {
    if (count < 0n) throw new QuernError('INVALID_VALUE', NEGATIVE_SHIFT);
    return checkRange(apply(value, count > BITS ? BITS : count), HUGEINT);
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
