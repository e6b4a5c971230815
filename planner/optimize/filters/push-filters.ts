import type { ColumnId, Expression } from '../../expression.js';
import { expressionKey } from '../../expression-identity.js';
import type { FilterNode, Plan, UnionNode } from '../../plan.js';
import { columnsOf, operandsOf, substituteColumns } from '../../traverse.js';
import type { OptimizerContext } from '../context.js';
import { partition, readsOnly, termsOf, truthOf } from '../expressions.js';
import { columnIdsOf, definitionsOf, filter, isJoin, noRows, rewriteUp } from '../plans.js';
import { equalMeansIdentical, isPinned } from '../properties.js';
import { simplifyPredicate } from '../simplify/index.js';
import { impliedTerms } from './derive-filters-from-or.js';
import { pushIntoJoin } from './push-into-join.js';

/** A term stays above a projection if writing the definitions into it would make it grow beyond this size. */
const MAX_TERM_SIZE = 32;

/**
 * Moves each term of each filter and join condition as far down as it can go.
 * A term passes an operator when dropping its rows earlier changes none of the rows that it would have kept.
 */
export function pushFilters(plan: Plan, context: OptimizerContext): Plan {
  return rewriteUp(plan, (node) => {
    if (node.kind === 'filter') return applyTerms(node.input, termsOf(node.predicate), context);
    return isJoin(node) && node.condition ? pushIntoJoin(node, [], context) : node;
  });
}

/** The rows of `plan` for which all the terms are true. */
export function applyTerms(plan: Plan, terms: readonly Expression[], context: OptimizerContext): Plan {
  if (terms.length === 0) return plan;
  if (terms.some((term) => truthOf(term) === false)) return noRows(columnsOf(plan));
  const [pinned, free] = partition(terms, isPinned);
  return filter(free.length === 0 ? plan : sink(plan, free, context), pinned);
}

function sink(plan: Plan, terms: readonly Expression[], context: OptimizerContext): Plan {
  switch (plan.kind) {
    case 'filter':
      return sinkThroughFilter(plan, terms, context);
    case 'project':
      return sinkThrough(plan, terms, definitionsOf(plan.outputs), context);
    case 'groupAggregate': {
      if (plan.keys.length === 0) break;
      const keys = plan.keys.filter(({ column }) => equalMeansIdentical(column.type));
      return sinkThroughKeys(plan, terms, definitionsOf(keys), context);
    }
    case 'window': {
      const keys = new Map<ColumnId, Expression>();
      for (const key of plan.partitionBy)
        if (key.kind === 'column' && equalMeansIdentical(key.type)) keys.set(key.id, key);
      return sinkThroughKeys(plan, terms, keys, context);
    }
    case 'flatMap': {
      const columns = columnIdsOf(plan.input);
      const [below, above] = partition(terms, (term) => readsOnly(term, columns));
      return filter({ ...plan, input: applyTerms(plan.input, below, context) }, above);
    }
    case 'sort':
      if (plan.limit !== undefined) break;
      return { ...plan, input: sink(plan.input, terms, context) };
    case 'share':
      return { ...plan, input: sink(plan.input, terms, context) };
    case 'union':
      return sinkIntoUnion(plan, terms, context);
    case 'joinWithHuge':
    case 'joinWithTiny':
      return pushIntoJoin(plan, terms, context);
  }
  return filter(plan, withoutRepeats(terms));
}

/** The filter's own terms could go no lower, and stay ahead of any that join them, since they may be guards. */
function sinkThroughFilter(node: FilterNode, terms: readonly Expression[], context: OptimizerContext): Plan {
  const own = termsOf(node.predicate);
  const input = sink(node.input, terms, context);
  if (input.kind !== 'filter' || isPinned(node.predicate) || isPinned(input.predicate)) return { ...node, input };
  return filter(input.input, withoutRepeats([...own, ...termsOf(input.predicate)]));
}

/** `(year = 2001 AND total > 0) OR year = 2002` stays above the groups, but `year IN (2001, 2002)` goes below them. */
function sinkThroughKeys(
  node: Extract<Plan, { input: Plan }>,
  terms: readonly Expression[],
  keys: ReadonlyMap<ColumnId, Expression>,
  context: OptimizerContext,
): Plan {
  const implied = terms.flatMap((term) => (readsOnly(term, keys) ? [] : impliedTerms(term, keys, context)));
  return sinkThrough(node, [...terms, ...implied], keys, context);
}

/** Terms that read only defined columns go below the node, in terms of its input. */
function sinkThrough(
  node: Extract<Plan, { input: Plan }>,
  terms: readonly Expression[],
  definitions: ReadonlyMap<ColumnId, Expression>,
  context: OptimizerContext,
): Plan {
  const below: Expression[] = [];
  const above: Expression[] = [];
  for (const term of terms) {
    const rewritten = readsOnly(term, definitions) ? substituteColumns(term, definitions) : undefined;
    if (!rewritten || isPinned(rewritten) || sizeOf(rewritten) > Math.max(sizeOf(term), MAX_TERM_SIZE))
      above.push(term);
    else below.push(...termsOf(simplifyPredicate(rewritten, context)));
  }
  return filter({ ...node, input: applyTerms(node.input, below, context) }, withoutRepeats(above));
}

function sinkIntoUnion(node: UnionNode, terms: readonly Expression[], context: OptimizerContext): Plan {
  const branches = node.branches.map(({ plan, columns }) => {
    const definitions = new Map<ColumnId, Expression>(
      node.columns.map(({ id, type }, position) => [id, { kind: 'column', type, id: columns[position] }]),
    );
    const rewritten = terms.map((term) => substituteColumns(term, definitions));
    return { plan: sink(plan, rewritten, context), columns };
  });
  return { ...node, branches };
}

export function withoutRepeats(terms: readonly Expression[]): readonly Expression[] {
  if (terms.length < 2) return terms;
  const seen = new Set<string>();
  return terms.filter((term) => isPinned(term) || seen.size < seen.add(expressionKey(term)).size);
}

/** The operators in an expression. */
function sizeOf(expression: Expression): number {
  const operands = operandsOf(expression);
  return operands.reduce((size, operand) => size + sizeOf(operand), operands.length > 0 ? 1 : 0);
}
