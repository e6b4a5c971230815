import type { GroupAggregateNode } from '../../../../planner/plan.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import { addSinkInput, shapesOf } from '../../pipeline/rows.js';
import { repeatable } from '../../pipeline/spool.js';
import type { OperatorContext } from '../context.js';
import { Aggregates } from './aggregates.js';
import { groupInArrays, slotCount } from './array-grouping.js';
import type { Grouping } from './grouping.js';
import { groupByHash } from './hash-grouping.js';
import { groupRuns } from './run-grouping.js';

/** Arrays up to this size stay in the processor's cache, and beat every other way. */
const CACHED_ARRAY_BYTES = 1024 * 1024;
const MAX_ARRAY_BYTES = 256 * 1024 * 1024;
/** Clearing and reading this many bytes of an array costs about what hashing a row does. */
const ARRAY_BYTES_PER_ROW = 48;

export async function openGroupAggregate(node: GroupAggregateNode, context: OperatorContext): Promise<Pipeline> {
  const { execution } = context;
  const sinkInputs = (await context.open(node.input)).map((pipeline) => {
    const keysAt = repeatable(
      pipeline,
      node.keys.map(({ expression }) => expression),
    );
    const sinkInput = addSinkInput(pipeline, keysAt);
    return { ...sinkInput, lookUp: sinkInput.loop.row.reserve(), keysAt };
  });
  const inputs = sinkInputs.map(({ pipeline, loop }) => ({ pipeline, site: loop.row }));
  const maxRows = sinkInputs.reduce((rows, { pipeline }) => rows + pipeline.maxRows, 0);
  const estimate = (node.input.estimatedRows ?? 0) / sinkInputs.length;
  const expectedRows = sinkInputs.reduce((rows, { pipeline }) => rows + (pipeline.expectedRows ?? estimate), 0);
  const grouping: Grouping = {
    execution,
    owner: execution.memory.newOwner(),
    sinkInputs,
    keyIds: node.keys.map(({ column }) => column.id),
    keyShapes: shapesOf(sinkInputs),
    aggregates: new Aggregates(execution, node.aggregates, inputs, node.keys.length > 0),
    expectedRows: Math.min(maxRows, expectedRows),
    expectedGroups: node.estimatedRows ?? 0,
  };
  const pipeline = await chooseWay(grouping)(grouping);
  pipeline.holds.push(grouping.owner);
  return pipeline;
}

function chooseWay({
  execution,
  sinkInputs,
  keyShapes,
  aggregates,
  expectedRows,
}: Grouping): (grouping: Grouping) => Promise<Pipeline> {
  const bytes = slotCount(keyShapes) * 8 * (aggregates.cellCount + 1);
  const affordable =
    Math.min(MAX_ARRAY_BYTES, execution.heap.limitBytes / 8, ARRAY_BYTES_PER_ROW * expectedRows) / execution.threads;
  if (keyShapes.length === 0 || bytes <= Math.min(CACHED_ARRAY_BYTES, Math.max(affordable, 64 * 1024)))
    return groupInArrays;
  const [key] = sinkInputs[0].values;
  if (sinkInputs.length === 1 && keyShapes.length === 1 && key.form === 'integer' && key.ascending) return groupRuns;
  return bytes <= affordable ? groupInArrays : groupByHash;
}
