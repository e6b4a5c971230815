import { nullOf } from '../../construct.js';
import type { Expression } from '../../expression.js';
import type { JoinNode, Plan } from '../../plan.js';
import { columnsOf } from '../../traverse.js';
import type { OptimizerContext } from '../context.js';
import { termsOf } from '../expressions.js';
import { extend } from '../plans.js';
import { strictColumns } from '../properties.js';

/**
 * `a LEFT JOIN b ON a.k = b.k WHERE b.k IS NULL` becomes an anti join.
 * Sound because `b.k` is not NULL in any row that matched, so the filter keeps exactly the padded rows.
 */
export function replaceLeftJoinWithAnti(node: JoinNode, term: Expression, context: OptimizerContext): Plan | undefined {
  if (node.type !== 'left' || term.kind !== 'isNull' || term.operand.kind !== 'column') return undefined;
  const tested = term.operand.id;
  const padded = columnsOf(node.right);
  if (!padded.some(({ id }) => id === tested)) return undefined;
  if (!termsOf(node.condition).some((part) => strictColumns(part, context).includes(tested))) return undefined;
  const nulls = padded.map(({ id, name, type }) => ({ column: { id, name, type }, expression: nullOf(type) }));
  return extend({ ...node, type: 'anti' }, nulls);
}
