import { redirect } from '../bind/plan-columns.js';
import { anyOf, coalesce, compare, FALSE, not, passThrough, referenceTo } from '../construct.js';
import type { Column, Expression } from '../expression.js';
import type { JoinNode, Plan } from '../plan.js';
import { columnsOf, conjunctsOf } from '../traverse.js';
import { BOOLEAN } from '../types.js';
import type { OptimizerContext } from './context.js';
import { shareCopyOf } from './copy-plan.js';
import { readsOnly, termsOf } from './expressions.js';
import { asJoinKey } from './extract-join-keys.js';
import { columnIdsOf, filter, isJoin, join, project, rewriteUp } from './plans.js';
import { cannotFail, isPinned } from './properties.js';

const MAX_ALTERNATIVES = 16;
/** Storing, hashing and probing a row costs about as much as testing this many pairs. */
const PAIRS_PER_HASHED_ROW = 16;

/**
 * `ON x.a = y.a OR x.b = y.a` becomes a union of one hash join for each alternative, instead of a test of every pair.
 * Sound because each join leaves out the pairs that an earlier alternative gives. An outer join finds its pairs in
 * the same way, and then joins each side to them by the numbers of its rows.
 */
export function splitOrJoins(plan: Plan, context: OptimizerContext): Plan {
  return rewriteUp(plan, (node) => {
    if (!isJoin(node) || !node.condition || node.isHinted) return node;
    const terms = termsOf(node.condition);
    if (!terms.some(({ kind }) => kind === 'or' || kind === 'in') || isPinned(node.condition)) return node;
    const [left, right] = [columnIdsOf(node.left), columnIdsOf(node.right)];
    const hasKey = (predicate: Expression): boolean =>
      conjunctsOf(predicate).some((term) => asJoinKey(term, left, right));
    // An alternative such as `y.a IS NULL` pairs only the rows of one side that pass it.
    const isOneSided = (predicate: Expression): boolean =>
      cannotFail(predicate) && (readsOnly(predicate, left) || readsOnly(predicate, right));
    const choice = terms.find((term) => {
      const own = alternativesOf(term);
      return own.length > 1 && own.some(hasKey) && own.every((part) => hasKey(part) || isOneSided(part));
    });
    if (!choice || context.isIterated(node)) return node;
    const alternatives = alternativesOf(choice);
    const [leftRows, rightRows] = [node.left, node.right].map((side) => context.estimator.of(side).rows);
    const testedPairs = context.estimator.of(join('inner', node.left, node.right, terms.filter(hasKey))).rows;
    const hashingCost = PAIRS_PER_HASHED_ROW * alternatives.length * (leftRows + rightRows);
    if (alternatives.length > MAX_ALTERNATIVES || testedPairs < hashingCost) return node;
    const kind = leftRows < rightRows ? 'joinWithHuge' : 'joinWithTiny';
    const conditions = alternatives.map((alternative) => [
      ...conjunctsOf(alternative),
      ...terms.filter((term) => term !== choice),
    ]);
    if (node.type === 'semi' || node.type === 'anti' || node.type === 'mark')
      return markEach(node, conditions, kind, context);
    const exclusions = alternatives.map((alternative) => not(coalesce(alternative, FALSE)));
    return split(
      node,
      conditions.map((own, place) => [...own, ...exclusions.slice(0, place)]),
      kind,
      context,
    );
  });
}

function alternativesOf(term: Expression): readonly Expression[] {
  if (term.kind === 'in') return term.list.map((item) => compare('=', term.operand, item));
  return term.kind === 'or' ? term.operands.flatMap(alternativesOf) : [term];
}

/** A term that reads one side filters it first, unless the join keeps that side's rows. */
function joinFiltered(type: 'inner' | 'mark', left: Plan, right: Plan, terms: readonly Expression[]): JoinNode {
  const on = (side: Plan): Expression[] =>
    terms.filter((term) => cannotFail(term) && readsOnly(term, columnIdsOf(side)));
  const [ofLeft, ofRight] = [type === 'inner' ? on(left) : [], on(right)];
  const rest = terms.filter((term) => !ofLeft.includes(term) && !ofRight.includes(term));
  return join(type, filter(left, ofLeft), filter(right, ofRight), rest);
}

/** A row has a match if it has one under any alternative. */
function markEach(
  node: JoinNode,
  conditions: readonly Expression[][],
  kind: JoinNode['kind'],
  context: OptimizerContext,
): Plan {
  const { plans } = context;
  const { read, around } = shareCopyOf(node.right, context);
  const marks = conditions.map(() => plans.column('has_match', BOOLEAN));
  const marked = conditions.reduce((left: Plan, terms, place): Plan => {
    const copies = columnsOf(node.right).map((column) => plans.copy(column));
    const onCopies = redirect(columnsOf(node.right), copies);
    return { ...joinFiltered('mark', left, read(copies), terms.map(onCopies)), kind, mark: marks[place] };
  }, node.left);
  const hasMatch = anyOf(marks.map(referenceTo));
  const kept = columnsOf(node.left).map(passThrough);
  if (node.mark) return around(project(marked, [...kept, { column: node.mark, expression: hasMatch }]));
  return around(project(filter(marked, [node.type === 'semi' ? hasMatch : not(hasMatch)]), kept));
}

function split(
  node: JoinNode,
  conditions: readonly Expression[][],
  kind: JoinNode['kind'],
  context: OptimizerContext,
): Plan {
  const { plans } = context;
  const { type } = node;
  const numbered = (plan: Plan): Plan => plans.numbered('row_number', plan, [], []).plan;
  const sides = [
    type === 'inner' ? node.left : numbered(node.left),
    type === 'full' ? numbered(node.right) : node.right,
  ];
  const shares = sides.map((side) => shareCopyOf(side, context));
  const [leftColumns, rightColumns] = sides.map(columnsOf);
  const [leftNumber, rightNumber] = [leftColumns, rightColumns].map((columns) => columns[columns.length - 1]);

  /** The pairs that match. It gives the columns `wanted` of the sides as `given`. */
  const pairs = (wanted: readonly Column[], given: readonly Column[]): Plan => {
    const branches = conditions.map((terms) => {
      const copies = [leftColumns, rightColumns].map((columns) => columns.map((column) => plans.copy(column)));
      const onCopies = redirect([...leftColumns, ...rightColumns], copies.flat());
      const joined = {
        ...joinFiltered('inner', shares[0].read(copies[0]), shares[1].read(copies[1]), terms.map(onCopies)),
        kind,
      };
      return plans.branch(joined, wanted.map(referenceTo).map(onCopies), given);
    });
    return plans.union(given, branches);
  };
  const byNumbers = (): Plan => {
    const [ofLeft, ofRight] = [leftNumber, rightNumber ?? leftNumber].map((column) => plans.copy(column));
    const same = (a: Column, b: Column): Expression[] => [compare('=', referenceTo(a), referenceTo(b))];
    const left = shares[0].read(leftColumns);
    if (type === 'full') {
      const padded = join('left', left, pairs([leftNumber, rightNumber], [ofLeft, ofRight]), same(leftNumber, ofLeft));
      return join('full', padded, shares[1].read(rightColumns), same(ofRight, rightNumber));
    }
    const matches = pairs([leftNumber, ...rightColumns], [ofLeft, ...rightColumns]);
    return { ...join('left', left, matches, same(leftNumber, ofLeft)), kind: 'joinWithHuge' };
  };
  const columns = columnsOf(node);
  const rows = type === 'inner' ? pairs(columns, columns) : project(byNumbers(), columns.map(passThrough));
  return shares[0].around(shares[1].around(rows));
}
