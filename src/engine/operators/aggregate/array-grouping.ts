import { HOST } from '../../../wasm/compiled/host.js';
import { F64, FALSE, type I32, type I64, i32 } from '../../../wasm/terms.js';
import { Site } from '../../codegen/site.js';
import { codedText } from '../../codegen/storage.js';
import { booleanValue, formOf, INT64, integerValue, type Shape, type Value, within } from '../../codegen/value.js';
import { runPipelines } from '../../pipeline/launch.js';
import { Pipeline } from '../../pipeline/pipeline.js';
import { ThreadSlots } from '../../pipeline/thread-slots.js';
import { STATE } from '../../runtime/state.js';
import { type CellsAt, cellsInRow } from './aggregates.js';
import { cellsAt } from './cells.js';
import type { Grouping, KeyedSinkInput } from './grouping.js';

const MORSEL_SLOTS = 32 * 1024;
/** Reading an array's slot costs about this share of a row's way through a pipeline. */
const SLOT_COST = 1 / 4;

/** How many values a key can have, NULL being the last. It is infinite for a key that is no small number or code. */
function radixOf(shape: Shape): number {
  const form = formOf(shape.type);
  const isNumber = (form === 'integer' || form === 'boolean') && within(shape, INT64);
  const values = shape.dictionary?.count ?? (isNumber ? Number(shape.max - shape.min) + 1 : Number.POSITIVE_INFINITY);
  return values + (shape.nullable ? 1 : 0);
}

export function slotCount(shapes: readonly Shape[]): number {
  return shapes.reduce((slots, shape) => slots * radixOf(shape), 1);
}

/** Each thread has an array with a slot for every combination of keys. Without keys there is one slot. */
export async function groupInArrays(grouping: Grouping): Promise<Pipeline> {
  const { execution, owner, sinkInputs, keyShapes, aggregates } = grouping;
  const rowsCell = keyShapes.length > 0 ? aggregates.countRows() : undefined;
  const width = 8 * aggregates.cellCount;
  const bytes = width * slotCount(keyShapes);
  const arrays = new ThreadSlots(execution, owner, 4);

  for (const [input, sinkInput] of sinkInputs.entries()) {
    const setUp = new Site(sinkInput.pipeline.program.setUpRoutine);
    const slot = arrays.own(setUp.routine);
    setUp.code.when(slot.loadI32().eq(0), () => {
      const args = [setUp.routine.parameter(owner), setUp.routine.parameter(bytes)] as const;
      setUp.code.store('int32', slot, setUp.call(HOST.allocateZeroed, args));
    });
    const { before } = sinkInput.loop;
    const array = before.code.let(arrays.own(before.routine).loadI32());
    if (keyShapes.length === 0) {
      aggregates.update(input, cellsInRegisters(sinkInput, array, aggregates.floatCells));
    } else {
      const group = sinkInput.lookUp.code.let(array.add(slotOf(sinkInput.values, keyShapes).mul(width)));
      aggregates.update(input, cellsInRow(group, 0));
    }
  }
  await runPipelines(sinkInputs.map(({ pipeline }) => pipeline));
  const used = arrays.words(0).filter((address) => address !== 0);
  return scanArrays(grouping, used.length > 0 ? used : [execution.heap.allocateZeroed(owner, bytes)], width, rowsCell);
}

function cellsInRegisters(
  { loop: { before, after } }: KeyedSinkInput,
  row: I32,
  floatCells: readonly boolean[],
): CellsAt {
  const registers = cellsAt(after.code, row, 0, floatCells.length).map((cell, index) => {
    const typed = (word: I64): I64 | F64 => (floatCells[index] ? word.bitsToF64() : word);
    const variable = before.code.variable(typed(cell.value));
    const value = variable instanceof F64 ? variable.bits() : variable;
    cell.set(value);
    return { typed, variable, value };
  });
  return ({ code }, first, count) =>
    registers
      .slice(first, first + count)
      .map(({ typed, variable, value }) => ({ value, set: (word) => code.set(variable, typed(word)) }));
}

function slotOf(keys: readonly Value[], shapes: readonly Shape[]): I32 {
  return keys.reduce((slot, key, index) => {
    const radix = radixOf(shapes[index]);
    const digit = key.isNull.select(i32(radix - 1), digitOf(key, shapes[index]));
    return index === 0 ? digit : slot.mul(radix).add(digit);
  }, i32(0));
}

function digitOf(key: Value, shape: Shape): I32 {
  if (key.form === 'integer') return key.value.sub(shape.min).toI32();
  if (key.form === 'boolean') return key.value;
  return (key.form === 'text' && key.coded?.code) || i32(0);
}

function keyOfSlot(site: Site, slot: I32, shapes: readonly Shape[], index: number): Value {
  const { code } = site;
  const shape = shapes[index];
  const radix = radixOf(shape);
  const upper = slot.divU(slotCount(shapes.slice(index + 1)));
  const digit = code.let(index === 0 ? upper : upper.remU(radix));
  const isNull = shape.nullable ? code.let(digit.eq(radix - 1)) : FALSE;
  const present = code.let(isNull.select(i32(0), digit));
  if (shape.dictionary) return { ...codedText(site, shape, shape.dictionary, present), isNull };
  if (shape.type.kind === 'boolean') return booleanValue(present, isNull);
  return { ...integerValue(shape.type, code.let(present.toI64U().add(shape.min)), shape), isNull };
}

/** Merges the threads' arrays into the first, a vector of slots at a time, and gives the slots that have rows. */
function scanArrays(
  { execution, keyIds, keyShapes, aggregates }: Grouping,
  arrays: readonly number[],
  width: number,
  rowsCell: number | undefined,
): Pipeline {
  const slots = slotCount(keyShapes);
  const pipeline = new Pipeline(execution, {
    morselCount: Math.ceil(slots / MORSEL_SLOTS),
    maxRows: slots,
    sourceRows: slots * SLOT_COST,
  });
  const morselStart = ({ routine }: Site): I32 => routine.word(STATE.morsel).mul(MORSEL_SLOTS);
  const firstIndex = pipeline.addSource((site) => {
    const left = site.code.let(site.routine.parameter(slots).sub(morselStart(site)));
    return left.ltU(MORSEL_SLOTS).select(left, i32(MORSEL_SLOTS));
  });
  pipeline.frame = {
    read: (_, site, index) => site.code.let(morselStart(site).add(firstIndex(site.routine)).add(index)),
  };
  const slot = Symbol('slot');
  const rowIn = (site: Site, array: I32): I32 => site.code.let(array.add(site.carrier(slot).mul(width)));
  const merged = (site: Site): I32 => site.code.remember(arrays, () => rowIn(site, site.routine.parameter(arrays[0])));

  const { routine, code, count, row } = pipeline.addStep();
  const others = new Site(routine).constant(new Uint8Array(Uint32Array.from(arrays.slice(1)).buffer));
  code.forRange(0, routine.parameter(arrays.length - 1), (other) => {
    const array = code.let(others.add(other.mul(4)).loadI32());
    code.forRange(0, count, (index) => {
      const site = row(index);
      aggregates.merge(site, merged(site), rowIn(site, array), 0);
    });
  });
  code.return(count);

  if (rowsCell !== undefined)
    pipeline.addFilter((site) =>
      merged(site)
        .loadI64(8 * rowsCell)
        .ne(0),
    );
  pipeline.bind(keyIds.map((id, index) => [id, (site) => keyOfSlot(site, site.carrier(slot), keyShapes, index)]));
  aggregates.bind(pipeline, merged, 0);
  return pipeline;
}
