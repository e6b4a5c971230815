import { type Aggregate, DEFAULT_FRAME } from '../../bind/plan-builder.js';
import { redirect } from '../../bind/plan-columns.js';
import { allOf, choose, compare, integerLiteral, isNull, not, nullOf, referenceTo } from '../../construct.js';
import type { Column, ComparisonOperator, Expression, SortKey, WindowFrame } from '../../expression.js';
import { sameExpression } from '../../expression-identity.js';
import type { JoinNode, Plan } from '../../plan.js';
import { type ColumnSet, columnsOf, conjunctsOf } from '../../traverse.js';
import { sameType, TINYINT } from '../../types.js';
import type { OptimizerContext } from '../context.js';
import { copyPlan } from '../copy-plan.js';
import { castTo, MIRRORED, partition, readsColumns, readsOnly, termsOf } from '../expressions.js';
import { columnIdsOf, UNNUMBERED } from '../plans.js';
import { cannotFail, isPinned, isWidening } from '../properties.js';

/** A sort and a window cost about as much for each row as a join does for this many pairs. */
const PAIRS_PER_SORTED_ROW = 32;

const ROWS_SO_FAR: WindowFrame = { ...DEFAULT_FRAME, unit: 'rows' };
const OTHER_PEERS: WindowFrame = { ...DEFAULT_FRAME, end: { kind: 'unboundedFollowing' }, exclude: 'group' };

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
  /** With `<>`, the matches are all rows but the outer row's peers. */
  readonly bound: CrossTerm;
  /** It decides where the two sides of the bound are equal. */
  readonly tieBreak?: CrossTerm;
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

const isOrder = ({ operator }: { readonly operator: string }): boolean => /^[<>]=?$/.test(operator);
const isEquality = ({ operator }: { readonly operator: string }): boolean =>
  operator === '=' || operator === 'isNotDistinct';

/** An inequality, or `b.x < a.x OR (b.x = a.x AND b.id < a.id)`. */
function asBound(
  term: Expression,
  cross: (part: Expression) => CrossTerm | undefined,
): Pick<InequalityJoin, 'bound' | 'tieBreak'> | undefined {
  if (term.kind !== 'or') {
    const bound = cross(term);
    return bound && (isOrder(bound) || bound.operator === '<>') ? { bound } : undefined;
  }
  const [first, second] = term.operands.map(conjunctsOf).sort((a, b) => a.length - b.length);
  if (term.operands.length !== 2 || first.length !== 1 || second.length !== 2) return undefined;
  const [bound, others] = [cross(first[0]), second.flatMap((part) => cross(part) ?? [])];
  const [tie, tieBreak] = [others.find(({ operator }) => operator === '='), others.find(isOrder)];
  if (!bound || !tie || !tieBreak || !/^[<>]$/.test(bound.operator) || !second.every(cannotFail)) return undefined;
  return sameExpression(bound.inner, tie.inner) && sameExpression(bound.outer, tie.outer)
    ? { bound, tieBreak }
    : undefined;
}

/** The ways to see a join so, if it pairs far more rows than it reads. */
export function asInequalityJoins(node: JoinNode, context: OptimizerContext): InequalityJoin[] {
  const { left, right, type } = node;
  const [equal, bounds] = partition(termsOf(node.condition), (term) => term.kind === 'compare' && isEquality(term));
  if ((type !== 'inner' && type !== 'left') || node.isHinted || bounds.length !== 1) return [];
  const rowsOf = (plan: Plan): number => context.estimator.of(plan).rows;
  if (context.isIterated(node) || rowsOf(node) < PAIRS_PER_SORTED_ROW * (rowsOf(left) + rowsOf(right))) return [];
  return (type === 'left' ? [left] : [left, right]).flatMap((outer) => {
    const inner = outer === left ? right : left;
    const cross = (term: Expression): CrossTerm | undefined =>
      asCrossTerm(term, columnIdsOf(outer), columnIdsOf(inner));
    const equalities = equal.flatMap((term) => cross(term) ?? []);
    const bound = asBound(bounds[0], cross);
    return bound && equalities.length === equal.length ? { outer, inner, equalities, ...bound } : [];
  });
}

/**
 * Gives each outer row with the aggregates of its matches, in the time of one sort. Both sides' rows are sorted
 * together so that a row's matches are the inner rows before it. The aggregates read only the inner side.
 */
export function aggregateMatches(
  { outer, inner, equalities, bound, tieBreak }: InequalityJoin,
  aggregates: readonly Aggregate[],
  context: OptimizerContext,
): Plan {
  const { plans } = context;
  const required = [...equalities, bound];
  const terms = tieBreak ? [...required, tieBreak] : required;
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
  const comparable = required.flatMap((term) => (term.operator === 'isNotDistinct' ? [] : not(isNull(term.inner))));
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
  const frame = bound.operator === '<>' ? OTHER_PEERS : ROWS_SO_FAR;
  const functions = aggregates.map(({ column, call }) => {
    const filter = call.filter ? choose(isInner, read(call.filter)) : isInner;
    return { column, call: { ...call, args: call.args.map(read), filter, isAggregate: true, frame } };
  });
  const partitionBy: Expression[] = keys.slice(0, equalities.length).map(referenceTo);
  const [boundKey, tieKey] = keys.slice(equalities.length).map(referenceTo);
  const by = (expression: Expression, descending: boolean): SortKey => ({ expression, descending, nullsFirst: true });
  const orderBy = [by(boundKey, bound.operator[0] === '>')];
  if (tieBreak) {
    // A NULL wins no tie, so among equal bounds such outer rows come first, and such inner rows last.
    orderBy.push(by(allOf([isInner, isNull(tieKey)]), false), by(tieKey, tieBreak.operator[0] === '>'));
  }
  if (bound.operator === '<>') partitionBy.push(isNull(boundKey));
  else orderBy.push(by(referenceTo(side), (tieBreak ?? bound).operator.endsWith('=')));
  const running: Plan = { kind: 'window', id: UNNUMBERED, input: both, partitionBy, orderBy, functions };
  return plans.filter(running, [compare('=', referenceTo(side), OUTER)]);
}
