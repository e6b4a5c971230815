import { FALSE, i32, i64 } from '../../../wasm/terms.js';
import { bindingOf } from '../../codegen/expression.js';
import { greatest, INT64, least, type Shape, shapeOf, type Value } from '../../codegen/value.js';
import type { Execution } from '../../execution.js';
import { runPipelines } from '../../pipeline/launch.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import { columnsSinkInput } from '../../pipeline/rows.js';
import { ThreadSlots } from '../../pipeline/thread-slots.js';
import type { HeldRows } from './held-rows.js';

/** What a thread has seen of one column. */
const SEEN = { min: 0, max: 8, hasNull: 16, bytes: 24 } as const;

/** Rows, and the narrowest shapes that their values have. */
export interface MeasuredRows extends HeldRows {
  readonly shapes: readonly Shape[];
}

/**
 * Reads rows once, to prove their bounds and which columns have no NULL. A file has no such proof, and with it a loop's
 * rounds can join and group through arrays.
 */
export async function measure(execution: Execution, rows: HeldRows): Promise<MeasuredRows> {
  const { memory, heap } = execution;
  const ids = rows.columns.map(({ id }) => id);
  const shapes = await memory.borrow(async () => {
    const { pipeline, loop, values } = columnsSinkInput(await rows.open(), ids);
    const { before, row, after } = loop;
    const slots = new ThreadSlots(execution, memory.newOwner(), SEEN.bytes * Math.max(1, ids.length));
    const slot = slots.own(row.routine);
    const seenAt = (index: number): number[] => slots.addresses.map((address) => address + SEEN.bytes * index);
    for (const [index, value] of values.entries()) {
      const start = SEEN.bytes * index;
      row.code.when(value.isNull, () => row.code.store('int8', slot, i32(1), start + SEEN.hasNull));
      if (value.form !== 'integer' || value.high) continue;
      for (const [offset, none] of [
        [SEEN.min, INT64.max],
        [SEEN.max, INT64.min],
      ] as const) {
        for (const address of seenAt(index)) heap.view.setBigInt64(address + offset, none, true);
        const bound = before.code.variable(slot.loadI64(start + offset));
        const present = row.code.let(value.isNull.select(i64(none), value.value));
        row.code.set(bound, (offset === SEEN.min ? present.lt(bound) : present.gt(bound)).select(present, bound));
        after.code.store('int64', slot, bound, start + offset);
      }
    }
    await runPipelines([pipeline]);
    return values.map((value, index): Shape => {
      const shape = { ...shapeOf(value), nullable: seenAt(index).some((address) => heap.u8[address + SEEN.hasNull]) };
      if (value.form !== 'integer' || value.high) return shape;
      const all = (offset: number): bigint[] =>
        seenAt(index).map((address) => heap.view.getBigInt64(address + offset, true));
      const [min, max] = [all(SEEN.min).reduce(least), all(SEEN.max).reduce(greatest)];
      return min <= max ? { ...shape, min, max } : { ...shape, min: 0n, max: 0n };
    });
  });
  const open = async (): Promise<Pipeline> => {
    const pipeline = await rows.open();
    const { columns } = pipeline;
    pipeline.bind(ids.map((id, index) => [id, (site) => withShape(site.read(bindingOf(columns, id)), shapes[index])]));
    return pipeline;
  };
  return { ...rows, shapes, open };
}

function withShape(value: Value, { nullable, min, max }: Shape): Value {
  const isNull = nullable ? value.isNull : FALSE;
  return value.form === 'integer' ? { ...value, isNull, min, max } : { ...value, isNull };
}
