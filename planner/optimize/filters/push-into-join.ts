import type { Expression } from '../../expression.js';
import type { JoinNode, Plan } from '../../plan.js';
import type { OptimizerContext } from '../context.js';
import { conditionOf, readsOnly, termsOf } from '../expressions.js';
import { columnIdsOf, filter } from '../plans.js';
import { isPinned } from '../properties.js';
import { deriveFiltersFromOr } from './derive-filters-from-or.js';
import { applyTerms, withoutRepeats } from './push-filters.js';
import { replaceLeftJoinWithAnti } from './replace-left-join-with-anti.js';
import { replaceMarkJoin } from './replace-mark-join.js';
import { transferRestrictions } from './transfer-restrictions.js';

/**
 * The join's rows for which all the terms are true, with those terms and the join's own moved into its inputs.
 *
 * | Join | A filter's term goes to | A term of the condition goes to |
 * | --- | --- | --- |
 * | inner | either input, or the condition | either input |
 * | semi | the left input | either input |
 * | left, anti, mark | the left input | the right input, as unmatched left rows still count |
 * | full | neither | neither |
 */
export function pushIntoJoin(node: JoinNode, terms: readonly Expression[], context: OptimizerContext): Plan {
  if (node.type === 'full') return filter(node, withoutRepeats(terms));
  for (const term of terms) {
    const replaced = replaceMarkJoin(node, term) ?? replaceLeftJoinWithAnti(node, term, context);
    if (replaced) return applyTerms(replaced, terms.toSpliced(terms.indexOf(term), 1), context);
  }

  const isInner = node.type === 'inner';
  const dropsUnmatchedLeft = isInner || node.type === 'semi';
  const [leftColumns, rightColumns] = [columnIdsOf(node.left), columnIdsOf(node.right)];
  const toLeft: Expression[] = [];
  const toRight: Expression[] = [];
  const condition: Expression[] = [];
  const above: Expression[] = [];
  for (const term of isInner ? [...termsOf(node.condition), ...terms] : termsOf(node.condition)) {
    if (isPinned(term)) condition.push(term);
    else if (dropsUnmatchedLeft && readsOnly(term, leftColumns)) toLeft.push(term);
    else if (readsOnly(term, rightColumns)) toRight.push(term);
    else {
      condition.push(term);
      if (dropsUnmatchedLeft) toLeft.push(...deriveFiltersFromOr(term, node.left, context));
      toRight.push(...deriveFiltersFromOr(term, node.right, context));
    }
  }
  for (const term of isInner ? [] : terms) {
    if (readsOnly(term, leftColumns)) toLeft.push(term);
    else {
      above.push(term);
      toLeft.push(...deriveFiltersFromOr(term, node.left, context));
    }
  }

  let left = applyTerms(node.left, toLeft, context);
  const right = applyTerms(node.right, [...toRight, ...transferRestrictions(condition, left, node.right)], context);
  // Terms for the left input alone tell the right one nothing that it could pass back.
  const onlyConcernsLeft = terms.length > 0 && terms.every((term) => toLeft.includes(term));
  if (dropsUnmatchedLeft && !onlyConcernsLeft) {
    left = applyTerms(left, transferRestrictions(condition, right, left), context);
  }
  return filter({ ...node, left, right, condition: conditionOf(withoutRepeats(condition)) }, withoutRepeats(above));
}
