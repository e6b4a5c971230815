import type { ColumnId, Expression } from '../expression.js';
import type { Plan } from '../plan.js';
import { operandsOf, substituteColumns } from '../traverse.js';
import { definitionsOf, rewriteUp } from './plans.js';
import { cannotFail, isPinned } from './properties.js';

/**
 * A projection of a projection becomes one. It does not if that would compute something twice, or move a call that can
 * fail under a CASE or the like, where a row that reaches the result might no longer raise its error.
 */
export function mergeProjections(plan: Plan): Plan {
  return rewriteUp(plan, (node) => {
    if (node.kind !== 'project' || node.input.kind !== 'project') return node;
    const reads = new Map<ColumnId, number>();
    const guarded = new Set<ColumnId>();
    const count = (expression: Expression, isGuarded: boolean): void => {
      if (expression.kind === 'column') {
        reads.set(expression.id, (reads.get(expression.id) ?? 0) + 1);
        if (isGuarded) guarded.add(expression.id);
      }
      const maySkipOperands = ['case', 'coalesce', 'and', 'or', 'in'].includes(expression.kind);
      const hidesErrors = expression.kind === 'call' && expression.name === 'try';
      for (const operand of operandsOf(expression)) count(operand, isGuarded || maySkipOperands || hidesErrors);
    };
    for (const { expression } of node.outputs) count(expression, false);
    const mayMove = node.input.outputs.every(({ column: { id }, expression }) => {
      if (expression.kind === 'column' || expression.kind === 'literal') return true;
      return (reads.get(id) ?? 0) <= 1 && !isPinned(expression) && (!guarded.has(id) || cannotFail(expression));
    });
    if (!mayMove) return node;
    const definitions = definitionsOf(node.input.outputs);
    const outputs = node.outputs.map(({ column, expression }) => ({
      column,
      expression: substituteColumns(expression, definitions),
    }));
    return { ...node, input: node.input.input, outputs };
  });
}
