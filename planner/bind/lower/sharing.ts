import type { Expression } from '../../expression.js';
import type { Plan } from '../../plan.js';
import { columnsOf } from '../../traverse.js';
import type { PlanBuilder } from '../plan-builder.js';
import { redirect } from '../plan-columns.js';

/** One reading of a shared plan. */
export interface SharedPlanUse {
  readonly plan: Plan;
  /** Turns an expression over the shared plan into one over this reading. */
  readonly adapt: (expression: Expression) => Expression;
}

/** Computes `definition` once, for a plan that reads it any number of times. */
export function withShared(plans: PlanBuilder, definition: Plan, build: (read: () => SharedPlanUse) => Plan): Plan {
  const slot = plans.nextId();
  const columns = columnsOf(definition);
  const read = (): SharedPlanUse => {
    const plan = plans.reuse(slot, columns);
    return { plan, adapt: redirect(columns, columnsOf(plan)) };
  };
  return plans.share(slot, definition, build(read));
}
