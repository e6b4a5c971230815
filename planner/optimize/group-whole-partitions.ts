import { redirect } from '../bind/plan-columns.js';
import { compare, passThrough, referenceTo } from '../construct.js';
import type { Column, WindowCall } from '../expression.js';
import { isWholePartition } from '../frames.js';
import type { Plan, WindowNode } from '../plan.js';
import { columnsOf, mapAggregateCall, mapInputs } from '../traverse.js';
import type { OptimizerContext } from './context.js';
import { isShareable, shareCopyOf } from './copy-plan.js';
import { countGroups, estimateExpression } from './estimate/estimate.js';
import { inlineShares } from './inline-shares.js';
import { join, project, UNNUMBERED } from './plans.js';

/** With smaller partitions, grouping and joining cost as much as the sort that they save. */
const MIN_PARTITION_ROWS = 16;
/** Aggregates that the order of their rows does not concern. */
const ORDERLESS = /^(?:count|sum|avg|min|max|bool_and|bool_or|(?:var|stddev)_(?:samp|pop))$/;

/**
 * `sum(x) OVER (PARTITION BY k)` joins each row to `sum(x) ... GROUP BY k`, where partitions are large, and sorts nothing.
 * Sound because the frame is the row's whole group, and every row matches exactly one group, NULL keys included.
 */
export function groupWholePartitions(plan: Plan, context: OptimizerContext): Plan {
  const visit = (node: Plan): Plan => {
    if (node.kind !== 'window' || !isGrouping(node) || !isShareable(node) || !hasLargePartitions(node, context))
      return mapInputs(node, visit);
    const joined = mapInputs(joinToGroups(node, context), visit);
    return isColumnar(node.input, context) ? inlineShares(joined, context) : joined;
  };
  return visit(plan);
}

/** A table that has statistics is quicker to read again than to store. A text file would be parsed again. */
function isColumnar(plan: Plan, { estimator }: OptimizerContext): boolean {
  const estimate = estimator.of(plan);
  return columnsOf(plan).some(({ id }) => estimate.column(id)?.isMeasured);
}

function isGrouping(node: WindowNode): boolean {
  const isGrouped = ({ isAggregate, name, frame }: WindowCall): boolean =>
    isAggregate && ORDERLESS.test(name) && isWholePartition(node, frame);
  return node.orderBy.length === 0 && node.functions.every(({ call }) => isGrouped(call));
}

function hasLargePartitions({ input, partitionBy }: WindowNode, { estimator }: OptimizerContext): boolean {
  const rows = estimator.of(input);
  const keys = partitionBy.map((key) => estimateExpression(key, rows));
  return countGroups(keys, rows.rows) * MIN_PARTITION_ROWS <= rows.rows;
}

function joinToGroups(node: WindowNode, context: OptimizerContext): Plan {
  const { read, around } = shareCopyOf(node.input, context);
  const columns = columnsOf(node.input);
  const copies = columns.map((column): Column => context.freshColumn(column));
  const onCopy = redirect(columns, copies);
  const keys = node.partitionBy.map((key) => ({
    column: context.freshColumn({ name: 'partition', type: key.type }),
    expression: onCopy(key),
  }));
  const aggregates = node.functions.map(({ column, call: { isAggregate: _, frame: _frame, ...call } }) => ({
    column,
    call: mapAggregateCall(call, onCopy),
  }));
  const groups: Plan = { kind: 'groupAggregate', id: UNNUMBERED, input: read(copies), keys, aggregates };
  const terms = node.partitionBy.map((key, index) => compare('isNotDistinct', key, referenceTo(keys[index].column)));
  return around(project(join('inner', read(columns), groups, terms), columnsOf(node).map(passThrough)));
}
