import { choose, referenceTo } from '../../construct.js';
import type { Expression } from '../../expression.js';
import { spellingOf } from '../../keys/expressions.js';
import { needsKey } from '../../keys/key-type.js';
import type { Plan } from '../../plan.js';
import { type ColumnSet, columnsOf, mapOperands, readsAny } from '../../traverse.js';
import { withShared } from '../lower/sharing.js';
import type { PlanBuilder } from '../plan-builder.js';
import { correlatedColumns, idsOf, redirect, renameColumns } from '../plan-columns.js';
import { dependentNodes } from './dependence.js';
import { type Independent, pullUp } from './pull-up.js';
import { DomainPushDown, sameDomainRow } from './push-down.js';

/** The rows that a subquery runs for. */
export interface OuterRows {
  readonly plans: PlanBuilder;
  readonly plan: Plan;
  /** For a subquery in a branch of CASE, when that branch is taken. Other rows must not make the subquery fail. */
  readonly guard?: Expression;
}

/** Computes the parts of an expression that read only the outer row just where the guard holds. */
export function guarded(expression: Expression, guard: Expression | undefined, inner?: ColumnSet): Expression {
  if (!guard || expression.kind === 'column' || expression.kind === 'literal') return expression;
  if (!inner || !readsAny(expression, inner)) return choose(guard, expression);
  return mapOperands(expression, (operand) => guarded(operand, guard, inner));
}

/**
 * Joins a subquery to the rows whose columns it reads. `join` is given those rows, under their own ids, and an
 * independent form of the subquery. Columns of queries further out stay as they are, until their own turn comes.
 */
export function joinDependent(
  { plans, plan: given, guard }: OuterRows,
  subquery: Plan,
  join: (outer: Plan, inner: Independent) => Plan,
  padded?: Plan,
): Plan {
  const read = correlatedColumns(given, subquery);
  if (read.length === 0) return join(given, { plan: subquery, terms: [] });
  const outer = idsOf(read);
  const dependence = { plans, outer, dependent: dependentNodes(subquery, outer), padded };
  const pulled = pullUp(dependence, subquery);
  if (pulled) {
    const inner = idsOf(columnsOf(pulled.plan));
    return join(given, { plan: pulled.plan, terms: pulled.terms.map((term) => guarded(term, guard, inner)) });
  }

  // The subquery can tell apart values that are equal, such as 'a' and 'A' that ignore case, so its domain must too.
  const spellings = read
    .filter(({ type }) => needsKey(type))
    .map((column) => plans.assign(column.name, spellingOf(referenceTo(column))));
  const outerPlan = spellings.length > 0 ? plans.extend(given, spellings) : given;
  const correlated = [...read, ...spellings.map(({ column }) => column)];

  // The outer rows are read twice. The reading that is joined takes over their ids, which the rest of the query uses.
  const columns = columnsOf(outerPlan);
  const stored = columns.map((column) => plans.copy(column));
  const slot = plans.nextId();
  const rows = { ...plans.reuse(slot, stored), isDomain: true };
  const adapt = redirect(columns, columnsOf(rows));
  const keys = correlated.map((column) => plans.assign(column.name, adapt(referenceTo(column))));
  const domain = plans.group(plans.filter(rows, guard ? [adapt(guard)] : []), keys);
  const joined = withShared(plans, domain, (readDomain) => {
    const pushed = new DomainPushDown(dependence, correlated, () => readDomain().plan).push(subquery);
    const terms = sameDomainRow(correlated, pushed.domain);
    return join(plans.reuse(slot, stored, [...columns]), { plan: pushed.plan, terms });
  });
  return plans.share(slot, renameColumns(outerPlan, columns, stored), joined);
}
