import { coalesce } from '../../construct.js';
import type { Span } from '../../errors.js';
import type { Expression } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import type { Plan } from '../../plan.js';
import { columnsOf, conjunctsOf, isVolatile, mapOperands, readsAny } from '../../traverse.js';
import { type Binder, type Context, innerContext } from '../context.js';
import { joinLateral, type LateralType } from '../decorrelate/lateral.js';
import { invalidQuery, unsupported } from '../errors.js';
import { unify } from '../expressions/conversion.js';
import { bindCondition } from '../expressions/expression.js';
import { onlyMatch } from '../expressions/names.js';
import { compareFields } from '../expressions/predicates.js';
import { withRowMarker } from '../expressions/whole-rows.js';
import { type NamedValue, Namespace } from '../namespace.js';
import { correlatedColumns, idsOf } from '../plan-columns.js';
import { Stage } from '../stage.js';
import { unknownColumnError } from '../suggest.js';
import { planAsOfJoin } from './as-of-join.js';
import { planSample } from './sample.js';
import { bindTable, type Table } from './tables.js';

type JoinClause = Omit<syntax.Join, 'kind' | 'left'>;

interface Matching {
  readonly terms: readonly Expression[];
  readonly names: readonly NamedValue[];
}

function wildcardNamed(names: Namespace, name: string): NamedValue | undefined {
  const wildcard = names.wildcard([]);
  return wildcard && { ...wildcard, name };
}

function usingColumn(names: Namespace, name: string, side: string, span: Span): NamedValue {
  const match = onlyMatch(names.find(name.toLowerCase()), name, span) ?? wildcardNamed(names, name);
  if (match) return match;
  const candidates = names.visible().map((named) => named.name);
  const message = `unknown column "${name}" on the ${side} side of the join`;
  throw unknownColumnError(message, { name, candidates, span });
}

/** USING and NATURAL show each pair of joined columns once, before all others. */
function matchByName(binder: Binder, node: JoinClause, left: Namespace, right: Namespace): Matching {
  const shared = node.natural
    ? left
        .visible()
        .filter(({ name }) => right.find(name.toLowerCase()).some(({ hidden }) => !hidden))
        .map(({ name }) => ({ text: name, span: node.span }))
    : node.using;
  const paired = new Set<NamedValue>();
  const terms: Expression[] = [];
  const merged = shared.map(({ text, span }, index): NamedValue => {
    const pair = [usingColumn(left, text, 'left', span), usingColumn(right, text, 'right', span)];
    if (paired.has(pair[0])) throw invalidQuery(`column "${text}" is in USING twice`, span);
    for (const named of pair) paired.add(named);
    terms.push(
      compareFields(
        binder,
        node.asOf && index === shared.length - 1 ? '>=' : '=',
        [pair[0].value],
        [pair[1].value],
        span,
      ),
    );
    const sides = unify(binder, [pair[0].value, pair[1].value], 'USING', span);
    const value = node.type === 'full' ? coalesce(...sides) : pair[node.type === 'right' ? 1 : 0].value;
    return { name: pair[0].name, table: [], value };
  });
  const others = [...left.values, ...right.values].map((named) =>
    paired.has(named) ? { ...named, merged: true } : named,
  );
  return { terms, names: [...merged, ...others] };
}

/**
 * The condition of an outer join cannot be a filter above it. A subquery that reads just one side is computed on that
 * side. With any other, the join becomes lateral: for each row of one side, the other is filtered by the condition.
 */
function joinWithSubqueries(
  binder: Binder,
  node: JoinClause,
  plans: readonly Plan[],
  terms: readonly Expression[],
): Plan {
  const { deferred } = binder;
  const sides = plans.map((plan) => ({ stage: new Stage(binder, plan), ids: idsOf(columnsOf(plan)) }));
  const resolveOnSide = (part: Expression): Expression => {
    if (!readsAny(part, deferred)) return part;
    // A CASE goes to a side as a whole, together with the conditions that guard its subqueries.
    const isWhole = part.kind === 'column' || part.kind === 'case' || part.kind === 'coalesce';
    if (!isWhole) return mapOperands(part, resolveOnSide);
    const read = [...deferred.columnsReadBy([part])];
    const [readsLeft, readsRight] = sides.map(({ ids }) => read.some((id) => ids.has(id)));
    return readsLeft && readsRight ? part : sides[readsLeft ? 0 : 1].stage.resolve(part);
  };
  const resolved = terms.map(resolveOnSide);
  const [left, right] = sides.map(({ stage }) => stage.plan);
  const type = node.type === 'cross' ? 'inner' : node.type;
  if (!resolved.some((term) => readsAny(term, deferred))) {
    return type === 'right' || type === 'full'
      ? binder.plans.join(type, left, right, resolved)
      : joinLateral(binder.plans, type, left, right, resolved);
  }
  if (type === 'full') throw unsupported('a subquery that reads both sides of a FULL JOIN', node.on?.span ?? node.span);
  const [kept, searched] = type === 'right' ? [right, left] : [left, right];
  const lateralType: LateralType = type === 'right' ? 'left' : type;
  return joinLateral(binder.plans, lateralType, kept, new Stage(binder, searched).filter(resolved));
}

function planJoin(binder: Binder, node: JoinClause, left: Plan, right: Plan, terms: readonly Expression[]): Plan {
  const { plans, deferred } = binder;
  if ((node.type === 'right' || node.type === 'full') && correlatedColumns(left, right).length > 0) {
    throw invalidQuery(
      `the right side of a ${node.type.toUpperCase()} JOIN cannot refer to its left side`,
      node.right.span,
    );
  }
  if (node.type !== 'inner' && node.type !== 'cross') return joinWithSubqueries(binder, node, [left, right], terms);
  const plain = terms.filter((term) => !readsAny(term, deferred));
  const joined = joinLateral(plans, 'inner', left, right, plain);
  return new Stage(binder, joined).filter(terms.filter((term) => !plain.includes(term)));
}

export function bindTableExpression(
  parent: Context,
  node: syntax.TableExpression,
  before: readonly NamedValue[],
): Table {
  if (node.kind !== 'join') return withRowMarker(parent.binder, bindTable(parent, node, before));
  const left = bindTableExpression(parent, node.left, before);
  const right = bindTableExpression(parent, node.right, [...before, ...left.names]);
  return joinTables(parent, node, left, right, before);
}

export function joinTables(
  parent: Context,
  node: JoinClause,
  left: Table,
  right: Table,
  before: readonly NamedValue[],
): Table {
  let matching: Matching = { terms: [], names: [...left.names, ...right.names] };
  if (node.on) {
    const outside = { ...innerContext(parent, 'FROM', new Namespace(before)), isLastResort: true };
    const condition = bindCondition(innerContext(outside, 'ON', new Namespace(matching.names)), node.on);
    matching = { ...matching, terms: conjunctsOf(condition) };
  } else if (node.type !== 'cross') {
    matching = matchByName(parent.binder, node, new Namespace(left.names), new Namespace(right.names));
  }
  if (node.asOf) return planAsOfJoin(parent.binder, node, [left.plan, right.plan], matching);
  const plan = planJoin(parent.binder, node, left.plan, right.plan, matching.terms);
  return { plan, names: node.type === 'semi' || node.type === 'anti' ? left.names : matching.names };
}

/** The comma-separated items of FROM, not yet joined. */
export interface From {
  readonly items: readonly Plan[];
  readonly names: Namespace;
}

export function bindFrom(parent: Context, nodes: readonly syntax.TableExpression[], sample?: syntax.Sample): From {
  const names: NamedValue[] = [];
  const items = nodes.map((node) => {
    const table = bindTableExpression(parent, node, names.slice());
    for (const named of table.names) names.push(named);
    return table.plan;
  });
  const sampled = sample && planSample(parent, joinAndFilter(parent.binder, items, undefined), sample);
  return { items: sampled ? [sampled] : items, names: new Namespace(names) };
}

/**
 * The rows of FROM for which WHERE holds. A lateral item may need the rows on its left to be stored, so the terms that
 * already apply to those come before it.
 */
export function joinAndFilter(binder: Binder, items: readonly Plan[], where: Expression | undefined): Plan {
  const { plans, deferred } = binder;
  let terms = where ? conjunctsOf(where) : [];
  let plan = items[0] ?? plans.oneRow();
  for (let index = 1; index < items.length; index++) {
    if (correlatedColumns(plan, items[index]).length > 0) {
      const later = idsOf(items.slice(index).flatMap(columnsOf));
      const waits = (term: Expression): boolean =>
        readsAny(term, later) || readsAny(term, deferred) || isVolatile(term);
      plan = plans.filter(
        plan,
        terms.filter((term) => !waits(term)),
      );
      terms = terms.filter(waits);
    }
    plan = joinLateral(plans, 'inner', plan, items[index]);
  }
  return new Stage(binder, plan).filter(terms);
}
