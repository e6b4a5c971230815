import { DOUBLE } from '../../../../planner/types.js';
import type { Code } from '../../../wasm/code.js';
import { type F64, f64 } from '../../../wasm/terms.js';
import { type FloatValue, floatValue } from '../../codegen/value.js';
import type { Accumulator, AggregateFunction, Cell } from '../definition.js';
import { takes } from '../signature.js';

/** A count, a mean, and the sums of the second, third and fourth powers of the deviations from it. */
type Moments = readonly F64[];

const read = (code: Code, cells: readonly Cell[]): Moments => cells.map((cell) => code.let(cell.value.bitsToF64()));

/** Moves a part's sums to a mean that lies `gap` below its own, by the binomial theorem. */
function recentred([count, , squares, cubes, fourths]: Moments, gap: F64): F64[] {
  const spread = count.mul(gap).mul(gap);
  return [
    squares.add(spread),
    cubes.add(gap.mul(squares.mul(3).add(spread))),
    fourths.add(gap.mul(cubes.mul(4).add(gap.mul(squares.mul(6).add(spread))))),
  ];
}

function absorb(code: Code, cells: readonly Cell[], later: Moments): void {
  const known = read(code, cells);
  const count = code.let(known[0].add(later[0]));
  const gap = code.let(later[1].sub(known[1]));
  const step = code.let(gap.mul(later[0].div(count)));
  const ours = recentred(known, code.let(step.negate()));
  const theirs = recentred(later, code.let(gap.sub(step)));
  const merged = [count, known[1].add(step), ...ours.map((sum, index) => sum.add(theirs[index]))];
  for (const [index, value] of merged.entries()) cells[index].set(value.bits());
}

const accumulator: Accumulator = {
  name: 'higher moments',
  cells: 5,
  holdsFloats: true,
  inputs: [0],
  update: ({ code }, cells, [input]) =>
    absorb(code, cells, [f64(1), (input as FloatValue).value, f64(0), f64(0), f64(0)]),
  merge: ({ code }, cells, later) => code.when(later[0].value.ne(0), () => absorb(code, cells, read(code, later))),
};

/** `formula` is given the count, and the skewness and excess kurtosis of the values as a population. */
const shape = (
  name: string,
  minCount: number,
  formula: (count: F64, skew: F64, excess: F64) => F64,
): AggregateFunction => ({
  names: [name],
  signature: takes([DOUBLE], DOUBLE),
  plan: () => ({
    accumulators: [accumulator],
    finish: ({ code }, [cells]) => {
      const [count, , squares, cubes, fourths] = read(code, cells);
      const variance = code.let(squares.div(count));
      const skew = cubes.div(squares).div(variance.sqrt());
      const excess = fourths.div(squares).div(variance).sub(3);
      const isNull = code.let(count.lt(minCount).or(squares.eq(0)));
      return { ...floatValue(DOUBLE, code.let(formula(count, skew, excess))), isNull };
    },
  }),
});

/** The mean of the standardized values to a power. */
function standardMoment(values: readonly number[], power: number): number {
  const meanOf = (term: (value: number) => number): number =>
    values.reduce((sum, value) => sum + term(value), 0) / values.length;
  const mean = meanOf((value) => value);
  return meanOf((value) => (value - mean) ** power) / meanOf((value) => (value - mean) ** 2) ** (power / 2);
}

const twin = (name: string, power: number, formula: (count: number, moment: number) => number): AggregateFunction => ({
  names: [`distinct_${name}`],
  signature: takes([DOUBLE], DOUBLE),
  collect: () => (rows) => {
    const values = rows.flatMap(([value]) => (value as number | null) ?? []);
    return values.length < power ? null : formula(values.length, standardMoment(values, power));
  },
});

/** What the planner calls for DISTINCT over a moving frame. Their rows arrive without repeats. */
export const distinctMoments: readonly AggregateFunction[] = [
  twin('skewness', 3, (count, moment) => (moment * Math.sqrt(count * (count - 1))) / (count - 2)),
  twin(
    'kurtosis',
    4,
    (count, moment) => ((count - 1) * ((count + 1) * (moment - 3) + 6)) / ((count - 2) * (count - 3)),
  ),
];

export const higherMoments: readonly AggregateFunction[] = [
  shape('skewness', 3, (count, skew) => skew.mul(count.mul(count.sub(1)).sqrt()).div(count.sub(2))),
  shape('kurtosis', 4, (count, _, excess) =>
    count
      .sub(1)
      .mul(count.add(1).mul(excess).add(6))
      .div(count.sub(2).mul(count.sub(3))),
  ),
  shape('kurtosis_pop', 2, (_count, _skew, excess) => excess),
];
