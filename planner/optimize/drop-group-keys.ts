import { referenceTo } from '../construct.js';
import type { ColumnId, Expression } from '../expression.js';
import type { Assignment, Plan } from '../plan.js';
import { sameType } from '../types.js';
import { equalityClasses, readsOnly, termsOf } from './expressions.js';
import { extend, isJoin, isPassThrough, rewriteUp } from './plans.js';
import { equalMeansIdentical, isPinned } from './properties.js';

/**
 * `GROUP BY a.k, b.k, a.k + 1` above a join on `a.k = b.k` becomes `GROUP BY a.k`, and the other two are computed for
 * each group. Sound because a key that other keys determine splits no group.
 */
export function dropGroupKeys(plan: Plan): Plan {
  return rewriteUp(plan, (node) => {
    if (node.kind !== 'groupAggregate' || node.keys.length < 2) return node;
    const classes = equalityClasses(termsThatHold(node.input));
    const plain = node.keys.filter((key) => isPassThrough(key) && equalMeansIdentical(key.column.type));
    const twinOf = ({ column }: Assignment): Assignment | undefined => {
      const members = classes.find((candidates) => candidates.some(({ id }) => id === column.id));
      if (!members) return undefined;
      const first = plain.find(
        (key) => sameType(key.column.type, column.type) && members.some(({ id }) => id === key.column.id),
      );
      return first?.column.id === column.id ? undefined : first;
    };
    const determining = new Set<ColumnId>(plain.filter((key) => !twinOf(key)).map(({ column }) => column.id));
    const keys: Assignment[] = [];
    const derived: Assignment[] = [];
    for (const key of node.keys) {
      const twin = plain.includes(key) ? twinOf(key) : undefined;
      if (twin) derived.push({ column: key.column, expression: referenceTo(twin.column) });
      else if (!isPassThrough(key) && readsOnly(key.expression, determining) && !isPinned(key.expression))
        derived.push(key);
      else keys.push(key);
    }
    // Without any key it would give a row even for no input.
    return derived.length === 0 || keys.length === 0 ? node : extend({ ...node, keys }, derived);
  });
}

/** Terms that are true of every row of the plan, though they may read columns that it no longer gives. */
function termsThatHold(plan: Plan): readonly Expression[] {
  if (plan.kind === 'project') return termsThatHold(plan.input);
  if (plan.kind === 'filter') return [...termsOf(plan.predicate), ...termsThatHold(plan.input)];
  if (!isJoin(plan) || plan.type === 'full') return [];
  if (plan.type !== 'inner') return termsThatHold(plan.left);
  return [...termsOf(plan.condition), ...termsThatHold(plan.left), ...termsThatHold(plan.right)];
}
