import { referenceTo } from '../../construct.js';
import type { Expression } from '../../expression.js';
import type { Plan } from '../../plan.js';
import { columnsOf } from '../../traverse.js';
import { isOneRow, type PlanBuilder } from '../plan-builder.js';
import { correlatedColumns } from '../plan-columns.js';
import { joinDependent } from './dependent-join.js';
import { asSingleRow, inline, joinSingleRow, type SingleRow, valuesOrNull } from './single-row.js';

export type LateralType = 'inner' | 'left' | 'semi' | 'anti';

function joinRow(plans: PlanBuilder, type: 'inner' | 'left', left: Plan, right: Plan, row: SingleRow): Plan {
  const joined = joinSingleRow({ plans, plan: left }, row);
  const values = type === 'left' ? valuesOrNull(joined) : joined.values;
  const outputs = columnsOf(right).map((column, index) => ({ column, expression: values[index] }));
  return plans.extend(plans.filter(joined.plan, type === 'left' ? [] : joined.conditions), outputs);
}

/** Repeats each row for a table function's values, in their order, which a join with constant values would not keep. */
export function expandRows(plans: PlanBuilder, rows: Plan, expansion: Plan): Plan {
  if (isOneRow(expansion) && columnsOf(expansion).length === 0) return rows;
  if (expansion.kind === 'flatMap') return { ...expansion, input: expandRows(plans, rows, expansion.input) };
  if (expansion.kind === 'project' && expansion.input.kind === 'flatMap')
    return plans.extend(expandRows(plans, rows, expansion.input), expansion.outputs);
  return joinLateral(plans, 'inner', rows, expansion);
}

/** A join whose right side may read the columns of its left. */
export function joinLateral(
  plans: PlanBuilder,
  type: LateralType,
  left: Plan,
  right: Plan,
  terms: readonly Expression[] = [],
): Plan {
  if (correlatedColumns(left, right).length === 0) return plans.join(type, left, right, terms);
  if (type === 'inner' || type === 'left') {
    const columns = columnsOf(right);
    const row = asSingleRow({ plan: right, values: columns.map(referenceTo) });
    if (row && (type === 'inner' || terms.length === 0)) {
      return plans.filter(joinRow(plans, type, left, right, row), terms);
    }
    if (row) {
      const assignments = columns.map((column, index) => ({ column, expression: row.values[index] }));
      const conditions = [...row.conditions, ...inline(terms, assignments)];
      return joinRow(plans, type, left, right, { ...row, conditions });
    }
  }
  // An inner join commutes with a step that treats each row on its own, which can then read both sides.
  if (type === 'inner' && (right.kind === 'project' || right.kind === 'flatMap')) {
    const input = isOneRow(right.input) ? left : joinLateral(plans, type, left, right.input);
    return plans.filter(right.kind === 'project' ? plans.extend(input, right.outputs) : { ...right, input }, terms);
  }
  return joinDependent({ plans, plan: left }, right, (outer, inner) =>
    plans.join(type, outer, inner.plan, [...inner.terms, ...terms]),
  );
}
