import { tmpdir } from 'node:os';
import { sessionClosed } from '../../planner/errors.js';
import type { Expression, Literal } from '../../planner/expression.js';
import type { Query } from '../../planner/plan.js';
import { formatDatum } from '../../planner/values/format.js';
import type { Batch } from '../columns/batch.js';
import type { Sink } from '../contracts/sink.js';
import { Arena } from '../memory/arena.js';
import { Heap } from '../memory/heap.js';
import type { EngineOptions, Profile, Retry, RunOptions, StatementSettings } from './api.js';
import { Contender, Contention } from './contention/contention.js';
import { PacedOutput } from './contention/paced-output.js';
import { CONSTANT_MILLISECONDS, evaluate } from './evaluate.js';
import { type EngineResources, Execution } from './execution.js';
import { FunctionRegistry } from './functions/registry.js';
import { isWrittenOut, writeBatches, writeLiterals } from './literal-rows.js';
import { OperatorContext, outermostScope } from './operators/context.js';
import { openNode } from './operators/index.js';
import { writeInStages } from './operators/loop/stages.js';
import { writeRows } from './operators/result.js';
import { selectionTable } from './pipeline/simd-filter.js';
import { RunningPlan } from './running-plan.js';
import { CallingThread, TooSlowHere } from './runtime/calling-thread.js';
import { Pool } from './runtime/pool.js';
import { Runner } from './runtime/runner.js';
import { Scheduler, throwIfCancelled } from './runtime/scheduler.js';
import { Fallback, isOutOfMemory } from './spill/fallback.js';
import { AMPLE_THREAD_BYTES, affordableThreads, vectorRowsFor } from './thread-memory.js';

/** A few vectors of this many carriers fit the processor's first cache. */
const VECTOR_ROWS = 2048;
const LOCAL_ROWS = 32 * 1024;

type Statement = StatementSettings & Pick<RunOptions, 'signal'>;

/** Runs operator trees. It owns a memory and the worker threads over it. */
export class Engine {
  readonly heap: Heap;
  readonly threads: number;
  readonly functions = new FunctionRegistry();
  private readonly alwaysSpills: boolean;
  private readonly pool: Pool;
  private readonly runner: Runner;
  private readonly contention: Contention;
  /** For each statement, the milliseconds that its costly constants have taken to fold. */
  private readonly foldingTimes = new WeakMap<Statement, number>();
  private readonly resources: EngineResources;
  private readonly running = new Map<AbortController, Promise<unknown>>();
  private readonly retries = new WeakMap<object, Retry>();
  private closing?: Promise<void>;

  constructor({
    threads: wantedThreads,
    memoryLimit,
    extensions,
    batchRows,
    localRows = batchRows ?? LOCAL_ROWS,
    alwaysSpills = false,
    tempDir = tmpdir(),
  }: EngineOptions) {
    const heap = Heap.create(memoryLimit);
    const runner = new Runner(heap, extensions, () => this.functions);
    const threads = Math.min(wantedThreads, affordableThreads(memoryLimit));
    this.heap = heap;
    this.alwaysSpills = alwaysSpills;
    this.threads = wantedThreads;
    this.pool = new Pool(threads, heap);
    this.runner = runner;
    this.contention = new Contention(heap);
    this.resources = {
      heap,
      functions: this.functions,
      scheduler: new Scheduler(heap, this.pool, runner),
      contention: this.contention,
      threads,
      tempDir,
      vectorRows: batchRows ?? VECTOR_ROWS,
      localRows,
      selectionTable: new Arena(heap, heap.newOwner()).copyIn(selectionTable()),
      runner,
    };
  }

  /** Starts the workers now, so that they are ready when a query needs them. */
  warmUp(): void {
    if (!this.closing) this.pool.start();
  }

  /** Like `evaluate`, for a value that can wait. Once a statement's constants have been slow, no costly one is tried. */
  fold(expression: Expression, statement: Statement): Literal {
    const spent = this.foldingTimes.get(statement) ?? 0;
    let since: number | undefined;
    try {
      return this.evaluate(expression, statement, () => {
        since ??= performance.now();
        return CONSTANT_MILLISECONDS - spent;
      });
    } finally {
      if (since !== undefined) this.foldingTimes.set(statement, spent + performance.now() - since);
    }
  }

  evaluate(expression: Expression, statement: Statement, patience = (): number => Infinity): Literal {
    const arena = new Arena(this.heap, this.heap.newOwner());
    try {
      const environment = { arena, functions: this.functions, settings: statement };
      const datum = evaluate(this.runner, expression, environment, statement.signal, patience);
      return {
        kind: 'literal',
        type: expression.type,
        value: datum === null ? null : formatDatum(datum, expression.type),
      };
    } finally {
      arena.release();
    }
  }

  /** Writes the query's rows to the sink, and commits it, or aborts it and throws. */
  async run(query: Query, options: RunOptions): Promise<Profile> {
    const controller = new AbortController();
    const cancel = (): void => controller.abort(options.signal?.reason);
    if (this.closing) controller.abort(sessionClosed());
    if (options.signal?.aborted) cancel();
    options.signal?.addEventListener('abort', cancel);
    const run = this.execute(query, { ...options, signal: controller.signal }, options.signal);
    this.running.set(controller, run);
    try {
      return await run;
    } finally {
      this.running.delete(controller);
      options.signal?.removeEventListener('abort', cancel);
    }
  }

  /** If `run` threw this for want of memory that other queries or its own threads held: how to start again. */
  retryFor(error: unknown): Retry | undefined {
    return isOutOfMemory(error) ? this.retries.get(error) : undefined;
  }

  /** Cancels the running queries, and ends the workers. */
  close(): Promise<void> {
    this.closing ??= (async () => {
      for (const controller of this.running.keys()) controller.abort(sessionClosed());
      await Promise.allSettled(this.running.values());
      await this.pool.close();
      this.heap.retire();
    })();
    return this.closing;
  }

  private async execute(query: Query, options: Execution['options'], callersSignal?: AbortSignal): Promise<Profile> {
    for (let isHeavy = false; ; isHeavy = true) {
      const profile = await this.attempt(query, options, new CallingThread(callersSignal, isHeavy));
      if (profile) return profile;
    }
  }

  /** Writes a few rows that need no computing into a sink, which it commits or aborts. */
  async write(sink: Sink, settings: StatementSettings, batches: (arena: Arena) => Iterable<Batch>): Promise<void> {
    try {
      await writeBatches(this.runner, sink, settings, batches);
      await sink.commit();
    } catch (error) {
      await sink.abort();
      throw error;
    }
  }

  /** Gives nothing, and leaves the sink untouched, if the query proves too slow for the calling thread. */
  private async attempt(
    query: Query,
    options: Execution['options'],
    callingThread: CallingThread,
  ): Promise<Profile | undefined> {
    // A part that an encoder made on this thread may not be cloneable.
    const isPaced = options.isPaced && !('local' in options.sink.encoder);
    const paced = isPaced ? new PacedOutput(options.sink, this.resources.tempDir, options.signal) : undefined;
    const sink = paced ?? options.sink;
    const contender = new Contender(paced);
    const isScarce = (threads: number): boolean => threads > 1 && this.heap.limitBytes < threads * AMPLE_THREAD_BYTES;
    const threads = options.retry === 'alone' && isScarce(this.resources.threads) ? 1 : this.resources.threads;
    let execution: Execution | undefined;
    try {
      await this.contention.enter(contender, options.signal, options.retry);
      throwIfCancelled(options.signal);
      if (!options.profile && isWrittenOut(query, sink)) {
        await writeLiterals(this.runner, query, sink, options);
        throwIfCancelled(options.signal);
        await sink.commit();
        return new Map();
      }
      const plan = new RunningPlan(query, options.source);
      const vectorRows = vectorRowsFor(this.heap, plan.widestRow, this.resources.vectorRows);
      execution = new Execution({ ...this.resources, threads, vectorRows }, query, options, callingThread);
      const [fallback, scope] = [new Fallback(execution, this.alwaysSpills), outermostScope(options.superstep ?? 0)];
      const context = new OperatorContext(execution, plan, fallback, scope, openNode);
      await writeInStages(context, query.plan, (pipelines) =>
        context.execution.writingResult(paced, () => writeRows(pipelines, query.outputs, contender.watch(sink))),
      );
      if (paced?.isBehind) await execution.close();
      throwIfCancelled(options.signal);
      options.program?.report(execution.functionReports.all());
      await sink.commit();
      return execution.profiler?.operators ?? new Map();
    } catch (error) {
      if (error instanceof TooSlowHere) return undefined;
      await sink.abort();
      if (isOutOfMemory(error) && contender.hadCompany) this.retries.set(error, 'afterOthers');
      else if (isOutOfMemory(error) && isScarce(execution?.peakWorkers ?? 0)) this.retries.set(error, 'alone');
      throw error;
    } finally {
      try {
        await execution?.close();
      } finally {
        this.contention.leave(contender);
      }
    }
  }
}
