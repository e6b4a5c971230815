import { BIGINT, BOOLEAN, DOUBLE, HUGEINT, INTEGER, type SqlType } from '../../../../planner/types.js';
import type { I64 } from '../../../wasm/terms.js';
import { INT128, wide } from '../../codegen/integers.js';
import {
  type BooleanValue,
  booleanValue,
  type FloatValue,
  floatValue,
  type IntegerValue,
  integerValue,
  type Value,
} from '../../codegen/value.js';
import { counter, rowBound } from '../count.js';
import type { Accumulator, AggregateFunction, Cell } from '../definition.js';
import { highOf, lowOf } from '../numbers/wide-bits.js';
import { takes } from '../signature.js';

/** An aggregate whose state is one word, and whose rows can be combined in any order. */
interface Fold {
  /** The result for no rows. The cell holds the state XOR this, so that it can start as zero. */
  readonly identity: bigint;
  wordOf(value: Value): I64;
  combine(a: I64, b: I64): I64;
  result(word: I64): Value;
}

const flip = (word: I64, identity: bigint): I64 => (identity === 0n ? word : word.xor(identity));

function folding(name: string, { identity, wordOf, combine }: Omit<Fold, 'result'>): Accumulator {
  const absorb = (cell: Cell, word: I64): void => cell.set(flip(combine(flip(cell.value, identity), word), identity));
  return {
    name,
    cells: 1,
    inputs: [0],
    update: (_, [cell], [input]) => absorb(cell, wordOf(input)),
    merge: (_, [cell], [later]) => absorb(cell, flip(later.value, identity)),
  };
}

function fold(names: readonly string[], parameter: SqlType, returns: SqlType, rule: Fold): AggregateFunction {
  return {
    names,
    signature: takes([parameter], returns),
    plan: ({ args }) => ({
      accumulators: [folding(names[0], rule), counter(args)],
      finish: ({ code }, [[cell], [count]]) => ({
        ...rule.result(code.let(flip(cell.value, rule.identity))),
        isNull: code.let(count.value.eq(0)),
      }),
    }),
  };
}

const and = (a: I64, b: I64): I64 => a.bitAnd(b);
const or = (a: I64, b: I64): I64 => a.bitOr(b);
const truthOf = (value: Value): I64 => (value as BooleanValue).value.toI64U();
const asTruth = { wordOf: truthOf, result: (word: I64) => booleanValue(word.ne(0)) };

const bitFolds = (type: SqlType): AggregateFunction[] => {
  const asBits = {
    wordOf: (value: Value) => (value as IntegerValue).value,
    result: (word: I64) => integerValue(type, word),
  };
  return [
    fold(['bit_and'], type, type, { ...asBits, identity: -1n, combine: and }),
    fold(['bit_or'], type, type, { ...asBits, identity: 0n, combine: or }),
    fold(['bit_xor'], type, type, { ...asBits, identity: 0n, combine: (a, b) => a.xor(b) }),
  ];
};

const wideBitFold = (name: string, identity: bigint, combine: Fold['combine']): AggregateFunction => ({
  names: [name],
  signature: takes([HUGEINT], HUGEINT),
  plan: ({ args }) => ({
    accumulators: [
      folding(`low ${name}`, { identity, combine, wordOf: lowOf }),
      folding(`high ${name}`, { identity, combine, wordOf: highOf }),
      counter(args),
    ],
    finish: ({ code }, [[low], [high], [count]]) => ({
      ...wide(HUGEINT, code.let(flip(low.value, identity)), code.let(flip(high.value, identity)), INT128),
      isNull: code.let(count.value.eq(0)),
    }),
  }),
});

const FLOAT_ONE = 0x3ff0_0000_0000_0000n;

export const folds: readonly AggregateFunction[] = [
  fold(['bool_and', 'every'], BOOLEAN, BOOLEAN, { ...asTruth, identity: 1n, combine: and }),
  fold(['bool_or'], BOOLEAN, BOOLEAN, { ...asTruth, identity: 0n, combine: or }),
  ...[INTEGER, BIGINT].flatMap(bitFolds),
  wideBitFold('bit_and', -1n, and),
  wideBitFold('bit_or', 0n, or),
  wideBitFold('bit_xor', 0n, (a, b) => a.xor(b)),
  fold(['count_if', 'countif'], BOOLEAN, BIGINT, {
    identity: 0n,
    wordOf: truthOf,
    combine: (a, b) => a.add(b),
    result: (word) => integerValue(BIGINT, word, { min: 0n, max: rowBound(Infinity) }),
  }),
  fold(['product'], DOUBLE, DOUBLE, {
    identity: FLOAT_ONE,
    wordOf: (value) => (value as FloatValue).value.bits(),
    combine: (a, b) => a.bitsToF64().mul(b.bitsToF64()).bits(),
    result: (word) => floatValue(DOUBLE, word.bitsToF64()),
  }),
];
