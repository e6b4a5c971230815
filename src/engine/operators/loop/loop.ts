import type { Iteration, LoopNode, Solution } from '../../../../planner/plan.js';
import type { Execution } from '../../execution.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import { Caches } from './caches.js';
import type { HeldRows } from './held-rows.js';
import { KeyedRows } from './keyed-rows.js';
import { Recursion } from './recursion.js';
import { Rounds } from './rounds.js';

/** Runs all the rounds of a recursion or an iteration, unless the recursion's reader wants it in stages. */
export async function openLoop(node: LoopNode, execution: Execution): Promise<Pipeline[]> {
  const staged = execution.stagedRecursions.get(node);
  if (staged) return staged.open();
  const parts = node.iteration ? [await iterate(node, node.iteration, execution)] : await recurse(node, execution);
  const owner = execution.memory.newOwner(() => {
    for (const part of parts) part.release();
  });
  const pipelines: Pipeline[] = [];
  for (const part of parts) pipelines.push(await part.open());
  for (const pipeline of pipelines) pipeline.holds.push(owner);
  return pipelines;
}

async function recurse(node: LoopNode, execution: Execution): Promise<HeldRows[]> {
  const recursion = await Recursion.start(node, execution);
  await recursion.runUntil(Number.POSITIVE_INFINITY);
  if (recursion.failure) throw recursion.failure;
  return recursion.parts();
}

async function iterate(node: LoopNode, iteration: Iteration, execution: Execution): Promise<HeldRows> {
  const rounds = new Rounds(execution, node);
  const caches = new Caches(rounds);
  execution.caches.set(node.slot, caches);
  const { solution } = iteration;
  const rows = await (solution
    ? iterateDelta(node, iteration, solution, rounds)
    : iterateBulk(node, iteration, rounds));
  caches.release();
  return rows;
}

async function iterateBulk(
  { initial, step }: LoopNode,
  { maxRounds, criterion }: Iteration,
  rounds: Rounds,
): Promise<HeldRows> {
  let rows = await rounds.hold(initial);
  for (let goesOn = true; goesOn; ) {
    const [next, unsettled] = await rounds.run(
      rows,
      async () => [await rounds.hold(step), criterion && (await rounds.hold(criterion, []))] as const,
    );
    rows.release();
    unsettled?.release();
    rows = next;
    goesOn = rounds.count < maxRounds && unsettled?.count !== 0;
  }
  return rows;
}

async function iterateDelta(
  node: LoopNode,
  { maxRounds }: Iteration,
  { slot, columns, keys, initial, delta }: Solution,
  rounds: Rounds,
): Promise<HeldRows> {
  const solution = new KeyedRows(rounds, node, columns, keys);
  const merge = async (changes: HeldRows): Promise<void> => {
    await rounds.execution.memory.borrow(() => solution.merge(changes));
    changes.release();
  };
  await merge(await rounds.hold(initial, columns));
  let workset = await rounds.hold(node.initial);
  rounds.execution.solutions.set(slot, solution);
  rounds.execution.shared.set(slot, () => solution.all().open());
  do {
    // Both see the solution set as the round found it.
    const [changes, next] = await rounds.run(workset, async () => [
      await rounds.hold(delta, columns),
      await rounds.hold(node.step),
    ]);
    workset.release();
    workset = next;
    await merge(changes);
  } while (rounds.count < maxRounds && workset.count > 0);
  workset.release();
  return solution.all();
}
