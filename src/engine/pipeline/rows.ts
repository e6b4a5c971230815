import type { ColumnId } from '../../../planner/expression.js';
import type { Owner } from '../../memory/heap.js';
import { HOST } from '../../wasm/compiled/host.js';
import type { I32 } from '../../wasm/terms.js';
import { i32 } from '../../wasm/terms.js';
import { bindingOf } from '../codegen/expression.js';
import type { Bump } from '../codegen/program.js';
import { type RowField, RowFormat } from '../codegen/row-format.js';
import type { Binding, Carrier, Site } from '../codegen/site.js';
import { type Shape, shapeOf, type Value } from '../codegen/value.js';
import type { Execution } from '../execution.js';
import { BUMP } from '../runtime/bump.js';
import { countRows, RUN_LIST, type Run, readRuns } from '../runtime/row-runs.js';
import { STATE, STEP } from '../runtime/state.js';
import { CONTROL } from '../runtime/task.js';
import { launch, releasePipelines } from './launch.js';
import { Pipeline, type RowLoop } from './pipeline.js';
import { ThreadSlots } from './thread-slots.js';

// How breakers keep rows, and read them again.

/** A pipeline's last step, and the values that it has computed for the row in hand. */
export interface SinkInput {
  readonly pipeline: Pipeline;
  readonly loop: RowLoop;
  readonly values: readonly Value[];
}

export interface StoredRows {
  readonly width: number;
  readonly runs: readonly Run[];
}

export interface StoreOptions {
  readonly owner: Owner;
  /** Whether the runs must come in the order of the input's rows. */
  readonly ordered?: boolean;
  /** Reading may stop once the first this many rows are stored. It implies `ordered`. */
  readonly limit?: number;
}

export function addSinkInput(pipeline: Pipeline, compute: (site: Site) => readonly Value[]): SinkInput {
  const loop = pipeline.addLoop();
  return { pipeline, loop, values: compute(loop.row) };
}

export function columnsSinkInput(pipeline: Pipeline, ids: readonly ColumnId[]): SinkInput {
  return addSinkInput(pipeline, (site) => ids.map((id) => site.read(bindingOf(pipeline.columns, id))));
}

/** For each position, the shape that covers the values of all inputs. */
export function shapesOf(sinkInputs: readonly Pick<SinkInput, 'values'>[]): Shape[] {
  return sinkInputs[0].values.map((_, index) => shapeOf(...sinkInputs.map(({ values }) => values[index])));
}

/** Runs the pipelines, and gives each row `width` bytes that `write` fills. `text` lasts as long as the query. */
export async function storeRows(
  sinkInputs: readonly SinkInput[],
  width: number,
  write: (sinkInput: SinkInput, row: I32, text: Bump) => void,
  { owner, limit, ordered = limit !== undefined }: StoreOptions,
): Promise<StoredRows> {
  const { execution } = sinkInputs[0].pipeline;
  const runs: Run[] = [];
  for (const sinkInput of sinkInputs) {
    const { pipeline, loop } = sinkInput;
    const wanted = limit === undefined ? undefined : limit - countRows(runs);
    if (wanted !== undefined && wanted <= 0) break;
    const lists = new ThreadSlots(execution, owner, RUN_LIST.bytes);
    lists.setAll(BUMP.owner, owner);
    const { before, row, count } = loop;
    const morsel = ordered ? before.routine.word(STATE.morsel) : i32(0);
    const start = before.call(HOST.appendRows, [lists.own(before.routine), count, i32(width), morsel]);
    const text = { ...pipeline.program.bump(execution.memory.text), isLasting: true };
    write(sinkInput, row.code.let(start.add(loop.index.mul(width))), text);
    if (wanted !== undefined && wanted < 2 ** 30) stopAt(sinkInput, wanted, execution.heap.allocateZeroed(owner, 4));
    await launch(pipeline);
    for (const run of readRuns(execution.heap, lists.addresses)) runs.push(run);
  }
  releasePipelines(sinkInputs.map(({ pipeline }) => pipeline));
  return { width, runs };
}

/**
 * Morsels are taken in order and finished, so once they hold enough rows together no more need start. One that has
 * enough by itself need not even finish.
 */
function stopAt({ pipeline, loop: { after, count } }: SinkInput, wanted: number, total: number): void {
  const { code, routine, state } = after;
  const [lastMorsel, morselRows] = [pipeline.program.reserve(4), pipeline.program.reserve(4)];
  const limit = routine.parameter(wanted);
  code.when(code.atomicAdd(routine.parameter(total), count).add(count).geU(limit), () => {
    code.store('int32', routine.word(STATE.control), i32(1), CONTROL.enough * 4);
  });
  const morsel = routine.word(STATE.morsel);
  const rows = code.let(state.loadI32(lastMorsel).eq(morsel).select(state.loadI32(morselRows), i32(0)).add(count));
  code.store('int32', state, morsel, lastMorsel);
  code.store('int32', state, rows, morselRows);
  code.return(rows.geU(limit).select(i32(STEP.stop), i32(0)));
}

/** Stores the inputs' values, each in a field of the given shape. */
export async function storeValues(
  sinkInputs: readonly SinkInput[],
  options: StoreOptions,
  shapes: readonly Shape[] = shapesOf(sinkInputs),
): Promise<StoredRows & { readonly fields: readonly RowField[] }> {
  const format = new RowFormat();
  const fields = shapes.map((shape) => format.add(shape));
  const write = ({ loop, values }: SinkInput, row: I32, text: Bump): void => {
    for (const [index, field] of fields.entries()) field.store(loop.row, row, values[index], text);
  };
  return { ...(await storeRows(sinkInputs, format.width, write, options)), fields };
}

/** Lays out an address and a count for each run. */
export function runTable({ environment, heap }: Execution, runs: readonly Run[]): number {
  const table = environment.arena.allocate(8 * runs.length);
  for (const [index, { address, count }] of runs.entries()) {
    heap.u32[(table >>> 2) + 2 * index] = address;
    heap.u32[(table >>> 2) + 2 * index + 1] = count;
  }
  return table;
}

/** Starts a pipeline over stored rows, a run to a morsel. The carrier is each row's address. */
export function scanRows(execution: Execution, { runs, width }: StoredRows, carrier: Carrier): Pipeline {
  const pipeline = new Pipeline(execution, { morselCount: runs.length, maxRows: countRows(runs) });
  const table = runTable(execution, runs);
  const run = ({ routine }: Site): I32 => routine.parameter(table).add(routine.word(STATE.morsel).mul(8));
  const firstIndex = pipeline.addSource((site) => run(site).loadI32(4));
  pipeline.frame = {
    read: (_, site, index) => {
      const { prologue } = site.routine;
      const first = prologue.remember(carrier, () => {
        const [entry, skipped] = [run(site), firstIndex(site.routine)];
        return prologue.let(entry.loadI32().add(skipped.mul(width)));
      });
      return site.code.let(first.add(index.mul(width)));
    },
  };
  return pipeline;
}

export function fieldBinding(field: RowField, row: Carrier): Binding {
  return (site) => field.load(site, site.carrier(row));
}

/** Starts a pipeline over stored rows, with a column for each pair of an id and a field. */
export function scanFields(
  execution: Execution,
  rows: StoredRows,
  fields: readonly (readonly [ColumnId, RowField])[],
): Pipeline {
  const row = Symbol('stored row');
  const pipeline = scanRows(execution, rows, row);
  pipeline.bind(fields.map(([id, field]) => [id, fieldBinding(field, row)]));
  return pipeline;
}

/** The rows from `offset` on, and at most `limit` of them. */
export function sliceRows({ runs, width }: StoredRows, offset: number, limit = Number.POSITIVE_INFINITY): StoredRows {
  const kept: Run[] = [];
  let position = 0;
  for (const { address, count } of runs) {
    const start = Math.max(0, offset - position);
    const end = Math.min(count, offset + limit - position);
    if (start < end) kept.push({ address: address + start * width, count: end - start });
    position += count;
  }
  return { width, runs: kept };
}
