import { FALSE, type I64, i64 } from '../../wasm/terms.js';
import { less } from '../codegen/compare.js';
import { holdsInRun } from '../codegen/run-memo.js';
import { formOf, INT64, type IntegerValue, integerValue, type Shape, type Value, within } from '../codegen/value.js';
import type { AccumulatorSite, AggregateCode, AggregateFunction, AggregateRequest, Cell } from './definition.js';
import { ValueCells } from './value-cells.js';

type Extreme = 'min' | 'max';

/**
 * Keeps the distance from the far end of the range, plus one. The best value then has the greatest distance, and zero
 * means that none was seen, so one cell and no branch suffice.
 */
function byDistance(name: Extreme, { args: [shape], hasRows }: AggregateRequest): AggregateCode {
  const origin = i64(name === 'min' ? shape.max + 1n : shape.min - 1n);
  const distanceOf = (input: Value): I64 => {
    const { value } = input as IntegerValue;
    return name === 'min' ? origin.sub(value) : value.sub(origin);
  };
  const raise = ({ code }: AccumulatorSite, best: Cell, distance: I64): void => {
    const [known, offered] = [code.let(best.value), code.let(distance)];
    best.set(offered.gtU(known).select(offered, known));
  };
  return {
    accumulators: [
      {
        name,
        cells: 1,
        inputs: [0],
        update: (at, [best], [input]) => raise(at, best, distanceOf(input)),
        updateIf: (at, [best], [input], counts) => raise(at, best, counts.select(distanceOf(input), i64(0))),
        merge: (at, [best], [later]) => raise(at, best, later.value),
      },
    ],
    finish: ({ code }, [[best]]) => ({
      ...integerValue(shape.type, code.let(name === 'min' ? origin.sub(best.value) : origin.add(best.value)), shape),
      isNull: hasRows && !shape.nullable ? FALSE : code.let(best.value.eq(0)),
    }),
  };
}

/** Keeps a flag that a value was seen, and the best value. */
function byComparison(name: Extreme, { args: [shape] }: AggregateRequest): AggregateCode {
  const kept = new ValueCells(shape, true);
  const offer = (at: AccumulatorSite, [seen, ...cells]: readonly Cell[], value: Value): void => {
    const best = kept.load(at.site, cells, FALSE);
    const [lower, higher] = name === 'min' ? [value, best] : [best, value];
    const isBetter = holdsInRun(at.site, best, value, () => less(at.site, lower, higher).not()).not();
    at.code.when(seen.value.eq(0).or(isBetter), () => {
      kept.store(at, cells, value);
      seen.set(i64(1));
    });
  };
  return {
    accumulators: [
      {
        name,
        cells: 1 + kept.count,
        inputs: [0],
        update: (at, state, [input]) => offer(at, state, input),
        merge: (at, state, [seen, ...cells]) =>
          at.code.when(seen.value.ne(0), () => offer(at, state, kept.load(at.site, cells, FALSE))),
      },
    ],
    finish: (site, [[seen, ...cells]]) => kept.finish(site, cells, site.code.let(seen.value.eq(0))),
  };
}

function hasNarrowRange(shape: Shape): boolean {
  return formOf(shape.type) === 'integer' && within(shape, INT64) && shape.max - shape.min < 2n ** 64n - 1n;
}

export const extremes: readonly AggregateFunction[] = (['min', 'max'] as const).map((name) => ({
  names: [name],
  signature: (args) => (args.length === 1 ? { parameters: [args[0].type], returns: args[0].type } : undefined),
  plan: (request) => (hasNarrowRange(request.args[0]) ? byDistance(name, request) : byComparison(name, request)),
}));
