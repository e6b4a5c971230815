import type { Plan, Query } from '../plan.js';
import { accumulateMatches } from './accumulate-matches.js';
import { aggregateEarly } from './aggregate-early.js';
import { annotate } from './annotate.js';
import { answerFromSummaries } from './answer-from-summaries.js';
import { applyComparisonKeys } from './apply-comparison-keys.js';
import { cacheInvariants } from './cache-invariants.js';
import { OptimizerContext, type OptimizerOptions } from './context.js';
import { dropGroupKeys } from './drop-group-keys.js';
import { extractJoinKeys } from './extract-join-keys.js';
import { factorSums } from './factor-sums.js';
import { narrowOuterJoins } from './filters/narrow-outer-joins.js';
import { pushFilters } from './filters/push-filters.js';
import { pushFiltersIntoShares } from './filters/push-into-shares.js';
import { groupByFields } from './group-by-fields.js';
import { groupWholePartitions } from './group-whole-partitions.js';
import { inlineShares } from './inline-shares.js';
import { joinFirstMatches } from './join-first-matches.js';
import { orderJoins } from './joins/order-joins.js';
import { limitSorts } from './limit-sorts.js';
import { copyLimitedRecursions, probeWithLimitedRecursions } from './limited-recursions.js';
import { mergeProjections } from './merge-projections.js';
import { normalizeJoins } from './normalize-joins.js';
import { orderTerms } from './order-terms.js';
import { propagateEmpty } from './propagate-empty.js';
import { pruneColumns } from './prune-columns.js';
import { pruneFields } from './prune-fields.js';
import { readJsonAsFields } from './read-json-as-fields.js';
import { removeAliases } from './remove-aliases.js';
import { shareSubplans } from './share-subplans.js';
import { simplifyExpressions } from './simplify/index.js';
import { sortByPartitions } from './sort-by-partitions.js';
import { splitOrJoins } from './split-or-joins.js';
import { splitStructs } from './split-structs.js';

export type { OptimizerOptions };

type Pass = (query: Query, context: OptimizerContext) => Query;

/** Most passes keep the ids of the plan's columns, and so need not know which of them the query gives. */
function onPlan(rewrite: (plan: Plan, context: OptimizerContext) => Plan): Pass {
  return ({ plan, outputs }, context) => ({ plan: rewrite(plan, context), outputs });
}

const PASSES: readonly Pass[] = [
  onPlan(applyComparisonKeys),
  onPlan(normalizeJoins),
  onPlan(inlineShares),
  onPlan(copyLimitedRecursions),
  onPlan(readJsonAsFields),
  onPlan(splitStructs),
  removeAliases,
  onPlan(simplifyExpressions),
  onPlan(narrowOuterJoins),
  onPlan(pushFilters),
  onPlan(pushFiltersIntoShares),
  onPlan(propagateEmpty),
  onPlan(groupWholePartitions),
  onPlan(shareSubplans),
  onPlan(dropGroupKeys),
  onPlan(groupByFields),
  onPlan(limitSorts),
  removeAliases,
  pruneColumns,
  onPlan(answerFromSummaries),
  onPlan(factorSums),
  onPlan(orderJoins),
  onPlan(accumulateMatches),
  onPlan(joinFirstMatches),
  onPlan(aggregateEarly),
  onPlan(splitOrJoins),
  pruneColumns,
  onPlan(mergeProjections),
  onPlan(orderTerms),
  onPlan(extractJoinKeys),
  pruneFields,
  onPlan(cacheInvariants),
  sortByPartitions,
  onPlan(annotate),
  onPlan(probeWithLimitedRecursions),
];

/** A query with the same result that costs less to run. Its outputs keep their names and types, but not their ids. */
export function optimize(query: Query, options: OptimizerOptions): Query {
  const { plan } = query;
  if (plan.kind === 'values' && plan.rows.every((row) => row.every(({ kind }) => kind === 'literal'))) {
    return { ...query, plan: { ...plan, estimatedRows: plan.rows.length } };
  }
  const context = new OptimizerContext(plan, options);
  if (options.enabled === false) return { ...query, plan: extractJoinKeys(applyComparisonKeys(plan, context)) };
  return PASSES.reduce((current, pass) => pass(current, context), query);
}
