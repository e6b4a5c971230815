import { referenceTo } from '../../../planner/construct.js';
import type { Expression, FrameBound, WindowCall, WindowFrame } from '../../../planner/expression.js';
import type { Plan, WindowNode } from '../../../planner/plan.js';
import type { SqlType } from '../../../planner/types.js';
import type { OperatorContext } from '../operators/context.js';
import { SYNTHETIC } from '../running-plan.js';
import { invocation } from './calls.js';

export const FIRST: FrameBound = { kind: 'unboundedPreceding' };
export const CURRENT: FrameBound = { kind: 'currentRow' };
export const LAST: FrameBound = { kind: 'unboundedFollowing' };

export function between(unit: WindowFrame['unit'], start: FrameBound, end: FrameBound): WindowFrame {
  return { unit, start, end, exclude: 'noOthers' };
}

export const PARTITION = between('rows', FIRST, LAST);
export const PEERS = between('range', CURRENT, CURRENT);
export const SO_FAR = between('rows', FIRST, CURRENT);

export type Ordering = Pick<WindowNode, 'partitionBy' | 'orderBy'>;

/** Collects the calls of a window that spilling makes up. Each gives a reference to its result. */
export class WindowCalls {
  private readonly functions = new Map<string, WindowNode['functions'][number]>();

  constructor(private readonly context: OperatorContext) {}

  get count(): number {
    return this.functions.size;
  }

  add(call: WindowCall, type: SqlType): Expression {
    const key = JSON.stringify(call);
    const entry = this.functions.get(key) ?? { call, column: this.context.plan.newColumn(type) };
    this.functions.set(key, entry);
    return referenceTo(entry.column);
  }

  call(name: string, args: readonly Expression[], frame: WindowFrame, ignoreNulls?: boolean): Expression {
    const isAggregate = !this.context.execution.environment.functions.has('window', name);
    const { type, ...call } = invocation(this.context, isAggregate ? 'aggregate' : 'window', name, args);
    return this.add({ ...call, isAggregate, frame, ignoreNulls }, type);
  }

  over(input: Plan, { partitionBy, orderBy }: Ordering): WindowNode {
    const functions = [...this.functions.values()];
    return this.context.fallback.inMemoryOnly({
      kind: 'window',
      id: SYNTHETIC,
      input,
      partitionBy,
      orderBy,
      functions,
    });
  }
}
