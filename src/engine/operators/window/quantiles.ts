import { isWholePartition } from '../../../../planner/frames.js';
import { needsKey } from '../../../../planner/keys/key-type.js';
import {
  DOUBLE,
  elementOf,
  inMicroseconds,
  type ListType,
  type SqlType,
  TIMESTAMP,
} from '../../../../planner/types.js';
import { finiteRange } from '../../../../planner/values/index.js';
import { type F64, FALSE, f64, type I32, i32 } from '../../../wasm/terms.js';
import { choose, select, unlessNull } from '../../codegen/branches.js';
import { less } from '../../codegen/compare.js';
import { add, approximate, constrain, integerConstant, multiply, subtract } from '../../codegen/integers.js';
import { constantsOf } from '../../codegen/invoke.js';
import { materialize } from '../../codegen/nested/pack.js';
import type { Site } from '../../codegen/site.js';
import { type FloatValue, floatValue, type IntegerValue, integerValue, type Value } from '../../codegen/value.js';
import { collectRows, listOfRows } from '../../functions/rows/rows.js';
import type { Preparer, WindowRequest } from './evaluator.js';
import { countIn, frameOf } from './frames.js';
import { prepareSelector } from './order-statistics.js';

// Medians and quantiles of frames in logarithmic time. The results are those of functions/aggregates/quantiles.ts.

const INTERPOLATED: readonly SqlType['kind'][] = ['double', 'time', 'timestamp', 'timestamptz'];

const QUANTILES = ['median', 'quantile_disc', 'quantile_cont', 'reservoir_quantile'];

/** Other calls, those with a bad fraction among them, are left to the function itself. */
export function isRankable({ name, args, distinct, orderBy, returns }: WindowRequest): boolean {
  if (distinct || orderBy) return false;
  if (name === 'mad') return returns.kind === 'double';
  if (!QUANTILES.includes(name)) return false;
  const [, fractions = name === 'median' ? 0.5 : undefined, last] = constantsOf(args);
  const isFraction = (fraction: unknown): boolean => typeof fraction === 'number' && fraction >= 0 && fraction <= 1;
  const hasGoodLast = name === 'reservoir_quantile' ? typeof last === 'bigint' && last > 0n : last === false;
  const list = [fractions].flat();
  const isDiscrete = name === 'quantile_disc' || name === 'reservoir_quantile';
  return (
    (isDiscrete || args[0].type.kind !== 'interval') &&
    !needsKey(args[0].type) &&
    list.length > 0 &&
    list.every(isFraction) &&
    (args.length < 3 || hasGoodLast)
  );
}

/** The values of a frame that are not NULL, of which there is at least one. */
interface Ranked {
  readonly site: Site;
  readonly count: I32;
  readonly at: (rank: I32) => Value;
}

export const prepareQuantile: Preparer = async (rows, request) => {
  const { name, args, frame, returns } = request;
  const present = await rows.findPresent(args[0]);
  const selector = await prepareSelector(rows, args[0], isWholePartition(rows.node, frame));
  return (site) => {
    const stretches = frameOf(site, rows, frame);
    const count = countIn(site, stretches, present);
    const at = (rank: I32): Value => ({ ...selector(site, stretches, site.code.let(rank)), isNull: FALSE });
    const ranked = { site, count, at };
    return unlessNull(site, returns, count.eq(0), () => {
      if (name === 'mad') return medianDeviation(ranked);
      const fractions = name === 'median' ? 0.5 : (constantsOf(args)[1] as number | number[]);
      if (!Array.isArray(fractions)) return quantileOf(ranked, name, f64(fractions), returns);
      const table = site.constant(new Uint8Array(Float64Array.from(fractions).buffer));
      const quantiles = collectRows(site, (push) =>
        site.code.forRange(0, fractions.length, (index) =>
          push([quantileOf(ranked, name, table.add(index.mul(8)).loadF64(), elementOf(returns as ListType))]),
        ),
      );
      return materialize(site, listOfRows(returns as ListType, quantiles, FALSE));
    });
  };
};

const rankAt = (position: F64): I32 => position.toI64().toI32();

function quantileOf({ site, count, at }: Ranked, name: string, fraction: F64, type: SqlType): Value {
  const { code } = site;
  if (name === 'median' && type.kind === 'decimal') {
    const [low, high] = [count.sub(1), count].map((twice) => at(twice.shrU(1)) as IntegerValue);
    return constrain(site, multiply(site, add(site, low, high, type), integerConstant(type, 5n), type), type);
  }
  const position = code.let(count.sub(1).toI64U().toF64().mul(fraction));
  if (name === 'reservoir_quantile') return at(rankAt(position));
  if (name === 'quantile_disc' || !INTERPOLATED.includes(inMicroseconds(type).kind)) {
    const covered = code.let(rankAt(count.toI64U().toF64().mul(fraction).ceil()));
    return at(covered.select(covered.sub(1), i32(0)));
  }
  const weight = code.let(position.sub(position.floor()));
  const low = at(rankAt(position));
  const between = (): Value => interpolate(site, low, at(rankAt(position).add(1)), weight);
  return choose(site, type, weight.eq(0), () => low, between);
}

/** The values nearest to the median are neighbours in order, so a binary search finds where they start. */
function medianDeviation(ranked: Ranked): Value {
  const { site, count } = ranked;
  const { code } = site;
  const { value: median } = quantileOf(ranked, 'median', f64(0.5), DOUBLE) as FloatValue;
  const at = (rank: I32): F64 => (ranked.at(rank) as FloatValue).value;
  const distanceAt = (rank: I32): Value => floatValue(DOUBLE, code.let(at(rank).sub(median).abs()));
  const lowRank = code.let(count.sub(1).shrU(1));
  const [first, limit] = [code.variable(i32(0)), code.variable(count.sub(lowRank).sub(1))];
  code.while(first.ltU(limit), () => {
    const middle = code.let(first.add(limit).shrU(1));
    const isNextNearer = at(middle.add(lowRank).add(1))
      .sub(median)
      .lt(median.sub(at(middle)));
    code.when(
      isNextNearer,
      () => code.set(first, middle.add(1)),
      () => code.set(limit, middle),
    );
  });
  const [nearer, farther] = [true, false].map(
    (wantsLess) => (a: Value, b: Value) => select(site, DOUBLE, less(site, a, b), wantsLess ? a : b, wantsLess ? b : a),
  );
  const last = code.let(first.add(lowRank));
  const low = farther(distanceAt(first), distanceAt(last));
  const between = (): Value => {
    // With an even count there is a value on at least one side. Where there is none, the other side is read twice.
    const before = code.let(first.eq(0).select(last.add(1), first.sub(1)));
    const high = nearer(distanceAt(before), distanceAt(last.add(1).eq(count).select(before, last.add(1))));
    return interpolate(site, low, high, f64(0.5));
  };
  const deviation = choose(site, DOUBLE, count.bitAnd(1), () => low, between) as FloatValue;
  // Half of the distances from an infinite median are NaN.
  return floatValue(DOUBLE, code.let(median.sub(median).add(deviation.value)));
}

function interpolate(site: Site, low: Value, high: Value, weight: F64): Value {
  const { code } = site;
  if (low.form === 'float') {
    const [from, to] = [low.value, (high as FloatValue).value];
    return floatValue(low.type, code.let(from.eq(to).select(from, from.add(to.sub(from).mul(weight)))));
  }
  const from = low as IntegerValue;
  const step = approximate(subtract(site, high as IntegerValue, from, low.type))
    .mul(weight)
    .add(0.5)
    .floor();
  const [to, { min, max }] = [(high as IntegerValue).value, finiteRange(TIMESTAMP)];
  const unlessInfinite = to.gt(max).select(to, from.value.add(step.toI64()));
  return integerValue(low.type, code.let(from.value.lt(min).select(from.value, unlessInfinite)));
}
