import { type Aggregate, DEFAULT_FRAME } from '../../bind/plan-builder.js';
import { redirect } from '../../bind/plan-columns.js';
import { choose, compare, integerLiteral, isNull, not, nullOf, referenceTo } from '../../construct.js';
import type { Column, ComparisonOperator, Expression } from '../../expression.js';
import type { JoinNode, Plan } from '../../plan.js';
import { type ColumnSet, columnsOf } from '../../traverse.js';
import { sameType, TINYINT } from '../../types.js';
import type { OptimizerContext } from '../context.js';
import { copyPlan } from '../copy-plan.js';
import { castTo, MIRRORED, readsColumns, readsOnly, termsOf } from '../expressions.js';
import { columnIdsOf, UNNUMBERED } from '../plans.js';
import { isPinned, isWidening } from '../properties.js';

/** A sort and a window cost about as much for each row as a join does for this many pairs. */
const PAIRS_PER_SORTED_ROW = 32;

/** `inner operator outer`, with both in one type. */
export interface CrossTerm {
  readonly operator: ComparisonOperator;
  readonly inner: Expression;
  readonly outer: Expression;
}

/** A join on one inequality and any equalities. In the order of the bound, an outer row's matches are a prefix. */
export interface InequalityJoin {
  readonly outer: Plan;
  readonly inner: Plan;
  readonly equalities: readonly CrossTerm[];
  readonly bound: CrossTerm;
}

function asCrossTerm(term: Expression, outerColumns: ColumnSet, innerColumns: ColumnSet): CrossTerm | undefined {
  if (term.kind !== 'compare' || isPinned(term) || !readsColumns(term.left) || !readsColumns(term.right))
    return undefined;
  const isInnerFirst = readsOnly(term.left, innerColumns);
  const [inner, outer] = isInnerFirst ? [term.left, term.right] : [term.right, term.left];
  if (!readsOnly(inner, innerColumns) || !readsOnly(outer, outerColumns)) return undefined;
  const type = [inner.type, outer.type].find((wide) =>
    [inner, outer].every((side) => sameType(side.type, wide) || isWidening(side.type, wide)),
  );
  const operator = isInnerFirst ? term.operator : MIRRORED[term.operator];
  return type && { operator, inner: castTo(inner, type), outer: castTo(outer, type) };
}

/** The ways to see a join so, if it pairs far more rows than it reads. */
export function asInequalityJoins(node: JoinNode, context: OptimizerContext): InequalityJoin[] {
  const { left, right, type } = node;
  const terms = termsOf(node.condition);
  const isBound = (term: Expression | CrossTerm): boolean => 'operator' in term && /^[<>]=?$/.test(term.operator);
  if ((type !== 'inner' && type !== 'left') || node.isHinted || terms.filter(isBound).length !== 1) return [];
  const rowsOf = (plan: Plan): number => context.estimator.of(plan).rows;
  if (context.isIterated(node) || rowsOf(node) < PAIRS_PER_SORTED_ROW * (rowsOf(left) + rowsOf(right))) return [];
  return (type === 'left' ? [left] : [left, right]).flatMap((outer) => {
    const inner = outer === left ? right : left;
    const crossing = terms.flatMap((term) => asCrossTerm(term, columnIdsOf(outer), columnIdsOf(inner)) ?? []);
    const equalities = crossing.filter(({ operator }) => operator === '=' || operator === 'isNotDistinct');
    const bound = crossing.find(isBound);
    return bound && equalities.length === terms.length - 1 ? { outer, inner, equalities, bound } : [];
  });
}

/**
 * Gives each outer row with the aggregates of its matches, in the time of one sort. Both sides' rows are sorted
 * together so that a row's matches are the inner rows before it. The aggregates read only the inner side.
 */
export function aggregateMatches(
  { outer, inner, equalities, bound }: InequalityJoin,
  aggregates: readonly Aggregate[],
  context: OptimizerContext,
): Plan {
  const { plans } = context;
  const terms = [...equalities, bound];
  const carried = columnsOf(outer);
  const copy = copyPlan(outer, context);
  const onCopy = redirect(
    carried,
    carried.map(({ id }) => copy.columnFor(id)),
  );
  const inputs = aggregates.flatMap(({ call }) => [...call.args, call.filter ?? []].flat());
  const passed = new Map(inputs.map((input) => [input, plans.column('value', input.type)]));
  const keys = terms.map((term) => plans.column('key', term.inner.type));
  const side = plans.column('side', TINYINT);
  const columns = [...carried, ...passed.values(), ...keys, side];
  const nulls = (some: Iterable<Column>): Expression[] => [...some].map(({ type }) => nullOf(type));
  const [OUTER, INNER] = [0, 1].map((value) => integerLiteral(value, TINYINT));
  // An outer row with a NULL then meets no inner row in its partition, or comes before them all.
  const comparable = terms.flatMap((term) => (term.operator === 'isNotDistinct' ? [] : not(isNull(term.inner))));
  const outerValues = [
    ...carried.map(referenceTo),
    ...nulls(passed.values()),
    ...terms.map((term) => term.outer),
    OUTER,
  ];
  const innerValues = [...nulls(carried), ...passed.keys(), ...terms.map((term) => term.inner), INNER];
  const both = plans.union(columns, [
    plans.branch(copy.plan, outerValues.map(onCopy), columns),
    plans.branch(plans.filter(inner, comparable), innerValues, columns),
  ]);

  const isInner = compare('=', referenceTo(side), INNER);
  const read = (input: Expression): Expression => referenceTo(passed.get(input) as Column);
  const functions = aggregates.map(({ column, call }) => {
    const filter = call.filter ? choose(isInner, read(call.filter)) : isInner;
    const frame = { ...DEFAULT_FRAME, unit: 'rows' as const };
    return { column, call: { ...call, args: call.args.map(read), filter, isAggregate: true, frame } };
  });
  const partitionBy = keys.slice(0, -1).map(referenceTo);
  const orderBy = [
    { expression: referenceTo(keys[keys.length - 1]), descending: bound.operator[0] === '>', nullsFirst: true },
    { expression: referenceTo(side), descending: bound.operator.endsWith('='), nullsFirst: true },
  ];
  const running: Plan = { kind: 'window', id: UNNUMBERED, input: both, partitionBy, orderBy, functions };
  return plans.filter(running, [compare('=', referenceTo(side), OUTER)]);
}
