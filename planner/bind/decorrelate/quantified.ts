import { anyOf, choose, compare, FALSE, isNull, not, nullOf, referenceTo, TRUE } from '../../construct.js';
import type { Column, Expression } from '../../expression.js';
import type { ComparisonOperator } from '../../parse/syntax.js';
import type { Plan } from '../../plan.js';
import { columnsOf, conjunctsOf, isVolatile } from '../../traverse.js';
import { BOOLEAN } from '../../types.js';
import { compareRows } from '../lower/row-comparison.js';
import { type SharedPlanUse, withShared } from '../lower/sharing.js';
import type { PlanBuilder, Valued } from '../plan-builder.js';
import { columnsReadBy, correlatedColumns, redirect } from '../plan-columns.js';
import { joinDependent, type OuterRows } from './dependent-join.js';
import type { Independent } from './pull-up.js';
import { inline, joinSingleRow, type Row } from './single-row.js';

/** `operands operator ANY (SELECT values FROM plan)`. With no operands it is EXISTS. */
export interface Quantified extends Row {
  readonly operator: ComparisonOperator;
  readonly operands: readonly Expression[];
}

/** Takes off the top of a subquery what cannot change whether some row compares true. */
function simplify(test: Quantified): Quantified {
  const { plan, values } = test;
  if (plan.kind === 'sort') return simplify({ ...test, plan: plan.input });
  if (plan.kind === 'first' && values.length === 0 && plan.offset === 0 && plan.limit !== 0) {
    return simplify({ ...test, plan: plan.input });
  }
  const isDistinct = plan.kind === 'groupAggregate' && plan.aggregates.length === 0 && plan.keys.length > 0;
  if (plan.kind !== 'project' && !isDistinct) return test;
  const inlined = inline(values, plan.kind === 'project' ? plan.outputs : plan.keys);
  return inlined.some(isVolatile) ? test : simplify({ ...test, plan: plan.input, values: inlined });
}

function comparisonTerms({ operator, operands }: Quantified, values: readonly Expression[]): readonly Expression[] {
  return operands.length === 0 ? [] : conjunctsOf(compareRows(operator, operands, values));
}

function joinOnMatch(outer: OuterRows, test: Quantified, type: 'semi' | 'anti' | 'mark', mark?: Column): Plan {
  const { plans } = outer;
  const { plan, values } = simplify(test);
  return joinDependent(outer, plan, (left, right) => {
    const terms = [...right.terms, ...comparisonTerms(test, values)];
    return plans.join(type, left, terms.length === 0 ? plans.first(right.plan, 1) : right.plan, terms, mark);
  });
}

/** For one value, it is enough to know whether the subquery has a NULL, and whether it has anything else. */
function summarizeNulls(
  plans: PlanBuilder,
  test: Quantified,
  { plan, adapt }: SharedPlanUse,
  terms: readonly Expression[],
) {
  const correlation = terms.map(adapt);
  const columns = columnsReadBy(correlation, columnsOf(plan));
  const keys = plans.assignCopies(columns);
  const hasNull = plans.assign('is_null', isNull(adapt(test.values[0])));
  const overKeys = redirect(
    columns,
    keys.map(({ column }) => column),
  );
  return {
    plan: plans.group(plan, [...keys, hasNull]),
    terms: [...correlation.map(overKeys), anyOf([isNull(test.operands[0]), referenceTo(hasNull.column)])],
  };
}

/**
 * For rows, an outer row with a NULL must be compared with all of the subquery's, and any other only with those that
 * have one. Both lists are in one input under a key, so that data without NULLs needs no comparison at all.
 */
function pairWithNulls(
  plans: PlanBuilder,
  test: Quantified,
  read: () => SharedPlanUse,
  inner: Independent,
): Independent {
  const needed = columnsReadBy([...inner.terms, ...test.values], columnsOf(inner.plan));
  const list = plans.column('for_null_rows', BOOLEAN);
  const columns = [...needed.map((column) => plans.copy(column)), list];
  const branches = [TRUE, FALSE].map((tag) => {
    const { plan, adapt } = read();
    const rows = tag === TRUE ? plan : plans.filter(plan, [anyOf(test.values.map(adapt).map(isNull))]);
    return plans.branch(rows, [...needed.map(referenceTo).map(adapt), tag], columns);
  });
  const adapt = redirect(needed, columns);
  return {
    plan: plans.union(columns, branches),
    terms: [
      ...inner.terms.map(adapt),
      compare('=', anyOf(test.operands.map(isNull)), referenceTo(list)),
      isNull(compareRows(test.operator, test.operands, test.values.map(adapt))),
    ],
  };
}

/** Two joins: the first looks for a row that compares true, and the second for one that compares NULL. */
function joinOnMatchAndUnknown(outer: OuterRows, test: Quantified, marks?: readonly [Column, Column]): Plan {
  const { plans } = outer;
  const type = marks ? 'mark' : 'anti';
  return joinDependent(outer, test.plan, (left, inner) =>
    withShared(plans, inner.plan, (read) => {
      const { plan, adapt } = read();
      const terms = [...inner.terms, ...comparisonTerms(test, test.values)].map(adapt);
      const unknown =
        test.operands.length === 1
          ? summarizeNulls(plans, test, read(), inner.terms)
          : pairWithNulls(plans, test, read, inner);
      return plans.join(type, plans.join(type, left, plan, terms, marks?.[0]), unknown.plan, unknown.terms, marks?.[1]);
    }),
  );
}

/** `x < ANY (...)` is decided by the subquery's largest value, and so on. That spares comparing every pair. */
function compareWithExtremes(outer: OuterRows, { operator, operands: [operand], plan, values }: Quantified): Valued {
  const { plans } = outer;
  const names = operator === '<>' ? ['min', 'max'] : [operator.startsWith('<') ? 'max' : 'min'];
  const extremes = names.map((name) => plans.aggregate(name, values[0]));
  const [rows, known] = [plans.aggregate('count'), plans.aggregate('count', values[0])];
  const [rowCount, knownCount] = [referenceTo(rows.column), referenceTo(known.column)];
  const outcome = anyOf([
    ...extremes.map(({ column }) => compare(operator, operand, referenceTo(column))),
    choose(compare('=', rowCount, knownCount), FALSE, nullOf(BOOLEAN)),
  ]);
  const isEmpty = compare('=', rowCount, { kind: 'literal', type: rowCount.type, value: '0' });
  const group = plans.group(plan, [], [rows, known, ...extremes]);
  const joined = joinSingleRow(outer, { plan: group, values: [choose(isEmpty, FALSE, outcome)], conditions: [] });
  return { plan: joined.plan, value: joined.values[0] };
}

function usesExtremes({ plans, plan }: OuterRows, test: Quantified): boolean {
  if (test.operands.length !== 1 || test.operator === '=') return false;
  const { type } = test.values[0];
  const isOrdered = plans.functions.resolve('aggregate', 'min', [{ type }])?.returns.kind === type.kind;
  return isOrdered && correlatedColumns(plan, test.plan).length === 0;
}

/** The test's value for each outer row. With `nullAsFalse` it may be either where it should be NULL. */
export function joinQuantified(outer: OuterRows, test: Quantified, nullAsFalse: boolean): Valued {
  if (usesExtremes(outer, test)) return compareWithExtremes(outer, test);
  const match = outer.plans.column('has_match', BOOLEAN);
  if (nullAsFalse || test.operands.length === 0) {
    return { plan: joinOnMatch(outer, test, 'mark', match), value: referenceTo(match) };
  }
  const unknown = outer.plans.column('has_unknown', BOOLEAN);
  return {
    plan: joinOnMatchAndUnknown(outer, test, [match, unknown]),
    value: anyOf([referenceTo(match), choose(referenceTo(unknown), nullOf(BOOLEAN), FALSE)]),
  };
}

/** The outer rows for which the test is true, or, if `negated`, false. */
export function filterByQuantified(outer: OuterRows, test: Quantified, negated: boolean): Plan {
  if (usesExtremes(outer, test)) {
    const { plan, value } = compareWithExtremes(outer, test);
    return outer.plans.filter(plan, [negated ? not(value) : value]);
  }
  if (negated && test.operands.length > 0) return joinOnMatchAndUnknown(outer, test);
  return joinOnMatch(outer, test, negated ? 'anti' : 'semi');
}
