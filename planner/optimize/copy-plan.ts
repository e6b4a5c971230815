import { renameColumns } from '../bind/plan-columns.js';
import type { Column, ColumnId } from '../expression.js';
import type { Plan } from '../plan.js';
import { columnsOf, inputsOf } from '../traverse.js';
import type { OptimizerContext } from './context.js';
import { callsVolatile, someNode, UNNUMBERED } from './plans.js';

export interface Copy {
  readonly plan: Plan;
  /** The copy's column for each of the original's. */
  readonly columnFor: (id: ColumnId) => Column;
}

/** The same plan under fresh column ids. The slots of any `share` or `loop` in it would repeat. */
export function copyPlan(original: Plan, context: OptimizerContext): Copy {
  const originals: Column[] = [];
  const copies = new Map<ColumnId, Column>();
  const collect = (node: Plan): void => {
    for (const column of columnsOf(node)) {
      if (copies.has(column.id)) continue;
      originals.push(column);
      copies.set(column.id, context.freshColumn(column));
    }
    inputsOf(node).forEach(collect);
  };
  collect(original);
  return {
    plan: renameColumns(original, originals, [...copies.values()]),
    columnFor: (id) => copies.get(id) as Column,
  };
}

export interface SharedCopy {
  /** Reads the copy's rows as these columns, one for each of its own. */
  readonly read: (columns: readonly Column[]) => Plan;
  /** Computes the copy for the plan that reads it. */
  readonly around: (input: Plan) => Plan;
}

export function isShareable(plan: Plan): boolean {
  return !someNode(plan, (node) => 'slot' in node) && !callsVolatile(plan);
}

/** A plan that `isShareable`, to be computed once and read many times. */
export function shareCopyOf(original: Plan, context: OptimizerContext): SharedCopy {
  const slot = context.freshId();
  const definition = copyPlan(original, context).plan;
  const stored = columnsOf(definition);
  return {
    read: (columns) => ({
      kind: 'reuse',
      id: UNNUMBERED,
      slot,
      columns: columns.map((column, position) => ({ ...column, of: stored[position].id })),
    }),
    around: (input) => ({ kind: 'share', id: UNNUMBERED, slot, definition, input }),
  };
}
