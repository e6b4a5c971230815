import type { Iteration, LoopNode, Solution } from '../../../../planner/plan.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import type { OperatorContext } from '../context.js';
import { Caches } from './caches.js';
import type { HeldRows } from './held-rows.js';
import { KeyedRows } from './keyed-rows.js';
import { Recursion } from './recursion.js';
import { Rounds } from './rounds.js';

/** Runs all the rounds of a recursion or an iteration. */
export async function openLoop(node: LoopNode, context: OperatorContext): Promise<Pipeline[]> {
  const parts = node.iteration ? [await iterate(node, node.iteration, context)] : await recurse(node, context);
  const owner = context.execution.memory.newOwner(() => {
    for (const part of parts) part.release();
  });
  const pipelines: Pipeline[] = [];
  for (const part of parts) pipelines.push(await part.open());
  for (const pipeline of pipelines) pipeline.holds.push(owner);
  return pipelines;
}

async function recurse(node: LoopNode, context: OperatorContext): Promise<HeldRows[]> {
  const recursion = await Recursion.start(node, context);
  await recursion.runUntil(context, Number.POSITIVE_INFINITY);
  if (recursion.failure) throw recursion.failure;
  return recursion.parts();
}

async function iterate(node: LoopNode, iteration: Iteration, context: OperatorContext): Promise<HeldRows> {
  const rounds = new Rounds(context, node);
  const caches = new Caches(rounds);
  const inside = context.withCaches(node.slot, caches);
  const { solution } = iteration;
  const rows = await (solution
    ? iterateDelta(iteration, solution, rounds, inside)
    : iterateBulk(iteration, rounds, inside));
  caches.release();
  return rows;
}

async function iterateBulk(
  { maxRounds, criterion }: Iteration,
  rounds: Rounds,
  context: OperatorContext,
): Promise<HeldRows> {
  const { initial, step } = rounds.node;
  let rows = await rounds.hold(context, initial);
  for (let goesOn = true; goesOn; ) {
    const [next, unsettled] = await rounds.run(
      context,
      rows,
      async (round) =>
        [await rounds.hold(round, step), criterion && (await rounds.hold(round, criterion, []))] as const,
    );
    rows.release();
    unsettled?.release();
    rows = next;
    goesOn = rounds.count < maxRounds && unsettled?.count !== 0;
  }
  return rows;
}

async function iterateDelta(
  { maxRounds }: Iteration,
  { slot, columns, keys, initial, delta }: Solution,
  rounds: Rounds,
  context: OperatorContext,
): Promise<HeldRows> {
  const { node } = rounds;
  const solution = new KeyedRows(rounds, node, columns, keys);
  const merge = async (changes: HeldRows): Promise<void> => {
    await context.execution.memory.borrow(() => solution.merge(changes));
    changes.release();
  };
  await merge(await rounds.hold(context, initial, columns));
  let workset = await rounds.hold(context, node.initial);
  const withSolution = context.withShared(slot, solution);
  do {
    // Both see the solution set as the round found it.
    const [changes, next] = await rounds.run(withSolution, workset, async (round) => [
      await rounds.hold(round, delta, columns),
      await rounds.hold(round, node.step),
    ]);
    workset.release();
    workset = next;
    await merge(changes);
  } while (rounds.count < maxRounds && workset.count > 0);
  workset.release();
  return solution.all();
}
