import type { ColumnId } from '../expression.js';
import type { JoinNode, Plan } from '../plan.js';
import { termsOf } from './expressions.js';
import { asJoinKey } from './extract-join-keys.js';
import { columnIdsOf } from './plans.js';

/** Whether the plan's shape proves that no two of its rows agree in all these columns. Statistics prove nothing. */
export function isUniqueOn(plan: Plan, columns: ReadonlySet<ColumnId>): boolean {
  switch (plan.kind) {
    case 'groupAggregate':
      return plan.keys.every(({ column }) => columns.has(column.id));
    case 'values':
      return plan.rows.length <= 1;
    case 'sort':
    case 'first':
      return (plan.limit !== undefined && plan.limit <= 1) || isUniqueOn(plan.input, columns);
    case 'filter':
    case 'project':
    case 'window':
    case 'share':
      return isUniqueOn(plan.input, columns);
    case 'joinWithHuge':
    case 'joinWithTiny':
      return (plan.type === 'semi' || plan.type === 'anti' || plan.type === 'mark') && isUniqueOn(plan.left, columns);
    default:
      return false;
  }
}

/** Whether no left row can match two right rows. */
export function hasAtMostOneMatch({ left, right, keys, condition }: JoinNode): boolean {
  const [leftColumns, rightColumns] = [columnIdsOf(left), columnIdsOf(right)];
  const allKeys = [...keys, ...termsOf(condition).flatMap((term) => asJoinKey(term, leftColumns, rightColumns) ?? [])];
  return isUniqueOn(right, new Set(allKeys.flatMap((key) => (key.right.kind === 'column' ? [key.right.id] : []))));
}
