import { isWholePartition } from '../../../../planner/frames.js';
import { inMicroseconds, type SqlType, TIMESTAMP } from '../../../../planner/types.js';
import { finiteRange } from '../../../../planner/values/index.js';
import { type F64, FALSE, type I32, i32 } from '../../../wasm/terms.js';
import { choose, unlessNull } from '../../codegen/branches.js';
import { add, approximate, constrain, integerConstant, multiply, subtract } from '../../codegen/integers.js';
import { constantsOf } from '../../codegen/invoke.js';
import type { Site } from '../../codegen/site.js';
import { type FloatValue, floatValue, type IntegerValue, integerValue, type Value } from '../../codegen/value.js';
import type { Preparer, WindowRequest } from './evaluator.js';
import { countIn, frameOf } from './frames.js';
import { prepareSelector } from './order-statistics.js';

// Medians and quantiles of frames in logarithmic time. The results are those of functions/aggregates/quantiles.ts.

const INTERPOLATED: readonly SqlType['kind'][] = ['double', 'time', 'timestamp', 'timestamptz'];

function fractionOf({ name, args }: WindowRequest): unknown {
  return name === 'median' ? 0.5 : args.length === 2 ? constantsOf(args)[1] : undefined;
}

/** Other calls, those with a bad fraction among them, are left to the function itself. */
export function isRankable(request: WindowRequest): boolean {
  const { name, returns } = request;
  const fraction = fractionOf(request);
  const isQuantile =
    name === 'quantile_disc' || (['median', 'quantile_cont'].includes(name) && returns.kind !== 'interval');
  return (
    isQuantile &&
    !request.distinct &&
    !request.orderBy &&
    typeof fraction === 'number' &&
    fraction >= 0 &&
    fraction <= 1
  );
}

export const prepareQuantile: Preparer = async (rows, request) => {
  const { name, args, frame, returns } = request;
  const fraction = fractionOf(request) as number;
  const present = await rows.findPresent(args[0]);
  const select = await prepareSelector(rows, args[0], isWholePartition(rows.node, frame));
  return (site) => {
    const { code } = site;
    const stretches = frameOf(site, rows, frame);
    const count = countIn(site, stretches, present);
    const at = (rank: I32): Value => ({ ...select(site, stretches, code.let(rank)), isNull: FALSE });
    const rankAt = (position: F64): I32 => position.toI64().toI32();
    return unlessNull(site, returns, count.eq(0), () => {
      if (name === 'median' && returns.kind === 'decimal') {
        const [low, high] = [count.sub(1), count].map((twice) => at(twice.shrU(1)) as IntegerValue);
        return constrain(
          site,
          multiply(site, add(site, low, high, returns), integerConstant(returns, 5n), returns),
          returns,
        );
      }
      if (name === 'quantile_disc' || !INTERPOLATED.includes(inMicroseconds(returns).kind)) {
        const covered = code.let(rankAt(count.toI64U().toF64().mul(fraction).ceil()));
        return at(covered.select(covered.sub(1), i32(0)));
      }
      const position = code.let(count.sub(1).toI64U().toF64().mul(fraction));
      const weight = code.let(position.sub(position.floor()));
      const low = at(rankAt(position));
      const between = (): Value => interpolate(site, low, at(rankAt(position).add(1)), weight);
      return choose(site, returns, weight.eq(0), () => low, between);
    });
  };
};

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
