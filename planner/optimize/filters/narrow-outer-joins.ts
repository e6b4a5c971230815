import type { ColumnId, Expression } from '../../expression.js';
import type { Assignment, JoinNode, JoinType, Plan } from '../../plan.js';
import { columnsOf, mapInputs } from '../../traverse.js';
import type { OptimizerContext } from '../context.js';
import { isJoin, someNode } from '../plans.js';
import { isPinned, strictColumns } from '../properties.js';

/**
 * `a LEFT JOIN b ... WHERE b.x > 0` becomes an inner join, and a full join becomes left, right or inner likewise.
 * Sound because the filter, or a later join's condition, drops every row that the join padded with NULLs.
 */
export function narrowOuterJoins(plan: Plan, context: OptimizerContext): Plan {
  const isOuter = (node: Plan): boolean => isJoin(node) && (node.type === 'left' || node.type === 'full');
  return someNode(plan, isOuter) ? narrow(plan, [], context) : plan;
}

/** A row of `plan` has no effect on the result if one of the `rejected` columns is NULL in it. */
function narrow(plan: Plan, rejected: readonly ColumnId[], context: OptimizerContext): Plan {
  if (isJoin(plan)) return narrowJoin(plan, rejected, context);
  const below = rejectedBelow(plan, rejected, context);
  return mapInputs(plan, (input) => narrow(input, below, context));
}

function rejectedBelow(plan: Plan, rejected: readonly ColumnId[], context: OptimizerContext): readonly ColumnId[] {
  const through = (assignments: readonly Assignment[]): ColumnId[] =>
    assignments.flatMap(({ column, expression }) =>
      rejected.includes(column.id) ? strictColumns(expression, context) : [],
    );
  switch (plan.kind) {
    case 'filter':
      return [...rejected, ...rejectedBy(plan.predicate, context)];
    case 'project':
      return through(plan.outputs);
    case 'groupAggregate':
      return through(plan.keys);
    case 'sort':
      return plan.limit === undefined ? rejected : [];
    case 'share':
    case 'flatMap':
      return rejected;
    default:
      return [];
  }
}

function narrowJoin(node: JoinNode, rejected: readonly ColumnId[], context: OptimizerContext): Plan {
  const rejectsPadded = (side: Plan): boolean => columnsOf(side).some(({ id }) => rejected.includes(id));
  let type: JoinType = node.type;
  if (type === 'full' && rejectsPadded(node.left)) type = 'left';
  if (type === 'full' && rejectsPadded(node.right)) {
    return narrowJoin({ ...node, type: 'left', left: node.right, right: node.left }, rejected, context);
  }
  if (type === 'left' && rejectsPadded(node.right)) type = 'inner';
  const unmatched = node.condition ? [...rejected, ...rejectedBy(node.condition, context)] : rejected;
  const left = narrow(node.left, type === 'inner' || type === 'semi' ? unmatched : rejected, context);
  const right = narrow(node.right, type === 'full' ? [] : unmatched, context);
  return { ...node, type, left, right };
}

/** The columns of which one being NULL keeps the predicate from being true. */
function rejectedBy(predicate: Expression, context: OptimizerContext): ColumnId[] {
  if (predicate.kind === 'and') return predicate.operands.flatMap((term) => rejectedBy(term, context));
  if (isPinned(predicate)) return [];
  if (predicate.kind === 'or') {
    const alternatives = predicate.operands.map((alternative) => rejectedBy(alternative, context));
    return alternatives[0].filter((id) => alternatives.every((ids) => ids.includes(id)));
  }
  const isNotNull = predicate.kind === 'not' && predicate.operand.kind === 'isNull' ? predicate.operand : undefined;
  return strictColumns(isNotNull?.operand ?? predicate, context);
}
