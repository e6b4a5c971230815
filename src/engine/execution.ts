import type { Expression } from '../../planner/expression.js';
import type { Query } from '../../planner/plan.js';
import type { Datum } from '../../planner/values/datum.js';
import type { Sink } from '../contracts/sink.js';
import type { Scan } from '../contracts/source.js';
import type { Heap, Owner } from '../memory/heap.js';
import type { ParameterType, ValuesFor } from '../wasm/stub.js';
import type { RunOptions } from './api.js';
import type { Environment } from './codegen/program.js';
import type { Contention } from './contention/contention.js';
import type { PacedOutput, Shift } from './contention/paced-output.js';
import { evaluateDuring } from './evaluate.js';
import { FunctionReports } from './function-reports.js';
import type { FunctionRegistry } from './functions/registry.js';
import { OperatorMemory } from './operator-memory.js';
import { Profiler } from './profiler.js';
import type { CallingThread } from './runtime/calling-thread.js';
import type { MorselStub } from './runtime/kernels.js';
import type { Runner } from './runtime/runner.js';
import type { Scheduler } from './runtime/scheduler.js';
import { CONTROL, type Task } from './runtime/task.js';
import { isTurnOver, nextTurn } from './runtime/turns.js';
import { affordableThreads } from './thread-memory.js';
import { WorkTally } from './work-tally.js';

/** What all of an engine's queries share. */
export interface EngineResources {
  readonly heap: Heap;
  readonly functions: FunctionRegistry;
  readonly scheduler: Scheduler;
  readonly threads: number;
  readonly contention: Contention;
  readonly vectorRows: number;
  /** Work on fewer rows than this is done before a worker would have heard of it, so the calling thread does it. */
  readonly localRows: number;
  readonly selectionTable: number;
  readonly tempDir: string;
  /** The calling thread's. */
  readonly runner: Runner;
}

/** The threads and memory of one run of a query. Operators reach it through their context. */
export class Execution {
  readonly heap: Heap;
  readonly threads: number;
  readonly vectorRows: number;
  readonly selectionTable: number;
  /** Owns what lasts until the query ends. */
  readonly owner: Owner;
  readonly environment: Environment;
  readonly profiler?: Profiler;
  /** Kept only while somebody wants progress. */
  readonly tally?: WorkTally;
  readonly tempDir: string;
  readonly memory: OperatorMemory;
  readonly functionReports = new FunctionReports();
  /** The id of the node whose operator is at work. */
  currentNode: number;
  /** Whether the rows that tasks deliver are the query's result, and not a spill file's. */
  isWritingResult = false;
  /** Set while it writes a result whose reader sets the pace. */
  pacedOutput?: PacedOutput;
  /** The most workers that a task has had. */
  peakWorkers = 0;
  private readonly scans: Scan[] = [];
  private readonly unwatch?: () => void;

  constructor(
    private readonly resources: EngineResources,
    query: Query,
    readonly options: RunOptions & { readonly signal: AbortSignal },
    readonly callingThread: CallingThread,
  ) {
    ({
      heap: this.heap,
      threads: this.threads,
      vectorRows: this.vectorRows,
      selectionTable: this.selectionTable,
    } = resources);
    this.owner = this.heap.newOwner();
    const settings = { timeZone: options.timeZone, now: options.now };
    this.profiler = options.profile ? new Profiler() : undefined;
    this.currentNode = query.plan.id;
    this.tempDir = resources.tempDir;
    this.memory = new OperatorMemory(
      this.heap,
      () => this.currentNode,
      (node, bytes) => this.profiler?.addMemory(node, bytes),
    );
    const { memory } = this;
    this.environment = {
      get arena() {
        return memory.arena;
      },
      functions: resources.functions,
      settings,
    };
    this.tally = options.progress && new WorkTally(this.heap, query.plan);
    this.unwatch = options.progress?.watch(() => this.tally?.fraction());
  }

  evaluate(expression: Expression): Promise<Datum | null> {
    return evaluateDuring(this, this.resources.runner, expression);
  }

  /** Runs pipelines whose rows are the query's result. */
  async writingResult(paced: PacedOutput | undefined, run: () => Promise<void>): Promise<void> {
    [this.isWritingResult, this.pacedOutput] = [true, paced];
    await run();
    [this.isWritingResult, this.pacedOutput] = [false, undefined];
  }

  closeAtEnd(scan: Scan): void {
    this.scans.push(scan);
  }

  /** Calls a kernel's function once for each morsel, on as many threads as `workersFor` gives. */
  async runKernel<Parameters extends readonly ParameterType[]>(
    { module: kernel, name }: MorselStub<Parameters>,
    args: NoInfer<ValuesFor<Parameters>>,
    morselCount: number,
    workers: number,
  ): Promise<void> {
    const start = performance.now();
    const work = { kind: 'kernel', kernel, name, args } as const;
    await this.runTask({ work, firstMorsel: 0, morselCount, control: this.newControl(), owner: this.owner }, workers);
    if (this.profiler) this.profiler.of(this.currentNode).milliseconds += (performance.now() - start) * (workers || 1);
  }

  /** How many workers should share some work. None means that the calling thread does it. */
  workersFor(rows: number, morselCount: number): number {
    return rows < this.resources.localRows
      ? 0
      : Math.min(this.threads, morselCount, affordableThreads(this.heap.freeBytes));
  }

  admit(output: PacedOutput, wanted: Shift): Promise<Shift> {
    output.operatorBytes = () => this.memory.heldBytes + this.heap.bytesOf(this.owner);
    return this.resources.contention.admit(output, this.options.signal, wanted);
  }

  newControl(): number {
    return this.environment.arena.allocateZeroed(4 * (CONTROL.unwrittenParts + this.threads));
  }

  async runTask(task: Omit<Task, 'settings'>, workers: number, sink?: Sink): Promise<void> {
    if (workers === 0 && isTurnOver()) await nextTurn();
    this.peakWorkers = Math.max(this.peakWorkers, workers);
    await this.resources.scheduler.run(
      { ...task, settings: this.environment.settings },
      {
        workers,
        sink,
        signal: this.options.signal,
        onRows: (count) => {
          this.callingThread.keepRun();
          if (this.isWritingResult) this.options.onRows?.(count);
        },
        onReport: this.functionReports.add,
      },
    );
    if (isTurnOver()) await nextTurn();
  }

  /** Frees all that the query holds. No task may be running. */
  async close(): Promise<void> {
    this.unwatch?.();
    try {
      await Promise.all(this.scans.splice(0).map(async (scan) => scan.close?.()));
    } finally {
      this.memory.freeAll();
      this.heap.freeAll(this.owner);
    }
  }
}
