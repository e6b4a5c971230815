import { BIGINT, INTEGER, INTERVAL } from '../../../../planner/types.js';
import { DAYS_PER_MONTH, MICROS_PER_DAY } from '../../../../planner/values/index.js';
import type { I64 } from '../../../wasm/terms.js';
import { unlessNull } from '../../codegen/branches.js';
import { add, fits64, isOutside, overflowIf } from '../../codegen/integers.js';
import type { Site } from '../../codegen/site.js';
import { type IntervalValue, integerValue, intervalValue, rangeOf } from '../../codegen/value.js';
import { counter } from '../count.js';
import type { Accumulator, AggregateFunction, Cell } from '../definition.js';
import { takes } from '../signature.js';

type Parts = readonly [months: I64, days: I64, micros: I64];

function addParts(site: Site, cells: readonly Cell[], parts: readonly I64[]): void {
  for (const [index, cell] of cells.entries()) {
    const sum = add(
      site,
      integerValue(BIGINT, site.code.let(cell.value)),
      integerValue(BIGINT, parts[index]),
      INTERVAL,
    );
    overflowIf(site, fits64(sum).not(), INTERVAL);
    cell.set(sum.value);
  }
}

const total: Accumulator = {
  name: 'sum',
  cells: 3,
  inputs: [0],
  update: ({ site }, cells, [input]) => {
    const { months, days, micros } = input as IntervalValue;
    addParts(site, cells, [months, days, micros]);
  },
  merge: ({ site }, cells, later) =>
    addParts(
      site,
      cells,
      later.map((cell) => cell.value),
    ),
};

/** What is left of the months spills into days, and what is left of the days into microseconds. */
function divide({ code }: Site, [months, days, micros]: Parts, count: I64): Parts {
  const allDays = code.let(days.add(months.rem(count).mul(DAYS_PER_MONTH)));
  const spilled = allDays.rem(count).toF64().mul(Number(MICROS_PER_DAY)).add(micros.rem(count).toF64());
  return [months.div(count), allDays.div(count), micros.div(count).add(spilled.div(count.toF64()).nearest().toI64())];
}

const fromTotal = (names: readonly string[], compute: typeof divide): AggregateFunction => ({
  names,
  signature: takes([INTERVAL], INTERVAL),
  plan: ({ args }) => ({
    accumulators: [total, counter(args)],
    finish: (site, [[monthCell, dayCell, microsCell], [count]]) =>
      unlessNull(site, INTERVAL, count.value.eq(0), () => {
        const parts = compute(site, [monthCell.value, dayCell.value, microsCell.value], count.value);
        const [months, days, micros] = parts.map((part) => site.code.let(part));
        for (const part of [months, days])
          overflowIf(site, isOutside(integerValue(BIGINT, part), rangeOf(INTEGER)), INTERVAL);
        return intervalValue(months, days, micros);
      }),
  }),
});

export const intervalSums: readonly AggregateFunction[] = [
  fromTotal(['sum'], (_, parts) => parts),
  fromTotal(['avg', 'mean'], divide),
];
