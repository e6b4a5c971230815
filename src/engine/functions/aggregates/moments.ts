import { BIGINT, DOUBLE } from '../../../../planner/types.js';
import { type F64, FALSE, f64, type I32 } from '../../../wasm/terms.js';
import { type FloatValue, floatValue } from '../../codegen/value.js';
import { count as countRows } from '../count.js';
import type { Accumulator, AccumulatorSite, AggregateFunction, Cell } from '../definition.js';
import { takes } from '../signature.js';

/**
 * A count, a mean for each input, and for each pair of inputs the sum of the products of their deviations. Unlike plain
 * sums of squares, these lose no digits when the values lie far from zero (Welford; Chan, Golub and LeVeque).
 */
interface Moments {
  readonly count: F64;
  readonly means: readonly F64[];
  readonly products: readonly F64[];
}

type Pairs = readonly (readonly [number, number])[];
const SINGLE: Pairs = [[0, 0]];
const PAIRED: Pairs = [
  [0, 0],
  [1, 1],
  [0, 1],
];

function read({ code }: Pick<AccumulatorSite, 'code'>, cells: readonly Cell[], inputs: number): Moments {
  const [count, ...rest] = cells.map((cell) => code.let(cell.value.bitsToF64()));
  return { count, means: rest.slice(0, inputs), products: rest.slice(inputs) };
}

function accumulator(inputs: number): Accumulator {
  const pairs = inputs === 1 ? SINGLE : PAIRED;
  const absorb = (at: AccumulatorSite, cells: readonly Cell[], later: Moments): void => {
    const { code } = at;
    const known = read(at, cells, inputs);
    const count = code.let(known.count.add(later.count));
    const share = code.let(later.count.div(count));
    const gaps = later.means.map((mean, index) => code.let(mean.sub(known.means[index])));
    const means = gaps.map((gap, index) => known.means[index].add(gap.mul(share)));
    const products = pairs.map(([a, b], index) =>
      known.products[index].add(later.products[index].add(gaps[a].mul(known.count.mul(share)).mul(gaps[b]))),
    );
    for (const [index, value] of [count, ...means, ...products].entries()) cells[index].set(value.bits());
  };
  return {
    name: 'moments',
    cells: 1 + inputs + pairs.length,
    holdsFloats: true,
    inputs: inputs === 1 ? [0] : [0, 1],
    update: (at, cells, values) => {
      const means = (values as readonly FloatValue[]).map(({ value }) => value);
      absorb(at, cells, { count: f64(1), means, products: pairs.map(() => f64(0)) });
    },
    merge: (at, cells, later) => at.code.when(later[0].value.ne(0), () => absorb(at, cells, read(at, later, inputs))),
  };
}

/** Gives the result, and if it is not always defined for a group that has values, when it is not. */
type Formula = (moments: Moments) => readonly [value: F64, isUndefined?: I32];

function statistic(names: readonly string[], inputs: number, formula: Formula): AggregateFunction {
  return {
    names,
    signature: takes(new Array(inputs).fill(DOUBLE), DOUBLE),
    plan: () => ({
      accumulators: [accumulator(inputs)],
      finish: (site, [cells]) => {
        const moments = read(site, cells, inputs);
        const [value, isUndefined = FALSE] = formula(moments);
        return {
          ...floatValue(DOUBLE, site.code.let(value)),
          isNull: site.code.let(moments.count.eq(0).or(isUndefined)),
        };
      },
    }),
  };
}

const ofPopulation: Formula = ({ count, products }) => [products[products.length - 1].div(count)];
const ofSample: Formula = ({ count, products }) => [products[products.length - 1].div(count.sub(1)), count.eq(1)];

const rootOf =
  (formula: Formula): Formula =>
  (moments) => {
    const [value, isUndefined] = formula(moments);
    return [value.sqrt(), isUndefined];
  };

/** Two arguments come in the order y, x. */
export const statistics: readonly AggregateFunction[] = [
  statistic(['var_samp', 'variance'], 1, ofSample),
  statistic(['var_pop'], 1, ofPopulation),
  statistic(['stddev_samp', 'stddev'], 1, rootOf(ofSample)),
  statistic(['stddev_pop'], 1, rootOf(ofPopulation)),
  statistic(['sem'], 1, ({ count, products: [squares] }) => [squares.sqrt().div(count)]),
  statistic(['covar_samp'], 2, ofSample),
  statistic(['covar_pop'], 2, ofPopulation),
  statistic(['corr'], 2, ({ products: [yy, xx, xy] }) => [xy.div(xx.mul(yy).sqrt()), xx.eq(0).or(yy.eq(0))]),
  statistic(['regr_slope'], 2, ({ products: [, xx, xy] }) => [xy.div(xx), xx.eq(0)]),
  statistic(['regr_intercept'], 2, ({ means: [y, x], products: [, xx, xy] }) => [y.sub(x.mul(xy).div(xx)), xx.eq(0)]),
  statistic(['regr_r2'], 2, ({ products: [yy, xx, xy] }) => [
    yy.eq(0).select(f64(1), xy.mul(xy).div(xx.mul(yy))),
    xx.eq(0),
  ]),
  statistic(['regr_avgy'], 2, ({ means: [y] }) => [y]),
  statistic(['regr_avgx'], 2, ({ means: [, x] }) => [x]),
  statistic(['regr_syy'], 2, ({ products: [yy] }) => [yy]),
  statistic(['regr_sxx'], 2, ({ products: [, xx] }) => [xx]),
  statistic(['regr_sxy'], 2, ({ products: [, , xy] }) => [xy]),
  { ...countRows, names: ['regr_count'], signature: takes([DOUBLE, DOUBLE], BIGINT) },
];
