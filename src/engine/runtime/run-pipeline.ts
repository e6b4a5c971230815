import { internalError, QuernError } from '../../../planner/errors.js';
import type { Batch } from '../../columns/batch.js';
import { type ColumnBuffers, childRowCount } from '../../columns/batch.js';
import type { CopiedBatch } from '../../columns/copy-out.js';
import type { SplitReader } from '../../contracts/source.js';
import type { Factory, Recipe, ThreadContext } from '../../contracts/thread.js';
import { type Check, metered } from '../../wasm/meter.js';
import { Driver, measured, type Outcome } from './driver.js';
import type { Morsels } from './morsels.js';
import type { Runner } from './runner.js';
import { Staging } from './staging.js';
import { STATE } from './state.js';
import type { FunctionFeed, Outlet, PipelineWork, Task } from './task.js';
import { isTurnOver, nextTurn } from './turns.js';

/** Reading the clock costs as much as a call of a step, unless the step calls JavaScript for its rows. */
const CALLS_BETWEEN_INTERRUPTS = { inline: 64, withHostCalls: 2 };

export interface Assignment {
  readonly runner: Runner;
  readonly task: Task;
  readonly work: PipelineWork;
  readonly thread: number;
  readonly morsels: Morsels;
  readonly outlet: Outlet;
}

/** Does one thread's share of a pipeline. */
export async function runPipeline(assignment: Assignment): Promise<void> {
  const run = new PipelineRun(assignment);
  try {
    await run.run();
  } catch (error) {
    if (error instanceof QuernError && error.code === 'CANCELLED' && assignment.morsels.isAbandoned) return;
    throw assignment.runner.explain(error, run.state, assignment.work.failures);
  } finally {
    await run.close();
  }
}

export async function follow<Product>(
  recipe: Recipe<Product>,
  factories: Readonly<Record<string, () => Promise<Factory<Product>>>>,
  context: ThreadContext,
): Promise<Product> {
  if ('local' in recipe) return recipe.local(context);
  if (!Object.hasOwn(factories, recipe.name)) throw internalError(`there is no extension named ${recipe.name}`);
  return (await factories[recipe.name]())(recipe.options as never, context);
}

class PipelineRun {
  readonly state: number;
  private readonly driver: Driver;
  private readonly setUp?: (state: number, argument: number) => number;
  private hostCalls: readonly (() => void)[] = [];
  private reader?: SplitReader;
  private staging?: Staging;
  /** The pipeline whose rows go through a JavaScript function into this one. */
  private upstream?: PipelineRun;
  /** Stands in for the validity bitmap of a batch that has no NULLs. */
  private allValid = { address: 0, rows: 0 };

  private readonly check: Check = (held, coming) => {
    const { morsels, work } = this.assignment;
    if (morsels.isAbandoned) throw new QuernError('CANCELLED', 'the query was cancelled');
    work.check?.(held, coming);
  };

  constructor(private readonly assignment: Assignment) {
    const { runner, work, thread } = assignment;
    const { counters } = work;
    const routines = runner.instantiate(work);
    this.state = work.states[thread];
    this.setUp = work.setUp === undefined ? undefined : routines[work.setUp];
    const steps = work.steps.map((name, index) =>
      counters === undefined
        ? routines[name]
        : measured(routines[name], runner.heap, this.state + counters + index * 16),
    );
    const input = work.functionFeed?.input;
    if (input && 'kind' in input) this.upstream = new PipelineRun({ ...assignment, work: input });
    // As a signed number, a high address passes to Wasm without being boxed.
    this.driver = new Driver(
      steps,
      this.state | 0,
      CALLS_BETWEEN_INTERRUPTS[work.hostCalls.length > 0 ? 'withHostCalls' : 'inline'],
    );
  }

  async run(): Promise<void> {
    const { morsels, runner } = this.assignment;
    if (!morsels.take()) return;
    await this.prepare();
    do {
      runner.heap.u32[(this.state + STATE.morsel) >>> 2] = morsels.current;
      if (this.reader) await this.readSplit(this.reader);
      else await this.drive();
      await this.staging?.flush(true);
      if (isTurnOver()) await nextTurn();
    } while (morsels.take());
  }

  async close(): Promise<void> {
    this.staging?.close();
    try {
      await this.reader?.close?.();
    } finally {
      await this.upstream?.close();
    }
  }

  /** Runs the morsel in hand, and gives the staged rows to the caller instead of the sink. */
  private async *copiedRows(): AsyncIterable<CopiedBatch> {
    const { morsels, runner, work } = this.assignment;
    const staged = (): CopiedBatch[] => [this.staging?.take() ?? []].flat() as CopiedBatch[];
    try {
      runner.heap.u32[(this.state + STATE.morsel) >>> 2] = morsels.current;
      for await (const batch of this.reader?.read(morsels.current) ?? [undefined]) {
        if (batch) {
          this.point(batch);
          this.countRows(batch);
        }
        this.restart();
        for (let outcome: Outcome | undefined; outcome !== 'finished'; ) {
          if (morsels.isAbandoned) return;
          outcome = this.advance();
          if (outcome === 'outputFull') yield* staged();
          if (isTurnOver()) await nextTurn();
        }
      }
      yield* staged();
    } catch (error) {
      throw runner.explain(error, this.state, work.failures);
    }
  }

  private async readFunction(feed: FunctionFeed, context: ThreadContext): Promise<SplitReader> {
    const { assignment, upstream } = this;
    const { FunctionReader } = await import('./function-reader.js');
    const rowFunction = await follow(feed.recipe, assignment.runner.extensions.rowFunctions ?? {}, context);
    await upstream?.prepare();
    return new FunctionReader(assignment, feed, rowFunction, context, upstream && (() => upstream.copiedRows()));
  }

  private async prepare(): Promise<void> {
    const { runner, task, work } = this.assignment;
    const { heap, extensions } = runner;
    const { state } = this;
    const isAbandoned = (): boolean => this.assignment.morsels.isAbandoned;
    const context = { heap, owner: task.owner, timeZone: task.settings.timeZone, isAbandoned };
    if (work.hostCalls.length > 0) {
      const [{ linkHostCall }, functions] = await Promise.all([import('./host-calls.js'), runner.functions()]);
      const { guard } = runner;
      const isAlone = guard && work.runsApart;
      this.hostCalls = work.hostCalls.map((call) =>
        linkHostCall(call, { heap, state, functions, settings: task.settings, guard, isAlone }),
      );
    }
    if (work.feed) this.reader = await follow(work.feed.reader, extensions.readers, context);
    if (work.functionFeed) this.reader = await this.readFunction(work.functionFeed, context);
    if (work.output) {
      const encoder = await follow(work.output.encoder, extensions.encoders, context);
      this.staging = new Staging(this.assignment, work.output, state, encoder);
    }
    runner.hostCalls = this.hostCalls;
    metered(this.check, () => this.setUp?.(state, 0));
  }

  private async readSplit(reader: SplitReader): Promise<void> {
    let since = performance.now();
    for await (const batch of reader.read(this.assignment.morsels.current)) {
      this.chargeFirstStep(performance.now() - since);
      this.point(batch);
      if (!(await this.drive())) return;
      this.countRows(batch);
      since = performance.now();
    }
  }

  private countRows({ rowCount }: Batch): void {
    const { work, morsels } = this.assignment;
    if (work.countsRows && work.feed) morsels.countRows(rowCount);
  }

  private chargeFirstStep(milliseconds: number): void {
    const { runner, work } = this.assignment;
    if (work.counters === undefined) return;
    const address = this.state + work.counters + 8;
    runner.heap.view.setFloat64(address, runner.heap.view.getFloat64(address, true) + milliseconds, true);
  }

  /** Puts a batch's addresses where the code looks for them. */
  private point({ rowCount, columns }: Batch): void {
    const { runner, work } = this.assignment;
    const { u32 } = runner.heap;
    u32[(this.state + STATE.batchRows) >>> 2] = rowCount;
    let word = (this.state + ((work.feed ?? work.functionFeed)?.columns ?? 0)) >>> 2;
    const put = (column: ColumnBuffers, rows: number): void => {
      u32[word++] = column.values;
      u32[word++] = column.validity || this.allValidFor(rows);
      u32[word++] = column.data ?? 0;
      for (const child of column.children ?? []) put(child, childRowCount(runner.heap, column, rows));
    };
    for (const column of columns) put(column, rowCount);
  }

  private allValidFor(rowCount: number): number {
    if (rowCount > this.allValid.rows) {
      const { runner, work } = this.assignment;
      const bytes = Math.ceil(rowCount / 4);
      this.allValid = { address: runner.heap.allocate(work.scratchOwner, bytes), rows: bytes * 8 };
      runner.heap.fill(this.allValid.address, 255, bytes);
    }
    return this.allValid.address;
  }

  private restart(): void {
    this.assignment.runner.heap.u32[(this.state + STATE.position) >>> 2] = 0;
    this.driver.restart();
  }

  private advance(): Outcome {
    this.assignment.runner.hostCalls = this.hostCalls;
    return metered(this.check, () => this.driver.advance());
  }

  /** Runs the steps over the batch or morsel in hand. Gives false if the rest of the morsel is not needed. */
  private async drive(): Promise<boolean> {
    const { morsels } = this.assignment;
    this.restart();
    while (!morsels.isAbandoned) {
      const outcome = this.advance();
      if (outcome === 'stopped') return false;
      if (outcome === 'outputFull') await this.staging?.flush(false);
      if (isTurnOver()) await nextTurn();
      if (outcome === 'finished') return true;
    }
    return false;
  }
}
