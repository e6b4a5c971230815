import { HOST } from '../../../wasm/compiled/host.js';
import { i32, i64 } from '../../../wasm/terms.js';
import { RowField } from '../../codegen/row-format.js';
import { Site } from '../../codegen/site.js';
import type { IntegerValue } from '../../codegen/value.js';
import { runPipelines } from '../../pipeline/launch.js';
import { Pipeline } from '../../pipeline/pipeline.js';
import { fieldBinding, scanRows } from '../../pipeline/rows.js';
import { ThreadSlots } from '../../pipeline/thread-slots.js';
import { BUMP } from '../../runtime/bump.js';
import { RUN_LIST, type Run, readRuns } from '../../runtime/row-runs.js';
import { STATE } from '../../runtime/state.js';
import { cellsInRow } from './aggregates.js';
import { cellsAt } from './cells.js';
import type { Grouping } from './grouping.js';

const CELLS_OFFSET = 8;

/**
 * For one integer key that never decreases: a group's rows are neighbours, so a new key starts a new row and nothing is
 * looked up. A group that spans vectors has a row for each; those are merged afterwards.
 */
export async function groupRuns(grouping: Grouping): Promise<Pipeline> {
  const { execution, owner, sinkInputs, keyIds, keyShapes, aggregates } = grouping;
  const [{ pipeline: input, loop, lookUp, values }] = sinkInputs;
  const { before, after, count } = loop;
  const { routine } = before;
  const width = CELLS_OFFSET + 8 * aggregates.cellCount;
  const lists = new ThreadSlots(execution, owner, RUN_LIST.bytes);
  lists.setAll(BUMP.owner, owner);

  // Room for every row to be a group, and for one more, which is kept zeroed ahead so that the loop has no branch.
  const list = lists.own(routine);
  const start = before.call(HOST.openRun, [list, count.add(1).mul(width)]);
  const group = before.code.variable(start.sub(width));
  const previous = before.code.variable(i64(0));
  const clear = ({ code }: Site): void => {
    for (const cell of cellsAt(code, group, width + CELLS_OFFSET, aggregates.cellCount)) cell.set(i64(0));
  };
  clear(before);
  const key = (values[0] as IntegerValue).value;
  lookUp.code.increment(group, key.ne(previous).or(loop.index.eq(0)).mul(width));
  lookUp.code.set(previous, key);
  lookUp.code.store('int64', group, key);
  clear(lookUp);
  aggregates.update(0, cellsInRow(group, CELLS_OFFSET));
  after.call(HOST.closeRun, [list, group.sub(start).divU(width).add(1), i32(width), routine.word(STATE.morsel)]);
  await runPipelines([input]);

  const runs = await joinAcrossRuns(grouping, readRuns(execution.heap, lists.addresses), width);
  const row = Symbol('group');
  const pipeline = scanRows(execution, { width, runs }, row);
  pipeline.bind([[keyIds[0], fieldBinding(new RowField(keyShapes[0], 'int64', 0, undefined), row)]]);
  aggregates.bind(pipeline, (site) => site.carrier(row), CELLS_OFFSET);
  return pipeline;
}

/** Where a run's first key is the last of the run before, merges that row backwards and takes it out of its run. */
async function joinAcrossRuns(
  { execution, aggregates }: Grouping,
  runs: readonly Run[],
  width: number,
): Promise<Run[]> {
  const { view } = execution.heap;
  const kept: Run[] = [];
  const pairs: number[] = [];
  let last = 0;
  for (const { address, count } of runs) {
    const continues = last !== 0 && view.getBigInt64(last, true) === view.getBigInt64(address, true);
    if (continues) pairs.push(last, address);
    if (continues && count === 1) continue;
    kept.push(continues ? { address: address + width, count: count - 1 } : { address, count });
    last = address + (count - 1) * width;
  }
  const merger = new Pipeline(execution, { morselCount: Math.min(1, pairs.length), maxRows: pairs.length / 2 });
  const site = new Site(merger.addStep().routine);
  const table = site.constant(new Uint8Array(Uint32Array.from(pairs).buffer));
  site.code.forRange(0, site.routine.parameter(pairs.length / 2), (index) => {
    const [earlier, later] = [0, 4].map((offset) => site.code.let(table.add(index.mul(8)).loadI32(offset)));
    aggregates.merge(site, earlier, later, CELLS_OFFSET);
  });
  await runPipelines([merger]);
  return kept;
}
