import { DOUBLE } from '../../../../planner/types.js';
import type { Code } from '../../../wasm/code.js';
import { type F64, f64 } from '../../../wasm/terms.js';
import { type FloatValue, floatValue } from '../../codegen/value.js';
import { counter } from '../count.js';
import type { Accumulator, AggregateFunction, Cell } from '../definition.js';
import { takes } from '../signature.js';

/** The second cell gathers what rounding takes from the first, which Knuth's two-sum finds exactly. */
function add(code: Code, [total, lost]: readonly Cell[], value: F64, lostBefore: F64): void {
  const before = code.let(total.value.bitsToF64());
  const sum = code.let(before.add(value));
  const added = code.let(sum.sub(before));
  const error = before.sub(sum.sub(added)).add(value.sub(added));
  lost.set(lost.value.bitsToF64().add(error.add(lostBefore)).bits());
  total.set(sum.bits());
}

const accumulator: Accumulator = {
  name: 'compensated sum',
  cells: 2,
  holdsFloats: true,
  inputs: [0],
  update: ({ code }, cells, [input]) => add(code, cells, (input as FloatValue).value, f64(0)),
  merge: ({ code }, cells, [total, lost]) =>
    add(code, cells, code.let(total.value.bitsToF64()), lost.value.bitsToF64()),
};

const compensated = (names: readonly string[], result: (sum: F64, count: F64) => F64): AggregateFunction => ({
  names,
  signature: takes([DOUBLE], DOUBLE),
  plan: ({ args }) => ({
    accumulators: [accumulator, counter(args)],
    finish: ({ code }, [cells, [count]]) => {
      const [total, lost] = cells.map((cell) => code.let(cell.value.bitsToF64()));
      // After an infinity, what was lost is NaN.
      const sum = total.abs().lt(Infinity).select(total.add(lost), total);
      return { ...floatValue(DOUBLE, code.let(result(sum, count.value.toF64()))), isNull: code.let(count.value.eq(0)) };
    },
  }),
});

export const compensatedSums: readonly AggregateFunction[] = [
  compensated(['fsum', 'kahan_sum', 'sumkahan'], (sum) => sum),
  compensated(['favg'], (sum, count) => sum.div(count)),
];
