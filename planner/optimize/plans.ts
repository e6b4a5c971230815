import { allOf, compare, passThrough } from '../construct.js';
import type { Column, ColumnId, Expression } from '../expression.js';
import { slotsOfLoop } from '../loops.js';
import type { Assignment, JoinNode, JoinType, Plan, ValuesNode } from '../plan.js';
import { columnsOf, expressionsOf, inputsOf, isVolatile, mapInputs, substituteColumns } from '../traverse.js';
import { conditionOf } from './expressions.js';

/** The id of a node that a pass makes. The last pass numbers every node afresh. */
export const UNNUMBERED = -1;

export function isJoin(plan: Plan): plan is JoinNode {
  return plan.kind === 'joinWithHuge' || plan.kind === 'joinWithTiny';
}

export function filter(input: Plan, terms: readonly Expression[]): Plan {
  return terms.length === 0 ? input : { kind: 'filter', id: UNNUMBERED, input, predicate: allOf(terms) };
}

export function project(input: Plan, outputs: readonly Assignment[]): Plan {
  return { kind: 'project', id: UNNUMBERED, input, outputs };
}

/** Gives the input's columns and some more. */
export function extend(input: Plan, added: readonly Assignment[]): Plan {
  return added.length === 0 ? input : project(input, [...columnsOf(input).map(passThrough), ...added]);
}

export function join(type: JoinType, left: Plan, right: Plan, terms: readonly Expression[]): JoinNode {
  return { kind: 'joinWithTiny', id: UNNUMBERED, type, left, right, keys: [], condition: conditionOf(terms) };
}

/** The join's keys as comparisons. */
export function keyTerms({ keys }: JoinNode): Expression[] {
  return keys.map(({ left, right, nullsEqual }) => compare(nullsEqual ? 'isNotDistinct' : '=', left, right));
}

export function noRows(columns: readonly Column[]): ValuesNode {
  return {
    kind: 'values',
    id: UNNUMBERED,
    columns: columns.map(({ id, name, type }) => ({ id, name, type })),
    rows: [],
  };
}

export function isPassThrough({ column, expression }: Assignment): boolean {
  return expression.kind === 'column' && expression.id === column.id;
}

export function definitionsOf(assignments: readonly Assignment[]): Map<ColumnId, Expression> {
  const definitions = new Map<ColumnId, Expression>();
  for (const { column, expression } of assignments) definitions.set(column.id, expression);
  return definitions;
}

/** The plan below any projections, and what rewrites an expression over them to read that plan. */
export function belowProjections(plan: Plan): { input: Plan; resolve: (expression: Expression) => Expression } {
  if (plan.kind !== 'project' || plan.outputs.some(({ expression }) => isVolatile(expression))) {
    return { input: plan, resolve: (expression) => expression };
  }
  const { input, resolve } = belowProjections(plan.input);
  return { input, resolve: (expression) => resolve(substituteColumns(expression, definitionsOf(plan.outputs))) };
}

export function columnIdsOf(plan: Plan): Set<ColumnId> {
  const ids = new Set<ColumnId>();
  for (const { id } of columnsOf(plan)) ids.add(id);
  return ids;
}

/** Applies a rule to every node, inputs first. */
export function rewriteUp(plan: Plan, rule: (node: Plan) => Plan): Plan {
  const visit = (node: Plan): Plan => rule(mapInputs(node, visit));
  return visit(plan);
}

export function someNode(plan: Plan, test: (node: Plan) => boolean): boolean {
  return test(plan) || inputsOf(plan).some((input) => someNode(input, test));
}

/** Whether the plan reads any of these slots, other than those of its own loops. */
export function readsSlots(plan: Plan, slots: ReadonlySet<number>): boolean {
  if (plan.kind === 'reuse') return slots.has(plan.slot);
  const own = plan.kind === 'loop' ? slotsOfLoop(plan).map(([slot]) => slot) : undefined;
  const outer = own ? new Set([...slots].filter((slot) => !own.includes(slot))) : slots;
  return inputsOf(plan).some((input) => readsSlots(input, outer));
}

export function callsVolatile(plan: Plan): boolean {
  return someNode(plan, (node) => node.kind === 'mapPartition' || expressionsOf(node).some(isVolatile));
}

/** Whether the plan has read all its input by the time that its first row leaves. */
export function readsAllFirst(node: Plan): boolean {
  if (node.kind === 'mapPartition' && node.partitioning) return true;
  return node.kind === 'sort' || node.kind === 'groupAggregate' || ('input' in node && readsAllFirst(node.input));
}
