import type { SortKey } from '../../../../planner/expression.js';
import { BIGINT } from '../../../../planner/types.js';
import type { Owner } from '../../../memory/heap.js';
import { SORT } from '../../../wasm/compiled/sort.js';
import { ENTRY_BYTES } from '../../../wasm/layouts/sort-keys.js';
import { type I32, type I64, i32 } from '../../../wasm/terms.js';
import { bindingOf, compile } from '../../codegen/expression.js';
import type { Bump } from '../../codegen/program.js';
import type { RowField } from '../../codegen/row-format.js';
import type { Site } from '../../codegen/site.js';
import { keep, wordOfRun } from '../../codegen/storage.js';
import { integerValue, type TextValue, type Value } from '../../codegen/value.js';
import type { Execution } from '../../execution.js';
import { runPipelines } from '../../pipeline/launch.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import type { SinkInput, StoredRows } from '../../pipeline/rows.js';
import { ThreadSlots } from '../../pipeline/thread-slots.js';
import { BUMP } from '../../runtime/bump.js';
import { STATE } from '../../runtime/state.js';
import { SortLayout } from './layout.js';
import { ASCENDING } from './normalize.js';
import { counterBytes } from './slices.js';

/** A thread's candidates. `cutoff` is the address of the row that new ones must beat, or 0 while there is none. */
const BUFFER = { rows: 0, spare: 4, work: 8, count: 12, cutoff: 16, cutoffWord: 24, bytes: 32 } as const;

/** The values that are carried along are computed only at `admitted`, which `gate` guards by setting `passes`. */
interface GatedSinkInput extends SinkInput {
  readonly keyValues: readonly Value[];
  readonly gate: Site;
  readonly passes: I32;
  readonly admitted: Site;
}

export interface TopRequest {
  readonly keys: readonly SortKey[];
  readonly columns: readonly number[];
  readonly limit: number;
  readonly owner: Owner;
}

/** How many candidates a thread collects before it keeps only the best. */
export function candidateCapacity({ vectorRows }: Execution, limit: number): number {
  return limit + Math.max(limit, Math.ceil(vectorRows / 8));
}

/**
 * Gives a few rows, among which are the first `limit`. Each thread keeps the best that it has seen, and rejects most
 * rows by one word of their key. The morsel's number is a last key, so that ties fall as they would on one thread.
 */
export async function collectCandidates(
  execution: Execution,
  pipelines: readonly Pipeline[],
  request: TopRequest,
): Promise<{ layout: SortLayout; rows: StoredRows }> {
  const { keys, limit, owner } = request;
  const { heap, environment } = execution;
  let firstMorsel = 0;
  const sinkInputs = pipelines.map((pipeline) => {
    firstMorsel += pipeline.morselCount;
    return addGatedSinkInput(pipeline, request, firstMorsel - pipeline.morselCount);
  });
  const layout = new SortLayout(sinkInputs, [...keys, ASCENDING], environment);
  const { width } = layout.format;
  const capacity = candidateCapacity(execution, limit);
  const buffers = new ThreadSlots(execution, owner, BUFFER.bytes);
  for (const address of buffers.addresses) {
    const rows = heap.allocate(owner, capacity * 2 * (width + ENTRY_BYTES) + counterBytes(capacity));
    heap.u32.set([rows, rows + capacity * width, rows + 2 * capacity * width], address >>> 2);
    heap.view.setBigInt64(address + BUFFER.cutoffWord, -1n, true);
  }

  const collector = {
    layout,
    buffers,
    limit,
    capacity,
    key: layout.keys.describe(),
    fleeting: layout.fleetingFields(sinkInputs),
  };
  for (const sinkInput of sinkInputs) addCollecting(sinkInput, collector);
  await runPipelines(pipelines);
  const counts = buffers.words(BUFFER.count);
  const runs = buffers.words(BUFFER.rows).map((address, thread) => ({ address, count: counts[thread] }));
  return { layout, rows: { width, runs } };
}

function addGatedSinkInput(pipeline: Pipeline, { keys, columns }: TopRequest, firstMorsel: number): GatedSinkInput {
  const loop = pipeline.addLoop();
  const { row } = loop;
  const { routine, code } = row;
  const morsel = routine.prologue.let(routine.parameter(firstMorsel).add(routine.word(STATE.morsel)).toI64U());
  const keyValues = [
    ...keys.map(({ expression }) => compile(row, expression, pipeline.columns)),
    integerValue(BIGINT, morsel, { min: 0n, max: 2n ** 32n - 1n }),
  ];
  const values = [...keyValues];
  const gate = row.reserve();
  const passes = code.declare('i32');
  let admitted!: Site;
  code.when(passes, () => {
    values.push(...columns.map((id) => row.read(bindingOf(pipeline.columns, id))));
    admitted = row.reserve();
  });
  return { pipeline, loop, values, keyValues, gate, passes, admitted };
}

interface Collector {
  readonly layout: SortLayout;
  readonly buffers: ThreadSlots;
  readonly limit: number;
  readonly capacity: number;
  readonly key: number;
  readonly fleeting: readonly RowField[];
}

function addCollecting(
  { values, keyValues, gate, passes, admitted: site }: GatedSinkInput,
  collector: Collector,
): void {
  const { layout, buffers, capacity, fleeting } = collector;
  const { code, routine, program } = site;
  const { width } = layout.format;
  const buffer = buffers.own(routine);
  const key = routine.parameter(collector.key);
  const word = gate.code.let(layout.keys.firstWord(gate, values));
  const cutoffWord = gate.code.let(buffer.loadI64(BUFFER.cutoffWord));
  const nextRow = buffer.loadI32(BUFFER.rows).add(buffer.loadI32(BUFFER.count).mul(width));
  gate.code.set(passes, word.leU(cutoffWord));
  gate.code.when(word.eq(cutoffWord).and(buffer.loadI32(BUFFER.cutoff).ne(0)), () => {
    const row = gate.code.let(nextRow);
    layout.store(gate, row, keyValues);
    gate.code.set(passes, gate.call(SORT.compareRows, [key, row, buffer.loadI32(BUFFER.cutoff)]).lt(0));
  });

  const texts = [0, 1].map(() => program.bump(program.environment.arena.owner));
  for (const { offset } of texts) program.initialize(offset + BUMP.isScratch, 1);
  const row = code.let(nextRow);
  layout.store(site, row, values);
  const copies = { count: program.reserve(4), lastRuns: fleeting.map(() => program.reserve(4)) };
  for (const [index, field] of fleeting.entries()) {
    const value = { ...(field.load(site, row) as TextValue), stable: false };
    const copy = (): I64 => {
      code.store('int32', site.state, site.state.loadI32(copies.count).add(1), copies.count);
      return (keep(site, value, texts[0]) as TextValue).address.toI64U();
    };
    const address = wordOfRun(site, values[layout.stored.get(field) as number], copy, copies.lastRuns[index]).toI32();
    field.store(site, row, { ...value, address });
  }
  const count = code.let(buffer.loadI32(BUFFER.count).add(1));
  code.store('int32', buffer, count, BUFFER.count);
  code.when(count.eq(routine.parameter(capacity)), () => keepBest(site, buffer, collector, texts, copies));
}

/** Offsets in the state: of the number of texts copied since the survivors' last moved, and of each field's last run. */
interface Copies {
  readonly count: number;
  readonly lastRuns: readonly number[];
}

/** The survivors' text moves to the other of two bumps, so that memory stays bounded however many rows get in. */
function keepBest(
  site: Site,
  buffer: I32,
  collector: Collector,
  [text, spareText]: readonly Bump[],
  copies: Copies,
): void {
  const { code, routine, state } = site;
  const { layout, fleeting } = collector;
  const { width } = layout.format;
  const [capacity, limit, key] = [collector.capacity, collector.limit, collector.key].map((n) => routine.parameter(n));
  const [rows, best] = [BUFFER.rows, BUFFER.spare].map((offset) => code.let(buffer.loadI32(offset)));
  const word = site.call(SORT.keepBest, [rows, capacity, i32(width), key, limit, best, buffer.loadI32(BUFFER.work)]);
  code.store('int32', buffer, best, BUFFER.rows);
  code.store('int32', buffer, rows, BUFFER.spare);
  code.store('int32', buffer, limit, BUFFER.count);
  code.store('int32', buffer, best.add(limit.sub(1).mul(width)), BUFFER.cutoff);
  code.store('int64', buffer, word, BUFFER.cutoffWord);
  if (fleeting.length === 0) return;

  // Rows that share their text, as the elements of one list do, have left nothing behind.
  code.when(state.loadI32(copies.count).gtU(fleeting.length), () => {
    for (const offset of [copies.count, ...copies.lastRuns]) code.store('int32', state, i32(0), offset);
    for (const offset of [BUMP.start, BUMP.end]) {
      const inUse = code.let(state.loadI32(text.offset + offset));
      code.store('int32', state, state.loadI32(spareText.offset + offset), text.offset + offset);
      code.store('int32', state, inUse, spareText.offset + offset);
    }
    code.store('int32', state, state.loadI32(text.offset + BUMP.start), text.offset + BUMP.cursor);
    code.forRange(0, limit, (index) => keepText(site, code.let(best.add(index.mul(width))), fleeting, text));
  });
}

function keepText(site: Site, row: I32, fields: readonly RowField[], text: Bump): void {
  for (const field of fields) field.store(site, row, { ...(field.load(site, row) as TextValue), stable: false }, text);
}
