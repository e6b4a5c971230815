import { internalError } from '../../../planner/errors.js';
import type { ColumnId } from '../../../planner/expression.js';
import type { ReuseNode, ShareNode } from '../../../planner/plan.js';
import { columnsOf } from '../../../planner/traverse.js';
import type { Owner } from '../../memory/heap.js';
import { bindingOf } from '../codegen/expression.js';
import type { Field } from '../codegen/row-format.js';
import type { Execution } from '../execution.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { columnsInflow, type StoredRows, scanFields, storeValues } from '../pipeline/rows.js';
import { SpilledRows } from '../spill/spilled-rows.js';

/** Starts a pipeline over rows that several nodes read, with their columns under the ids that they were stored with. */
export type SharedRows = () => Promise<Pipeline>;

function shareStored(
  execution: Execution,
  rows: StoredRows & { readonly fields: readonly Field[] },
  ids: readonly ColumnId[],
): SharedRows {
  return async () =>
    scanFields(
      execution,
      rows,
      ids.map((id, index) => [id, rows.fields[index]]),
    );
}

export async function openShare(node: ShareNode, execution: Execution): Promise<Pipeline[]> {
  const owner = defineShare(node, execution);
  const pipelines = await execution.open(node.input);
  for (const pipeline of pipelines) pipeline.holds.push(owner);
  return pipelines;
}

/** The definition is computed when the first `reuse` is opened. Gives the owner of its rows. */
export function defineShare(node: ShareNode, execution: Execution): Owner {
  const { definition } = node;
  const { memory } = execution;
  const columns = columnsOf(definition);
  const ids = columns.map(({ id }) => id);
  let release = (): void => {};
  const owner = memory.newOwner(() => release());

  const inMemory = async (): Promise<SharedRows> => {
    const inflows = (await execution.open(definition)).map((pipeline) => columnsInflow(pipeline, ids));
    const rowsOwner = memory.newOwner();
    const rows = await storeValues(inflows, { owner: rowsOwner, ordered: true });
    execution.fallback.leaveRoom(node, rows);
    release = () => memory.free(rowsOwner);
    return shareStored(execution, rows, ids);
  };
  const onDisk = async (): Promise<SharedRows> => {
    const rows = await new SpilledRows(execution, columns).append(definition);
    release = () => rows.release();
    return async () => (await execution.open(rows.plan()))[0];
  };
  let shared: SharedRows | undefined;
  execution.shared.set(node.slot, async () => {
    shared ??= await memory.keep(owner, () => execution.fallback.attempt(node, inMemory, onDisk));
    return shared();
  });
  return owner;
}

export async function openReuse({ slot, columns }: ReuseNode, execution: Execution): Promise<Pipeline> {
  const pipeline = await execution.shared.get(slot)?.();
  if (!pipeline) throw internalError(`nothing is shared in slot ${slot}`);
  pipeline.columns = new Map(columns.map(({ id, of }) => [id, bindingOf(pipeline.columns, of)]));
  return pipeline;
}
