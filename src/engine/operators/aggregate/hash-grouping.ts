import { HOST } from '../../../wasm/compiled/host.js';
import { type I32, i32 } from '../../../wasm/terms.js';
import { prefetchRows } from '../../codegen/prefetch.js';
import { Site } from '../../codegen/site.js';
import { runPipelines } from '../../pipeline/launch.js';
import { Pipeline } from '../../pipeline/pipeline.js';
import { fieldBinding, runTable, scanRows } from '../../pipeline/rows.js';
import { GROUPS, readPartition } from '../../runtime/group-tables.js';
import { countRows, type Run } from '../../runtime/row-runs.js';
import { STATE, STEP } from '../../runtime/state.js';
import { cellsInRow } from './aggregates.js';
import { GroupTable } from './group-table.js';
import type { Grouping } from './grouping.js';

/** With fewer rows than this for each group, a thread's large table saves the merge too little. */
const MIN_ROWS_PER_GROUP = 2;
/** A thread finds this many groups more quickly in one table than by forgetting and merging them. */
const MAX_KEPT_GROUPS = 100_000;
const MAX_SPARE_BYTES = 128 * 1024 * 1024;
/** A guess at the length of a text key. */
const TEXT_BYTES = 64;
/** A partition of this many rows is merged in the cache. */
const PARTITION_ROWS = 4096;
const PARTITIONS_PER_THREAD = 8;
/** The estimate of the groups may be far too low. */
const MIN_PARTITIONS = 64;
/** A thread writes to a page of every partition, and more of those than this do not stay in its cache. */
const MAX_PARTITIONS_FOR_SIZE = 256;

/** Enough to keep every thread busy while they are merged, and to keep each small. */
function partitionCountOf({ execution, expectedGroups }: Grouping): number {
  const forSize = Math.min(MAX_PARTITIONS_FOR_SIZE, expectedGroups / PARTITION_ROWS);
  return 2 ** Math.ceil(Math.log2(Math.max(MIN_PARTITIONS, forSize, PARTITIONS_PER_THREAD * execution.threads)));
}

/** Each thread groups into a table of its own. Then each partition's rows are merged by one thread, in its cache. */
export async function groupByHash(grouping: Grouping): Promise<Pipeline> {
  const { execution, owner, sinkInputs, keyIds, keyShapes, aggregates } = grouping;
  const { heap } = execution;
  const { expectedGroups, expectedRows } = grouping;
  const hasManyGroups = expectedGroups > MAX_KEPT_GROUPS;
  const table = new GroupTable(
    execution,
    owner,
    keyShapes,
    aggregates.cellCount,
    partitionCountOf(grouping),
    hasManyGroups,
  );
  if (hasManyGroups && !aggregates.hasLargeStates) {
    const texts = table.keys.filter(({ encoding }) => encoding === 'spans').length;
    const spareBytes = Math.min(MAX_SPARE_BYTES, heap.availableBytes / 8 / execution.threads);
    table.tables.setAll(GROUPS.spare, Math.floor(spareBytes / (table.width + texts * TEXT_BYTES)));
  }
  const isWorthKeeping = expectedRows / execution.threads >= MIN_ROWS_PER_GROUP * expectedGroups;
  if (isWorthKeeping && expectedGroups * table.width * execution.threads < heap.availableBytes / 4)
    table.tables.setAll(GROUPS.expected, expectedGroups);
  for (const [input, { loop, lookUp, values, keysAt }] of sinkInputs.entries()) {
    const group = table.locate(lookUp, values, table.hashAhead(loop, keysAt));
    aggregates.update(input, cellsInRow(group, table.cellsOffset));
  }
  await runPipelines(sinkInputs.map(({ pipeline }) => pipeline));

  const { tables, width } = table;
  const directories = tables.words(GROUPS.directory).filter((address) => address !== 0);
  for (const directory of directories) heap.free(directory);
  const partitions = Array.from({ length: table.partitionCount }, (_, index) =>
    tables.addresses.flatMap((address) => readPartition(heap, address, index, width)),
  );
  const row = Symbol('group');
  const isMerged = directories.length <= 1 && !tables.words(GROUPS.wasCleared).includes(1);
  const pipeline = isMerged
    ? scanRows(execution, { width, runs: partitions.flat() }, row)
    : mergePartitions(
        grouping,
        table,
        partitions.filter((runs) => runs.length > 0),
      );
  pipeline.bind(keyIds.map((id, index) => [id, fieldBinding(table.keys[index], row)]));
  aggregates.bind(pipeline, (site) => site.carrier(row), table.cellsOffset);
  return pipeline;
}

/** For each partition: the address of its table of runs, their number, and its directory's shift. */
const PLAN = { runs: 0, runCount: 4, shift: 8, bytes: 12 } as const;

/**
 * A pipeline with a partition for a morsel. Its first step merges a run of rows in each call, listing the first row of
 * each key, and then gives that list a vector at a time.
 */
function mergePartitions(
  { execution, aggregates }: Grouping,
  table: GroupTable,
  partitions: readonly (readonly Run[])[],
): Pipeline {
  const counts = partitions.map(countRows);
  // A directory that stays in the cache is kept sparse.
  const bitsFor = (rows: number): number =>
    Math.max(4, Math.ceil(Math.log2(rows * (rows <= 4 * PARTITION_ROWS ? 4 : 2))));
  const plans = partitions.flatMap((runs, index) => [
    runTable(execution, runs),
    runs.length,
    32 - bitsFor(counts[index]),
  ]);
  const pipeline = new Pipeline(execution, {
    morselCount: partitions.length,
    maxRows: counts.reduce((sum, count) => sum + count, 0),
  });
  const { program, vectorRows } = pipeline;
  const [directoryAt, listAt, listed, given, vector] = [0, 1, 2, 3, 4].map(() => program.reserve(4));

  const setUp = new Site(program.setUpRoutine);
  const largest = Math.max(1, ...counts);
  for (const [offset, bytes] of [
    [directoryAt, 8 * 2 ** Math.max(4, ...counts.map(bitsFor))],
    [listAt, 4 * largest],
  ]) {
    const args = [setUp.routine.parameter(program.scratchOwner), setUp.routine.parameter(bytes)] as const;
    setUp.code.store('int32', setUp.state, setUp.call(HOST.allocateZeroed, args), offset);
  }

  const { routine, code } = pipeline.addStep();
  const site = new Site(routine);
  const { state } = routine;
  const plan = code.let(
    site.constant(new Uint8Array(Uint32Array.from(plans).buffer)).add(routine.word(STATE.morsel).mul(PLAN.bytes)),
  );
  const shift = code.let(plan.loadI32(PLAN.shift));
  const directory = { address: routine.word(directoryAt), shift, mask: code.let(i32(-1).shrU(shift).mul(8)) };
  const list = routine.word(listAt);
  const position = routine.word(STATE.position);
  code.when(position.eq(0), () => {
    code.fill(directory.address, 0, directory.mask.add(8));
    for (const offset of [listed, given]) code.store('int32', state, i32(0), offset);
  });
  const groups = code.variable(state.loadI32(listed));
  code.when(position.ltU(plan.loadI32(PLAN.runCount)), () => {
    const run = code.let(plan.loadI32(PLAN.runs).add(position.mul(8)));
    if (table.keys.some(({ encoding }) => encoding === 'spans'))
      prefetchRows(site, run.loadI32(4), table.keys, (index) => run.loadI32().add(index.mul(table.width)));
    const mergeRow = (row: I32): void => {
      table.probe(site, directory, code.let(row.loadI32()), () => table.keys.map((field) => field.load(site, row)), {
        missing: () => {
          code.store('int32', list.add(groups.mul(4)), row);
          code.increment(groups);
          return row;
        },
        found: (first) => aggregates.merge(site, first, row, table.cellsOffset),
      });
    };
    code.forRange(run.loadI32(), run.loadI32().add(run.loadI32(4).mul(table.width)), mergeRow, table.width);
    code.store('int32', state, groups, listed);
    code.store('int32', state, position.add(1), STATE.position);
    code.return(i32(STEP.more));
  });
  const start = code.let(state.loadI32(given));
  const left = code.let(groups.sub(start));
  code.store('int32', state, list.add(start.mul(4)), vector);
  code.store('int32', state, start.add(vectorRows), given);
  code.return(left.gtU(vectorRows).select(i32(vectorRows | STEP.more), left));

  pipeline.frame = {
    read: (_, reader, index) => reader.code.let(reader.routine.word(vector).add(index.mul(4)).loadI32()),
  };
  return pipeline;
}
