import type { Expression } from '../../expression.js';
import type { JoinNode, Plan } from '../../plan.js';
import { readsAny } from '../../traverse.js';
import { conditionOf, partition, termsOf } from '../expressions.js';
import { columnIdsOf, isJoin, join } from '../plans.js';
import { cannotFail } from '../properties.js';

/** A condition that may fail must not see the rows which a moved table would have dropped. */
function isMovable(plan: Plan): plan is JoinNode {
  return isJoin(plan) && plan.type === 'inner' && !plan.isHinted && termsOf(plan.condition).every(cannotFail);
}

/** The inputs of a tree of inner joins. */
export function innerJoined(plan: Plan): Plan[] {
  return isMovable(plan) ? [...innerJoined(plan.left), ...innerJoined(plan.right)] : [plan];
}

/** The tree with these of its inputs joined after all the others, unless that would take a cross join. */
export function joinLast(plan: Plan, [table, ...others]: readonly Plan[]): Plan | undefined {
  if (!table) return plan;
  const columns = columnIdsOf(table);
  const lifted: Expression[] = [];
  let isConnected = true;
  const without = (node: Plan): Plan => {
    if (!isMovable(node) || !innerJoined(node).includes(table)) return node;
    if (node.left === table || node.right === table) {
      lifted.push(...termsOf(node.condition));
      return node.left === table ? node.right : node.left;
    }
    const [moved, kept] = partition(termsOf(node.condition), (term) => readsAny(term, columns));
    lifted.push(...moved);
    isConnected &&= kept.length > 0;
    const [left, right] = [without(node.left), without(node.right)];
    return { ...node, left, right, condition: conditionOf(kept), estimatedRows: undefined };
  };
  const rest = without(plan);
  const below = isConnected && lifted.length > 0 ? joinLast(rest, others) : undefined;
  return below && join('inner', below, table, lifted);
}
