import { referenceTo } from '../../../planner/construct.js';
import { internalError } from '../../../planner/errors.js';
import type { Column, Expression } from '../../../planner/expression.js';
import type { Feed, MapPartitionNode, Partitioning, Plan, SinkNode } from '../../../planner/plan.js';
import { flatLayout } from '../../columns/copy-out.js';
import type { Program } from '../../contracts/row-function.js';
import { bindingOf, compile } from '../codegen/expression.js';
import { hashValues } from '../codegen/hash.js';
import type { IntegerValue } from '../codegen/value.js';
import { readBatches } from '../pipeline/batches.js';
import { Pipeline, type PipelineSize } from '../pipeline/pipeline.js';
import { SYNTHETIC } from '../running-plan.js';
import type { FunctionFeed, StoredInput } from '../runtime/task.js';
import type { Chunk } from '../spill/chunks.js';
import { type Bucketing, project, rowsOf, SpilledRows } from '../spill/spilled-rows.js';
import type { OperatorContext } from './context.js';
import { addStaging, writeRows } from './result.js';
import { pipelineOfRows } from './values.js';

/** Few enough that their JavaScript values die young. */
const BATCH_ROWS = 2048;
/** A row that goes through JavaScript costs at least as much as this many that do not. */
const ROW_WEIGHT = 32;

type Start = (size: Omit<PipelineSize, 'maxRows'>, input: Pipeline | StoredInput) => Pipeline;

/** Hands rows to a JavaScript function, and starts pipelines over the rows that it gives back. */
export async function openMapPartition(node: MapPartitionNode, context: OperatorContext): Promise<Pipeline[]> {
  const { superstep } = context.scope;
  const { tempDir } = context.execution;
  const program = programOf(context);
  const recipe = program.recipe(node.call);
  const run = context.execution.functionReports.begin(node.id, superstep);
  const stored: SpilledRows[] = [];
  const broadcasts: StoredInput[] = [];
  for (const feed of node.broadcasts) {
    const { plan, columns } = computed(feed, context);
    const rows = await new SpilledRows(context, columns).append(plan);
    stored.push(rows);
    broadcasts.push(storedInput(rows, [rows.chunks]));
  }
  const start: Start = (size, input) => {
    const pipeline = new Pipeline(context.execution, { ...size, maxRows: Number.POSITIVE_INFINITY });
    const columns = readBatches(
      pipeline,
      node.columns,
      node.columns.map(({ type }) => flatLayout(type)),
    );
    const feed: FunctionFeed<Pipeline> = { recipe, input, broadcasts, run, superstep, tempDir, columns };
    pipeline.functionFeed = { ...feed, local: () => program.local(node.call) };
    pipeline.holds.push(...stored.map(({ owner }) => owner));
    return pipeline;
  };
  if (!node.partitioning) return openStreaming(node, context, start);
  const { rows, partitions } = await storePartitions(node, node.partitioning, context);
  stored.push(rows);
  const size = { morselCount: partitions.length, sourceRows: ROW_WEIGHT * rowsOf(rows.chunks) };
  return [start(size, storedInput(rows, partitions))];
}

/** Runs the input into one of the program's several sinks. */
export async function openSink(node: SinkNode, context: OperatorContext): Promise<Pipeline> {
  const { plan, columns } = computed({ plan: node.input, args: node.args }, context);
  const sink = programOf(context).sink(node.sink);
  context.plan.add({ plan, outputs: columns });
  await context.execution.memory.borrow(async () => writeRows(await context.open(plan), columns, sink));
  return pipelineOfRows(context.execution, [], []);
}

function programOf({ execution: { options } }: OperatorContext): Program {
  if (!options.program) throw internalError('the plan calls functions, but there is no program');
  return options.program;
}

/** A plan with a column for each argument. */
function computed({ plan, args }: Feed, context: OperatorContext): { plan: Plan; columns: Column[] } {
  const outputs = args.map((expression) => ({ column: context.plan.newColumn(expression.type), expression }));
  return { plan: project(plan, outputs), columns: outputs.map(({ column }) => column) };
}

function storedInput({ file, columns }: SpilledRows, partitions: readonly (readonly Chunk[])[]): StoredInput {
  return { file: file.handle, types: columns.map(({ type }) => type), partitions };
}

/** Each pipeline of the input gets one over the same morsels, whose threads drive both. */
async function openStreaming(node: MapPartitionNode, context: OperatorContext, start: Start): Promise<Pipeline[]> {
  const { plan, columns } = computed({ plan: node.input, args: node.args }, context);
  const encoder = { name: 'copy', options: columns.map(({ type }) => type), packsNested: true };
  context.plan.add({ plan, outputs: columns });
  return (await context.open(plan)).map((upstream) => {
    addStaging(upstream, columns, { encoder, batchRows: BATCH_ROWS });
    const pipeline = start(
      { morselCount: upstream.morselCount, sourceRows: ROW_WEIGHT * upstream.sourceRows },
      upstream,
    );
    pipeline.isSerial = upstream.isSerial;
    pipeline.holds.push(...upstream.holds);
    return pipeline;
  });
}

/**
 * Sorts the input and deals it out to a file, which keeps the order within each partition. A function can then pull its
 * rows synchronously, however many they are, and the sort's memory is free again before it starts.
 */
async function storePartitions(
  node: MapPartitionNode,
  { count, by, isIndex, orderBy }: Partitioning,
  context: OperatorContext,
): Promise<{ rows: SpilledRows; partitions: Chunk[][] }> {
  const input: Plan =
    orderBy.length === 0 ? node.input : { kind: 'sort', id: SYNTHETIC, input: node.input, keys: orderBy };
  const { plan, columns } = computed({ plan: input, args: [...node.args, ...by] }, context);
  const rows = new SpilledRows(context, columns.slice(0, node.args.length));
  const keys = columns.slice(node.args.length);
  context.plan.add({ plan, outputs: columns });
  if (by.length === 0 || count === 1) {
    await rows.append(plan);
    return { rows, partitions: evenRuns(rows.chunks, count) };
  }
  await rows.append(plan, isIndex ? byIndex(keys[0], count) : byHash(keys.map(referenceTo), count));
  return { rows, partitions: rows.buckets(count) };
}

function byIndex({ id }: Column, count: number): Bucketing {
  return { count, of: (site, { columns }) => (site.read(bindingOf(columns, id)) as IntegerValue).value.toI32() };
}

function byHash(keys: readonly Expression[], count: number): Bucketing {
  return {
    count,
    of: (site, { columns }) => {
      const values = keys.map((key) => compile(site, key, columns));
      return hashValues(site, values).shrU(32).mul(count).shrU(32).toI32();
    },
  };
}

/** Cuts the chunks, in order, into runs of about equal rows. */
function evenRuns(chunks: readonly Chunk[], count: number): Chunk[][] {
  const runs = Array.from({ length: count }, (): Chunk[] => []);
  const total = rowsOf(chunks);
  let before = 0;
  for (const chunk of chunks) {
    runs[Math.floor((before * count) / total)].push(chunk);
    before += chunk.rows;
  }
  return runs;
}
