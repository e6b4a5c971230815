import { redirect } from '../bind/plan-columns.js';
import { compare, integerLiteral, isNull, not, passThrough, referenceTo } from '../construct.js';
import type { Expression, SortKey } from '../expression.js';
import { expressionKey } from '../expression-identity.js';
import type { FilterNode, JoinNode, Plan, WindowNode } from '../plan.js';
import { columnsOf, conjunctsOf, mapInputs } from '../traverse.js';
import { BIGINT } from '../types.js';
import type { OptimizerContext } from './context.js';
import { shareCopyOf } from './copy-plan.js';
import { readsOnly, termsOf } from './expressions.js';
import { aggregateMatches, asInequalityJoins, type CrossTerm, type InequalityJoin } from './joins/inequality.js';
import { belowProjections, columnIdsOf, isJoin, join, project, rewriteUp } from './plans.js';
import { failsOnlyByOverflow, isWidening } from './properties.js';

/** With a higher limit, few pairs are saved. */
const MAX_LIMIT = 100;

/**
 * `LATERAL (SELECT ... FROM b WHERE b.day < a.day ORDER BY b.day DESC LIMIT 3)` ranks the rows of `b` once, finds the best
 * rank among each row's matches, and pairs the row with only three ranks from there. Sound because the window above still
 * chooses among the pairs, and no pair that is left out could be among the first three of its own outer row.
 */
export function joinFirstMatches(plan: Plan, context: OptimizerContext): Plan {
  return rewriteUp(plan, (node) => {
    if (node.kind !== 'filter' || node.input.kind !== 'window') return node;
    const window = node.input;
    const limit = limitOf(node, window);
    const { input, resolve } = belowProjections(window.input);
    if (limit === undefined || !isJoin(input) || input.type !== 'inner') return node;
    const orderBy = window.orderBy.map((key) => ({ ...key, expression: resolve(key.expression) }));
    const shape = asInequalityJoins(input, context).find(
      (candidate) =>
        window.partitionBy.every((key) => readsOnly(resolve(key), columnIdsOf(candidate.outer))) &&
        orderBy.every(
          ({ expression }) => readsOnly(expression, columnIdsOf(candidate.inner)) && failsOnlyByOverflow(expression),
        ) &&
        (limit === 1 || hasAdjacentMatches(candidate, orderBy)),
    );
    if (!shape) return node;
    const replace = (part: Plan): Plan =>
      part === input ? firstMatches(input, shape, orderBy, limit, context) : mapInputs(part, replace);
    return replace(node);
  });
}

/** How many rows of each partition the filter can keep. */
function limitOf({ predicate }: FilterNode, { functions }: WindowNode): number | undefined {
  if (functions.length !== 1 || functions[0].call.name !== 'row_number') return undefined;
  for (const term of conjunctsOf(predicate)) {
    if (term.kind !== 'compare' || !['<', '<=', '='].includes(term.operator)) continue;
    const { left, right } = term;
    if (left.kind !== 'column' || left.id !== functions[0].column.id || right.kind !== 'literal') continue;
    const limit = Number(right.value) - (term.operator === '<' ? 1 : 0);
    if (Number.isInteger(limit) && limit >= 1 && limit <= MAX_LIMIT) return limit;
  }
  return undefined;
}

/** Whether, in this order, no other row lies between two matches of an outer row. */
function hasAdjacentMatches({ bound, tieBreak }: InequalityJoin, orderBy: readonly SortKey[]): boolean {
  if (tieBreak || bound.operator === '<>') return false;
  const forms = bound.inner.kind === 'cast' ? [bound.inner, bound.inner.operand] : [bound.inner];
  const isOrdered = (form: Expression, place: number): boolean =>
    expressionKey(form) === expressionKey(orderBy[0].expression) &&
    (place === 0 || isWidening(form.type, bound.inner.type));
  return orderBy.length > 0 && forms.some(isOrdered);
}

function firstMatches(
  node: JoinNode,
  shape: InequalityJoin,
  orderBy: readonly SortKey[],
  limit: number,
  context: OptimizerContext,
): Plan {
  const { plans } = context;
  const byPartition = shape.equalities.map(({ inner }) => ({ expression: inner, descending: false, nullsFirst: true }));
  const ranked = plans.numbered('row_number', shape.inner, [], [...byPartition, ...orderBy]);
  const { read, around } = shareCopyOf(ranked.plan, context);
  const columns = columnsOf(ranked.plan);
  const copies = columns.map((column) => plans.copy(column));
  const onCopy = redirect(columns, copies);
  const best = plans.aggregate('min', onCopy(ranked.value));
  const copied = (term: CrossTerm): CrossTerm => ({ ...term, inner: onCopy(term.inner) });
  const overCopy = {
    outer: shape.outer,
    inner: read(copies),
    equalities: shape.equalities.map(copied),
    bound: copied(shape.bound),
    tieBreak: shape.tieBreak && copied(shape.tieBreak),
  };
  const found = aggregateMatches(overCopy, [best], context);
  const step = plans.column('step', BIGINT);
  const steps = plans.values(
    [step],
    Array.from({ length: limit }, (_, index) => [integerLiteral(index)]),
  );
  const candidates = join('inner', plans.filter(found, [not(isNull(referenceTo(best.column)))]), steps, []);
  const isWanted = compare('=', plans.call('+', [referenceTo(best.column), referenceTo(step)]), ranked.value);
  const pairs = join('inner', candidates, read(columns), [isWanted, ...termsOf(node.condition)]);
  return around(project(pairs, columnsOf(node).map(passThrough)));
}
