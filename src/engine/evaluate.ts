import type { Expression } from '../../planner/expression.js';
import type { Datum } from '../../planner/values/datum.js';
import { compile } from './codegen/expression.js';
import { storeSlot } from './codegen/host-call.js';
import { datumOf } from './codegen/literal.js';
import { type Environment, Program } from './codegen/program.js';
import { Site } from './codegen/site.js';
import { createState } from './pipeline/launch.js';
import { linkHostCall, slotsReader } from './runtime/host-calls.js';
import { CALLING_THREAD_MILLISECONDS, type Guard, withinTime } from './runtime/runaway.js';
import type { Runner } from './runtime/runner.js';
import { SLOT } from './runtime/state.js';

/**
 * Computes an expression that reads no column, at once and with the same generated code as a query would use. Each call
 * of a function that may run away has a time limit.
 */
export function evaluate(
  runner: Runner,
  expression: Expression,
  environment: Environment,
  milliseconds = CALLING_THREAD_MILLISECONDS,
): Datum | null {
  if (expression.kind === 'literal') return datumOf(expression);
  const { heap } = runner;
  const program = new Program(environment, heap.newOwner());
  const site = new Site(program.setUpRoutine);
  const result = program.reserve(SLOT.bytes);
  storeSlot(site, site.state, result, { ...compile(site, expression, new Map()), type: expression.type });
  const routine = runner.instantiate(program.compile())[site.routine.name];
  const state = createState(heap, program, 0, 0);
  const guard: Guard =
    (body) =>
    (...args) =>
      withinTime(milliseconds, () => body(...args));
  // A user's function may itself start a query, and so get here from within generated code.
  const outerCalls = runner.hostCalls;
  try {
    runner.hostCalls = program.hostCalls.map((call) => linkHostCall(call, { ...environment, heap, state, guard }));
    routine(state, 0);
    return slotsReader(heap, [expression.type])(state + result)[0];
  } catch (error) {
    throw runner.explain(error, state, program.failures);
  } finally {
    runner.hostCalls = outerCalls;
    heap.freeAll(program.scratchOwner);
  }
}
