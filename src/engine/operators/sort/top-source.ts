import type { Expression } from '../../../../planner/expression.js';
import type { Plan, SortNode } from '../../../../planner/plan.js';
import type { OperatorContext } from '../context.js';
import { openSource } from '../source.js';

/** If a top-N orders all the rows of a source by one of its columns, a context in which the source is told so. */
export function withTopRows({ input, keys: [key], limit }: SortNode, context: OperatorContext): OperatorContext {
  const { overrides } = context.scope;
  const trace = (node: Plan, value: Expression | undefined): OperatorContext => {
    if (value?.kind !== 'column' || limit === undefined || overrides.has(node)) return context;
    if (node.kind === 'project')
      return trace(node.input, node.outputs.find(({ column }) => column.id === value.id)?.expression);
    if (node.kind !== 'source') return context;
    const column = node.columns.find(({ id }) => id === value.id);
    if (!column || column.path) return context;
    const top = { column: column.index, descending: key.descending, nullsFirst: key.nullsFirst, limit };
    return context.with({
      overrides: new Map(overrides).set(node, async (inner) => [await openSource(node, inner, top)]),
    });
  };
  return trace(input, key?.expression);
}
