import type { FirstNode, Plan } from '../../../planner/plan.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { columnsSinkInput, scanFields, sliceRows, storeValues } from '../pipeline/rows.js';
import { countRows } from '../runtime/row-runs.js';
import type { OperatorContext } from './context.js';
import { readFirstRows } from './loop/stages.js';
import { pipelineOfRows } from './values.js';

/** LIMIT and OFFSET. The rows are the same on any number of threads: the first in the order of the input's morsels. */
export async function openFirst(node: FirstNode, context: OperatorContext): Promise<Pipeline> {
  const { execution } = context;
  const columns = context.plan.neededColumns(node);
  if (node.limit === 0) return pipelineOfRows(execution, columns, []);
  const limit = node.limit === undefined ? undefined : node.offset + node.limit;
  const ids = columns.map(({ id }) => id);
  const store = async (input: Plan, stage: OperatorContext) => {
    const sinkInputs = (await stage.open(input)).map((pipeline) => columnsSinkInput(pipeline, ids));
    const owner = execution.memory.newOwner();
    return { ...(await storeValues(sinkInputs, { owner, ordered: true, limit })), owner };
  };
  const stored = await readFirstRows(context, node.input, limit ?? Infinity, store, ({ runs }) => countRows(runs));
  const pipeline = scanFields(
    execution,
    sliceRows(stored, node.offset, node.limit),
    ids.map((id, index) => [id, stored.fields[index]]),
  );
  pipeline.holds.push(stored.owner);
  return pipeline;
}
