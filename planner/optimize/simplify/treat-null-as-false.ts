import { allOf, compare, FALSE, TRUE } from '../../construct.js';
import type { Case, Expression } from '../../expression.js';
import { mapItems, mapOperands } from '../../traverse.js';
import { isNullLiteral, truthOf } from '../expressions.js';
import { cannotFail, isPinned } from '../properties.js';
import { compareYearsAsDates } from './compare-years-as-dates.js';

/** A CASE is taken apart a branch at a time, and a long one is a lookup table that would gain nothing. */
const MAX_BRANCHES = 8;

/**
 * In a filter or a join's condition, `p IS TRUE`, `coalesce(p, FALSE)` and `CASE WHEN p THEN TRUE END` become `p`.
 * Sound because such a place drops a row for NULL just as for FALSE, and AND and OR pass that on to their operands.
 */
export function treatNullAsFalse(predicate: Expression): Expression {
  switch (predicate.kind) {
    case 'literal':
      return isNullLiteral(predicate) ? FALSE : predicate;
    case 'and':
    case 'or':
      return mapOperands(predicate, treatNullAsFalse);
    case 'coalesce':
      return predicate.operands.length === 2 && truthOf(predicate.operands[1]) === false
        ? predicate.operands[0]
        : predicate;
    case 'compare': {
      const { operator, left, right } = predicate;
      const isAgainstValue = operator === 'isNotDistinct' && right.kind === 'literal' && right.value !== null;
      return isAgainstValue ? compare('=', left, right) : compareYearsAsDates(predicate);
    }
    case 'case':
      return simplifyCase(predicate);
    default:
      return predicate;
  }
}

function simplifyCase(node: Case): Expression {
  const otherwise = treatNullAsFalse(node.otherwise);
  const branches = mapItems(node.branches, (branch) => {
    const result = treatNullAsFalse(branch.result);
    return result === branch.result ? branch : { when: branch.when, result };
  });
  if (otherwise !== node.otherwise || branches !== node.branches) return { ...node, branches, otherwise };
  if (branches.length > MAX_BRANCHES || isPinned(node)) return node;

  const keeping = (kept: Case['branches']): Expression => (kept.length === 0 ? otherwise : { ...node, branches: kept });
  const [first, last] = [branches[0], branches[branches.length - 1]];
  if (truthOf(otherwise) === false && truthOf(last.result) === false) return keeping(branches.slice(0, -1));
  // The terms of an AND run in any order, so what a branch guarded must be safe without it.
  if (truthOf(otherwise) === false && branches.length === 1 && cannotFail(first.result)) {
    return allOf([first.when, first.result]);
  }
  const rest = keeping(branches.slice(1));
  if (truthOf(first.result) === false && cannotFail(rest))
    return allOf([compare('isDistinct', first.when, TRUE), rest]);
  return node;
}
