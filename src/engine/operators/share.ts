import { internalError } from '../../../planner/errors.js';
import type { ReuseNode, ShareNode } from '../../../planner/plan.js';
import { columnsOf } from '../../../planner/traverse.js';
import type { Owner } from '../../memory/heap.js';
import { bindingOf } from '../codegen/expression.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { columnsSinkInput, scanFields, storeValues } from '../pipeline/rows.js';
import { SpilledRows } from '../spill/spilled-rows.js';
import type { OperatorContext, SlotRows } from './context.js';

/** A `reuse` node that the engine has made up, which carries its rows instead of naming a slot. */
export interface CarriedReuse extends ReuseNode {
  readonly open: () => Promise<Pipeline>;
}

/** Offers rows whose pipeline has their columns under the ids that they were stored with. */
export function sharedRows(open: (context: OperatorContext) => Promise<Pipeline>): SlotRows<ReuseNode> {
  return { open: async (_, context) => [await open(context)] };
}

export async function openShare(node: ShareNode, context: OperatorContext): Promise<Pipeline[]> {
  const { owner, below } = defineShare(node, context);
  const pipelines = await below.open(node.input);
  for (const pipeline of pipelines) pipeline.holds.push(owner);
  return pipelines;
}

/** The definition is computed when the first `reuse` is opened. Gives the owner of its rows, and its readers' context. */
export function defineShare(node: ShareNode, context: OperatorContext): { owner: Owner; below: OperatorContext } {
  const { definition } = node;
  const { execution, fallback } = context;
  const { memory } = execution;
  const columns = columnsOf(definition);
  const ids = columns.map(({ id }) => id);
  let release = (): void => {};
  const owner = memory.newOwner(() => release());

  const inMemory = async (reader: OperatorContext): Promise<() => Promise<Pipeline>> => {
    const sinkInputs = (await reader.open(definition)).map((pipeline) => columnsSinkInput(pipeline, ids));
    const rowsOwner = memory.newOwner();
    const rows = await storeValues(sinkInputs, { owner: rowsOwner, ordered: true });
    fallback.leaveRoom(node, rows);
    release = () => memory.free(rowsOwner);
    const fields = ids.map((id, index) => [id, rows.fields[index]] as const);
    return async () => scanFields(execution, rows, fields);
  };
  const onDisk = async (reader: OperatorContext): Promise<() => Promise<Pipeline>> => {
    const rows = await new SpilledRows(reader, columns).append(definition);
    release = () => rows.release();
    return async () => (await context.open(rows.plan()))[0];
  };
  let scan: (() => Promise<Pipeline>) | undefined;
  const rows = sharedRows(async (reader) => {
    scan ??= await memory.keep(owner, () =>
      fallback.attempt(
        node,
        () => inMemory(reader),
        () => onDisk(reader),
      ),
    );
    return scan();
  });
  return { owner, below: context.withShared(node.slot, rows) };
}

export async function openReuse(node: ReuseNode | CarriedReuse, context: OperatorContext): Promise<Pipeline[]> {
  const rows = 'open' in node ? sharedRows(node.open) : context.scope.shared.get(node.slot);
  if (!rows) throw internalError(`nothing is shared in slot ${node.slot}`);
  const pipelines = await rows.open(node, context);
  for (const pipeline of pipelines)
    pipeline.columns = new Map(node.columns.map(({ id, of }) => [id, bindingOf(pipeline.columns, of)]));
  return pipelines;
}
