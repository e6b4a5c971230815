import type { SortNode } from '../../../../planner/plan.js';
import type { Owner } from '../../../memory/heap.js';
import { bindingOf, compile } from '../../codegen/expression.js';
import type { Site } from '../../codegen/site.js';
import type { Value } from '../../codegen/value.js';
import type { Execution } from '../../execution.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import { addSinkInput, fieldBinding, type StoredRows, scanRows, storeRows } from '../../pipeline/rows.js';
import type { Run } from '../../runtime/row-runs.js';
import type { OperatorContext } from '../context.js';
import { pipelineOfRows } from '../values.js';
import { SortLayout } from './layout.js';
import type { Direction } from './normalize.js';
import { sortRows } from './radix-sort.js';
import { candidateCapacity, collectCandidates } from './top-n.js';
import { withTopRows } from './top-source.js';

/** Beyond this, choosing the best of a thread's candidates would be one long call. */
const MAX_TOP_ROWS = 2 ** 17;
const VECTORS_PER_MORSEL = 32;

export interface SortInput {
  readonly layout: SortLayout;
  readonly rows: StoredRows;
}

/** ORDER BY. Rows that tie stay in the order of the input, on any number of threads. */
export async function openSort(node: SortNode, context: OperatorContext): Promise<Pipeline> {
  const { execution } = context;
  const { keys, limit = Number.POSITIVE_INFINITY } = node;
  const needed = context.plan.neededColumns(node);
  if (limit === 0) return pipelineOfRows(execution, needed, []);
  const columns = needed.map(({ id }) => id);
  const pipelines = await withTopRows(node, context).open(node.input);
  const owner = execution.memory.newOwner();
  const maxRows = pipelines.reduce((rows, pipeline) => rows + pipeline.maxRows, 0);
  const { layout, rows } =
    limit <= MAX_TOP_ROWS && maxRows > 2 * candidateCapacity(execution, limit)
      ? await collectCandidates(execution, pipelines, { keys, columns, limit, owner })
      : await storeForSorting(pipelines, keys, owner, (site, input) => [
          ...keys.map(({ expression }) => compile(site, expression, input.columns)),
          ...columns.map((id) => site.read(bindingOf(input.columns, id))),
        ]);
  const order = await sortRows(execution, rows, layout.keys, owner, { limit });

  const row = Symbol('sorted row');
  const pipeline = scanRows(execution, { width: 4, runs: cutIntoMorsels(execution, order, 4) }, row);
  const places = pipeline.frame;
  pipeline.frame = { read: (carrier, site, index) => site.code.let(places.read(carrier, site, index).loadI32()) };
  pipeline.bind(columns.map((id, index) => [id, fieldBinding(layout.fields[index], row)]));
  pipeline.holds.push(owner);
  return pipeline;
}

/** Runs the pipelines, and keeps the values that `compute` gives: a key for each direction, then those to carry along. */
export async function storeForSorting(
  pipelines: readonly Pipeline[],
  directions: readonly Direction[],
  owner: Owner,
  compute: (site: Site, pipeline: Pipeline) => readonly Value[],
): Promise<SortInput> {
  const sinkInputs = pipelines.map((pipeline) => addSinkInput(pipeline, (site) => compute(site, pipeline)));
  const layout = new SortLayout(sinkInputs, directions, pipelines[0].execution.environment);
  const rows = await storeRows(
    sinkInputs,
    layout.format.width,
    ({ loop, values }, row, text) => layout.store(loop.row, row, values, text),
    { owner, ordered: true },
  );
  return { layout, rows };
}

export function morselRows({ vectorRows }: Execution): number {
  return VECTORS_PER_MORSEL * vectorRows;
}

export function cutIntoMorsels(execution: Execution, { address, count }: Run, width: number): Run[] {
  const rows = morselRows(execution);
  return Array.from({ length: Math.ceil(count / rows) }, (_, morsel) => ({
    address: address + morsel * rows * width,
    count: Math.min(rows, count - morsel * rows),
  }));
}
