import type { Column, ColumnId, Expression } from '../../planner/expression.js';
import type { Plan, Query } from '../../planner/plan.js';
import { columnsOf } from '../../planner/traverse.js';
import type { SqlType } from '../../planner/types.js';
import type { Datum } from '../../planner/values/datum.js';
import type { Sink } from '../contracts/sink.js';
import type { Scan, Source } from '../contracts/source.js';
import type { Heap, Owner } from '../memory/heap.js';
import type { RunOptions } from './api.js';
import type { Environment } from './codegen/program.js';
import type { Contention } from './contention/contention.js';
import type { PacedOutput, Shift } from './contention/paced-output.js';
import { evaluateDuring } from './evaluate.js';
import { FunctionReports } from './function-reports.js';
import type { FunctionRegistry } from './functions/registry.js';
import { addNeededColumns } from './needed-columns.js';
import { OperatorMemory } from './operator-memory.js';
import { openOperator } from './operators/index.js';
import { Sideways } from './operators/join/sideways.js';
import type { Caches } from './operators/loop/caches.js';
import type { KeyedRows } from './operators/loop/keyed-rows.js';
import type { StagedRecursion } from './operators/loop/staged-recursion.js';
import type { SharedRows } from './operators/share.js';
import { launch } from './pipeline/launch.js';
import type { Pipeline } from './pipeline/pipeline.js';
import { Profiler } from './profiler.js';
import type { CallingThread } from './runtime/calling-thread.js';
import type { KernelName } from './runtime/kernels.js';
import type { Runner } from './runtime/runner.js';
import { type Scheduler, throwIfCancelled } from './runtime/scheduler.js';
import { CONTROL, type Task } from './runtime/task.js';
import { isTurnOver, nextTurn } from './runtime/turns.js';
import { Fallback } from './spill/fallback.js';
import { SYNTHETIC } from './spill/spilled-rows.js';
import { affordableThreads, vectorRowsFor } from './thread-memory.js';
import { WorkTally } from './work-tally.js';

/** What all of an engine's queries share. */
export interface Facilities {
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
  readonly alwaysSpills: boolean;
  /** The calling thread's. */
  readonly runner: Runner;
}

/**
 * One run of a query. Operators are opened from the top down. Opening one runs the pipelines that it must wait for, such
 * as a join's build side, so that the code for what follows is generated knowing their exact sizes and bounds.
 */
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
  readonly fallback: Fallback;
  readonly sideways = new Sideways();
  /** By slot, the rows that `reuse` nodes read. */
  readonly shared = new Map<number, SharedRows>();
  /** By a running loop's slot, the rows of its `cache` nodes. */
  readonly caches = new Map<number, Caches>();
  /** By slot, the solution sets of running delta iterations. */
  readonly solutions = new Map<number, KeyedRows>();
  /** The recursions whose readers may stop before they end. */
  readonly stagedRecursions = new Map<Plan, StagedRecursion>();
  readonly functionReports = new FunctionReports();
  /** The round of the iteration that is at work, from 1, or 0 outside any. */
  superstep: number;
  /** The id of the node whose operator is at work. */
  currentNode: number;
  /** Whether the rows that tasks deliver are the query's result, and not a spill file's. */
  isWritingResult = false;
  /** Set once it writes a result whose reader sets the pace. */
  pacedOutput?: PacedOutput;
  /** The most workers that a task has had. */
  peakWorkers = 0;
  private readonly needs = new Map<Plan, ReadonlySet<ColumnId>>();
  private readonly sources = new Map<string, Source>();
  /** Below the ids of a statement's columns, and of those that spilling always uses. */
  private nextColumnId = -16;
  private readonly scans: Scan[] = [];
  private readonly unwatch?: () => void;

  constructor(
    private readonly facilities: Facilities,
    query: Query,
    readonly options: RunOptions & { readonly signal: AbortSignal },
    readonly callingThread: CallingThread,
  ) {
    ({ heap: this.heap, threads: this.threads, selectionTable: this.selectionTable } = facilities);
    this.owner = this.heap.newOwner();
    const settings = { timeZone: options.timeZone, now: options.now };
    this.profiler = options.profile ? new Profiler() : undefined;
    this.currentNode = query.plan.id;
    this.superstep = options.superstep ?? 0;
    this.tempDir = facilities.tempDir;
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
      functions: facilities.functions,
      settings,
    };
    this.fallback = new Fallback(this, facilities.alwaysSpills);
    this.addPlan(query);
    this.vectorRows = vectorRowsFor(this.heap, this.needs.values(), facilities.vectorRows);
    this.tally = options.progress && new WorkTally(this.heap, query.plan);
    this.unwatch = options.progress?.watch(() => this.tally?.fraction());
  }

  /** Gives pipelines, at least one, that together give the plan's rows when run in order. */
  async open(plan: Plan): Promise<Pipeline[]> {
    const parent = this.currentNode;
    if (plan.id !== SYNTHETIC) this.currentNode = plan.id;
    const pipelines = await openOperator(plan, this);
    this.sideways.apply(plan, pipelines);
    if (this.profiler && plan.id !== SYNTHETIC) {
      this.profiler.of(plan.id);
      for (const pipeline of pipelines) {
        pipeline.applyConditions();
        pipeline.outputsOf.push({ node: plan.id, step: pipeline.steps.length - 1 });
      }
    }
    this.currentNode = parent;
    // The caller goes on to write code, which for a very large plan is most of the work.
    if (isTurnOver()) await nextTurn();
    throwIfCancelled(this.options.signal);
    return pipelines;
  }

  /** Those columns of `plan` that are read above `reader`, which is the plan itself or a node that passes them on. */
  neededColumns(plan: Plan, reader: Plan = plan): Column[] {
    const needed = this.needs.get(reader);
    return columnsOf(plan).filter(({ id }) => needed?.has(id));
  }

  evaluate(expression: Expression): Promise<Datum | null> {
    return evaluateDuring(this, this.facilities.runner, expression);
  }

  /** Makes a plan that the engine has made up ready to be opened. */
  addPlan(query: Query): void {
    addNeededColumns(query, this.needs);
  }

  /** Gives the id under which a `source` node can name the source. */
  addSource(source: Source): string {
    const id = `engine source ${this.sources.size}`;
    this.sources.set(id, source);
    return id;
  }

  source(id: string): Source {
    return this.sources.get(id) ?? this.options.source(id);
  }

  newColumn(type: SqlType): Column {
    return { id: this.nextColumnId--, name: 'computed', type };
  }

  closeAtEnd(scan: Scan): void {
    this.scans.push(scan);
  }

  /** Runs finished pipelines in order, and frees what they held. */
  async run(pipelines: readonly Pipeline[], sink?: Sink): Promise<void> {
    for (const pipeline of pipelines) await launch(pipeline, sink);
    this.release(pipelines);
  }

  /** Runs one of several pipelines. The caller must `release` them together. */
  runOne(pipeline: Pipeline): Promise<void> {
    return launch(pipeline);
  }

  release(pipelines: readonly Pipeline[]): void {
    for (const { holds } of pipelines) for (const owner of holds) this.memory.free(owner);
  }

  /** Calls a kernel's function once for each morsel, on as many threads as `workersFor` gives. */
  async runKernel(
    kernel: KernelName,
    name: string,
    args: readonly number[],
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
    return rows < this.facilities.localRows
      ? 0
      : Math.min(this.threads, morselCount, affordableThreads(this.heap.freeBytes));
  }

  admit(output: PacedOutput, wanted: Shift): Promise<Shift> {
    output.operatorBytes = () => this.memory.heldBytes + this.heap.bytesOf(this.owner);
    return this.facilities.contention.admit(output, this.options.signal, wanted);
  }

  newControl(): number {
    return this.environment.arena.allocateZeroed(4 * (CONTROL.unwrittenParts + this.threads));
  }

  async runTask(task: Omit<Task, 'settings'>, workers: number, sink?: Sink): Promise<void> {
    if (workers === 0 && isTurnOver()) await nextTurn();
    this.peakWorkers = Math.max(this.peakWorkers, workers);
    await this.facilities.scheduler.run(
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
