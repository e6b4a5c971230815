import type { Expression } from '../../planner/expression.js';
import type { Datum } from '../../planner/values/datum.js';
import { throwIfOverdue } from '../contracts/abort.js';
import type { Heap } from '../memory/heap.js';
import { metered } from '../wasm/meter.js';
import { compileConstant } from './codegen/expression.js';
import { storeSlot } from './codegen/host-call.js';
import { datumOf } from './codegen/literal.js';
import { type Environment, Program } from './codegen/program.js';
import { Site } from './codegen/site.js';
import type { Execution } from './execution.js';
import { createState } from './pipeline/launch.js';
import { callingThreadCheck, TooSlowHere } from './runtime/calling-thread.js';
import { linkHostCall, slotsReader } from './runtime/host-calls.js';
import type { Runner } from './runtime/runner.js';
import { throwIfCancelled } from './runtime/scheduler.js';
import { SLOT } from './runtime/state.js';
import { isTurnOver, nextTurn } from './runtime/turns.js';

/** A constant that takes longer is left for a worker. */
export const CONSTANT_MILLISECONDS = 20;

/** Generates the code for an expression that reads no column. The caller frees the program's scratch space. */
function generate(heap: Heap, expression: Expression, environment: Environment) {
  const program = new Program(environment, heap.newOwner());
  const site = new Site(program.setUpRoutine);
  const result = program.reserve(SLOT.bytes);
  storeSlot(site, site.state, result, { ...compileConstant(site, expression), type: expression.type });
  const read = (state: number): Datum | null => slotsReader(heap, [expression.type])(state + result)[0];
  return { program, name: site.routine.name, compiled: program.compile(), read };
}

/**
 * Computes an expression that reads no column, at once and with the same generated code as a query would use. It throws
 * TooSlowHere if that takes more milliseconds than `patience` gives, unless it calls a user's function.
 */
export function evaluate(
  runner: Runner,
  expression: Expression,
  environment: Environment,
  signal: AbortSignal | undefined,
  patience: () => number,
): Datum | null {
  if (expression.kind === 'literal') return datumOf(expression);
  throwIfOverdue(signal);
  const { heap } = runner;
  const { program, name, compiled, read } = generate(heap, expression, environment);
  const routine = runner.instantiate(compiled)[name];
  const state = createState(heap, program, 0, 0);
  const check = callingThreadCheck(signal, program.mayRunAway, program.isLocal ? () => Infinity : patience);
  // A user's function may itself start a query, and so get here from within generated code.
  const outerCalls = runner.hostCalls;
  try {
    runner.hostCalls = program.hostCalls.map((call) => linkHostCall(call, { ...environment, heap, state }));
    metered(check, () => routine(state, 0));
    return read(state);
  } catch (error) {
    throw runner.explain(error, state, program.failures);
  } finally {
    runner.hostCalls = outerCalls;
    heap.freeAll(program.scratchOwner);
  }
}

/** The same for a running query, which can wait for a worker to do it. */
export async function evaluateDuring(
  execution: Execution,
  runner: Runner,
  expression: Expression,
): Promise<Datum | null> {
  const { heap, environment, callingThread } = execution;
  if (isTurnOver()) await nextTurn();
  throwIfCancelled(execution.options.signal);
  try {
    return evaluate(runner, expression, environment, callingThread.signal, () => CONSTANT_MILLISECONDS);
  } catch (error) {
    if (!(error instanceof TooSlowHere)) throw error;
  }
  const { program, name, compiled, read } = generate(heap, expression, environment);
  const { failures, hostCalls, scratchOwner } = program;
  try {
    const control = execution.newControl();
    const states = [createState(heap, program, 0, control)];
    const work = { ...compiled, steps: [name], states, failures, hostCalls, scratchOwner, runsApart: true };
    await execution.runTask(
      { work: { kind: 'pipeline', ...work }, firstMorsel: 0, morselCount: 1, control, owner: scratchOwner },
      1,
    );
    return read(states[0]);
  } finally {
    heap.freeAll(scratchOwner);
  }
}
