import type { Column } from '../../../planner/expression.js';
import type { Branch, UnionNode } from '../../../planner/plan.js';
import { bindingOf } from '../codegen/expression.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import type { OperatorContext } from './context.js';

export async function openUnion({ branches, columns }: UnionNode, context: OperatorContext): Promise<Pipeline[]> {
  const pipelines: Pipeline[] = [];
  for (const branch of branches) pipelines.push(...(await openBranch(branch, columns, context)));
  return pipelines;
}

/** Opens a branch, with its columns under the ids of the node that uses it. */
export async function openBranch(
  branch: Branch,
  columns: readonly Column[],
  context: OperatorContext,
): Promise<Pipeline[]> {
  const pipelines = await context.open(branch.plan);
  for (const pipeline of pipelines) {
    pipeline.columns = new Map(
      columns.map(({ id }, index) => [id, bindingOf(pipeline.columns, branch.columns[index])]),
    );
  }
  return pipelines;
}
