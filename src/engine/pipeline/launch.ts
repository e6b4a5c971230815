import type { Sink } from '../../contracts/sink.js';
import type { Heap, Owner } from '../../memory/heap.js';
import type { Program } from '../codegen/program.js';
import type { PacedOutput } from '../contention/paced-output.js';
import { STATE } from '../runtime/state.js';
import { CONTROL, type FunctionFeed, type PipelineWork, type StoredInput } from '../runtime/task.js';
import type { Pipeline } from './pipeline.js';

/** Lays out a thread's state as its program wants it to start. */
export function createState(heap: Heap, program: Program, thread: number, control: number): number {
  const state = heap.allocateZeroed(program.scratchOwner, program.stateBytes);
  const words = program.initialWords;
  for (let index = 0; index < words.length; index += 2) heap.u32[(state + words[index]) >>> 2] = words[index + 1];
  heap.u32[(state + STATE.thread) >>> 2] = thread;
  heap.u32[(state + STATE.control) >>> 2] = control;
  return state;
}

/** The pipeline, and those whose rows reach it through JavaScript functions, nearest first. */
function chainOf(pipeline: Pipeline): Pipeline[] {
  const input = pipeline.functionFeed?.input;
  return input && 'program' in input ? [pipeline, ...chainOf(input)] : [pipeline];
}

function isLocal({ program, feed, functionFeed, output }: Pipeline): boolean {
  const recipes = [feed?.reader, functionFeed?.recipe, output?.encoder];
  return program.isLocal || recipes.some((recipe) => recipe && 'local' in recipe);
}

/** A user's function can take any time, so a pipeline that has one gets no limit. */
function mayRunAway({ program }: Pipeline): boolean {
  return program.mayRunAway && !program.isLocal;
}

/** Whether it could hold the calling thread for long, however few its rows. A loop's rounds are too many to hand over. */
function mayBeSlow(pipeline: Pipeline): boolean {
  const { program, expectedRows, execution } = pipeline;
  const isLate = program.hostCalls.length > 0 && expectedRows === undefined && execution.callingThread.isLate;
  return mayRunAway(pipeline) || (isLate && !pipeline.functionFeed);
}

function feedFor(
  { local, recipe, input, ...feed }: NonNullable<Pipeline['functionFeed']>,
  workers: number,
  upstream?: PipelineWork,
): FunctionFeed {
  return { ...feed, recipe: workers > 0 ? recipe : { local }, input: upstream ?? (input as StoredInput) };
}

/** Compiles one pipeline of a chain, and lays out its threads' states. */
function workOf(pipeline: Pipeline, workers: number, control: number, upstream?: PipelineWork): PipelineWork {
  const { execution, program, feed, output, steps } = pipeline;
  const { callingThread } = execution;
  const counters = execution.profiler && program.reserve(16 * steps.length);
  const compiled = program.compile();
  const states = Array.from({ length: workers || 1 }, (_, thread) =>
    createState(execution.heap, program, thread, control),
  );
  const { failures, hostCalls, scratchOwner } = program;
  const functionFeed = pipeline.functionFeed && feedFor(pipeline.functionFeed, workers, upstream);
  return {
    kind: 'pipeline',
    ...compiled,
    setUp: program.setUpName,
    steps: steps.map(({ name }) => name),
    ...{ states, feed, functionFeed, output, failures, hostCalls, scratchOwner, counters },
    runsApart: callingThread.isHeavy || mayRunAway(pipeline) || upstream?.runsApart === true,
    check: workers === 0 ? callingThread.checkFor(mayRunAway(pipeline)) : undefined,
    countsRows: execution.tally !== undefined,
  };
}

/** Runs finished pipelines in order, and frees what they held. */
export async function runPipelines(pipelines: readonly Pipeline[], sink?: Sink): Promise<void> {
  for (const pipeline of pipelines) await launch(pipeline, sink);
  releasePipelines(pipelines);
}

/** Frees what pipelines held that have all been launched. */
export function releasePipelines(pipelines: readonly Pipeline[]): void {
  for (const { execution, holds } of pipelines) for (const owner of holds) execution.memory.free(owner);
}

/** Compiles a pipeline whose last step has been written, and runs it. */
export async function launch(pipeline: Pipeline, sink?: Sink): Promise<void> {
  const { execution, morselCount } = pipeline;
  const { callingThread } = execution;
  if (morselCount === 0) return;
  const chain = chainOf(pipeline);
  const wanted = execution.workersFor(
    callingThread.isHeavy ? Infinity : pipeline.workRows,
    pipeline.isSerial ? 1 : morselCount,
  );
  // A user's code, and a sink other than the result's, would notice if the query started again.
  if (chain.some(isLocal) || pipeline.functionFeed || (sink && !execution.isWritingResult)) callingThread.keepRun();
  const workers = chain.some(isLocal) ? 0 : Math.max(wanted, chain.some(mayBeSlow) ? 1 : 0);
  const control = execution.newControl();
  const endTally = execution.tally?.start(chain[chain.length - 1], control, workers || 1);
  try {
    if (sink && execution.pacedOutput) await runPaced(chain, { control, workers, sink }, execution.pacedOutput);
    else await runThreads(chain, { control, workers, sink }, execution.owner);
  } finally {
    endTally?.();
  }
}

interface Launch {
  readonly control: number;
  readonly workers: number;
  readonly sink?: Sink;
}

/** Runs the morsels that have not been taken. `owner` gets what the threads' readers and encoders allocate. */
async function runThreads(chain: readonly Pipeline[], { control, workers, sink }: Launch, owner: Owner): Promise<void> {
  const [{ execution, morselCount }] = chain;
  const { heap, profiler } = execution;
  const firstMorsel = heap.i32[(control >>> 2) + CONTROL.nextMorsel];
  try {
    const works: PipelineWork[] = [];
    for (const link of chain.toReversed()) works.unshift(workOf(link, workers, control, works[0]));
    await execution.runTask({ work: works[0], firstMorsel, morselCount, control, owner }, workers, sink);
    for (const [index, { states, counters }] of works.entries()) {
      if (counters === undefined) continue;
      const addresses = states.map((state) => state + counters);
      profiler?.addPipeline(heap, chain[index], addresses);
    }
  } finally {
    for (const { program } of chain) heap.freeAll(program.scratchOwner);
  }
}

/** Runs a stream's pipeline in shifts. Between two, while its reader pauses, its threads hold no memory. */
async function runPaced(chain: readonly Pipeline[], launch: Launch, output: PacedOutput): Promise<void> {
  const [{ execution, morselCount, program, feed, functionFeed, isSerial }] = chain;
  const { heap } = execution;
  const [nextMorsel, enough] = [CONTROL.nextMorsel, CONTROL.enough].map((word) => (launch.control >>> 2) + word);
  // A user's reader or function may keep state from one morsel to the next.
  const isResumable = !isSerial && !functionFeed && !(feed && 'local' in feed.reader);
  while (heap.i32[nextMorsel] < morselCount) {
    heap.i32[enough] = 0;
    const { threads } = await execution.admit(output, {
      threads: launch.workers,
      bufferBytes: () => heap.bytesOf(program.scratchOwner),
      suspend: isResumable ? () => void Atomics.store(heap.i32, enough, 1) : undefined,
    });
    try {
      await runThreads(chain, { ...launch, workers: threads }, program.scratchOwner);
    } finally {
      output.setShift();
    }
  }
}
