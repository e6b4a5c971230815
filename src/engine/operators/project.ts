import type { Expression } from '../../../planner/expression.js';
import type { Assignment, ProjectNode } from '../../../planner/plan.js';
import { isVolatile, operandsOf } from '../../../planner/traverse.js';
import { isNested } from '../../../planner/types.js';
import { bindingOf, type Columns, compile, compileOperand, isCheap, sharedRun } from '../codegen/expression.js';
import { materialize } from '../codegen/nested/pack.js';
import type { Binding, Site } from '../codegen/site.js';
import { viewBinding } from '../codegen/site.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { addComputation } from '../pipeline/spool.js';
import type { OperatorContext } from './context.js';

/** Past this many nodes, counting those of the bindings that it reads, an expression is computed once and kept. */
const MAX_LAZY_SIZE = 48;
/** V8 is slow to optimize long functions. */
const COLUMNS_PER_STEP = 16;

const sizes = new WeakMap<Binding, number>();

/** A projection usually adds no step: each column is computed where it is read. */
export async function openProject(node: ProjectNode, context: OperatorContext): Promise<Pipeline[]> {
  const pipelines = await context.open(node.input);
  for (const pipeline of pipelines) project(pipeline, node.outputs);
  return pipelines;
}

function project(pipeline: Pipeline, outputs: readonly Assignment[]): void {
  const { columns } = pipeline;
  const projected = new Map(outputs.map(({ column, expression }) => [column.id, lazyBinding(pipeline, expression)]));
  const eager = outputs.filter(
    ({ expression }) => isVolatile(expression) || sizeOf(expression, columns) > MAX_LAZY_SIZE,
  );
  for (let start = 0; start < eager.length; start += COLUMNS_PER_STEP) {
    const group = eager.slice(start, start + COLUMNS_PER_STEP);
    const bindings = addComputation(pipeline, (site) =>
      group.map(({ expression }) => compile(site, expression, columns)),
    );
    for (const [index, { column }] of group.entries()) projected.set(column.id, bindings[index]);
  }
  pipeline.columns = projected;
}

function lazyBinding(pipeline: Pipeline, expression: Expression): Binding {
  const { columns } = pipeline;
  if (expression.kind === 'column') return bindingOf(columns, expression.id);
  const isCostly = !isCheap(expression, columns);
  const binding: Binding = isNested(expression.type)
    ? viewBinding((site) => compileOperand(site, expression, columns), materialize)
    : Object.assign((site: Site) => compile(site, expression, columns), { isCostly });
  Object.assign(binding, { run: sharedRun(expression, columns) });
  sizes.set(binding, sizeOf(expression, columns));
  return binding;
}

function sizeOf(expression: Expression, columns: Columns): number {
  if (expression.kind === 'column') return sizes.get(bindingOf(columns, expression.id)) ?? 1;
  return operandsOf(expression).reduce((size, operand) => size + sizeOf(operand, columns), 1);
}
