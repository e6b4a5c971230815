import { BOOLEAN } from '../../../planner/types.js';
import type { CopiedBatch } from '../../columns/copy-out.js';
import { sideBySide } from '../../columns/copy-out.js';
import type { FunctionTask, RowFunction, RunningFunction } from '../../contracts/row-function.js';
import { typed } from '../rows/layout.js';
import { type RowAt, rowReader } from '../rows/read-rows.js';
import type { RowProfile } from '../rows/shape.js';
import { RowWriter } from '../rows/write-rows.js';
import { type Call, type FunctionStep, takesWholes, type UserFunction } from './call.js';
import { Cursor } from './cursor.js';
import { asRows, emitAll, PAUSE } from './emit.js';
import { extraColumn } from './extras.js';
import { type Emit, type Opened, OpenedFunctions } from './opened-functions.js';
import { Outbox } from './outbox.js';
import { sortRows } from './sort-rows.js';
import { Chain } from './steps.js';

const NO_ROWS: CopiedBatch = { rowCount: 0, columns: [], buffer: new ArrayBuffer(0) };

/** What a task tells the calling thread. */
export interface TaskReport {
  readonly accumulators?: Uint8Array;
  readonly shapes?: readonly RowProfile[];
}

/** A call's steps as a function for the engine. */
export function rowFunctionOf(call: Call, functionOf: (id: number) => UserFunction): RowFunction {
  return {
    async start(task) {
      const functions = new OpenedFunctions(call, task, functionOf);
      const running = new RunningCall(call, task, functions);
      try {
        await functions.open();
      } catch (error) {
        await functions.close().catch(() => {});
        throw error;
      }
      return running;
    },
  };
}

class RunningCall implements RunningFunction {
  private readonly outbox: Outbox;
  private readonly chain: Chain;
  private readonly writer: RowWriter;
  private readonly read: (batch: CopiedBatch) => RowAt;
  /** Takes the rows for the steps that come after `head`, if there is one. */
  private readonly emit: Emit;
  private readonly head?: Opened;
  /** Unless it ended well, an error is on its way that one from `close` must not hide. */
  private isAtRest = true;

  constructor(
    private readonly call: Call,
    private readonly task: FunctionTask,
    private readonly functions: OpenedFunctions,
  ) {
    const { steps, output, hint, settings } = call;
    this.outbox = new Outbox(task);
    this.chain = new Chain(functions, call.isPartitioned === true);
    this.read = rowReader(call.input, settings);
    const extras = call.extras.map((extra) => extraColumn(extra, this.chain, functions, settings));
    if (!output) extras.unshift({ leaf: typed(BOOLEAN), place: 'passed', of: () => true });
    this.writer = new RowWriter({ layout: output, extras, hint, isManual: !output }, settings, this.outbox.add);
    const hasHead = steps.length > 0 && takesWholes(steps[0]);
    this.emit = this.chain.link(steps.slice(hasHead ? 1 : 0), this.writer.add);
    if (hasHead) this.head = functions.add(steps[0] as FunctionStep<number>, this.emit);
  }

  *push(batch: CopiedBatch): Iterable<CopiedBatch> {
    this.isAtRest = false;
    const rowAt = this.read(batch);
    if (this.call.output) {
      for (let row = 0; row < batch.rowCount; ) {
        row = this.pushRows(rowAt, row, batch.rowCount);
        yield* this.outbox.take();
      }
    } else {
      this.markRows(rowAt, batch.rowCount);
      for (const marks of this.outbox.take()) yield sideBySide(batch, marks);
    }
    this.isAtRest = true;
  }

  *flush(): Iterable<CopiedBatch> {
    this.isAtRest = false;
    this.chain.flush();
    this.writer.flush();
    yield* this.outbox.take();
    this.isAtRest = true;
  }

  async *run(partition: Iterable<CopiedBatch>): AsyncIterable<CopiedBatch> {
    if (this.head) yield* this.runWholes(this.head, partition);
    else {
      for (const batch of partition) {
        yield* this.push(batch);
        yield NO_ROWS;
      }
    }
    this.isAtRest = false;
    // A function's last rows must reach the next before that is closed.
    await this.functions.close(() => this.chain.flush());
    yield* this.flush();
  }

  async close(): Promise<TaskReport | undefined> {
    this.outbox.close();
    await this.functions.close().catch((error) => {
      if (this.isAtRest) throw error;
    });
    const [accumulators, { shapes }] = [this.functions.report, this.chain];
    return accumulators || shapes ? { accumulators, shapes } : undefined;
  }

  /** Stops when there is a batch for the engine, and gives the row to go on from. */
  private pushRows(rowAt: RowAt, start: number, end: number): number {
    const { emit, outbox } = this;
    let row = start;
    while (row < end && outbox.isEmpty) emit(rowAt(row++));
    return row;
  }

  private markRows(rowAt: RowAt, rowCount: number): void {
    const { emit, writer } = this;
    for (let row = 0; row < rowCount; row++) {
      emit(rowAt(row));
      if (writer.rowCount === row) writer.addNulls();
    }
    writer.flush();
  }

  private async *runWholes(head: Opened, partition: Iterable<CopiedBatch>): AsyncIterable<CopiedBatch> {
    const { outbox, emit } = this;
    const cursor = new Cursor(partition, this.call, this.task);
    const callHead = this.callerOf(head, cursor);
    const { kind } = this.call.steps[0];
    const collectorAt = kind === 'coGroup' ? 2 : kind === 'reduce' || kind === 'sortPartition' ? Infinity : 1;
    this.isAtRest = false;
    try {
      let batchCount = cursor.batchCount;
      for (let hasGroup = cursor.nextGroup() || !this.call.groupKeys; hasGroup; hasGroup = cursor.nextGroup()) {
        const given = callHead();
        const returned: unknown = given instanceof Promise ? await given : given;
        if (returned === undefined || Array.isArray(returned)) emitAll(returned, emit, head, collectorAt);
        else yield* this.emitGradually(returned, head);
        if (!outbox.isEmpty) yield* outbox.take();
        // The engine gets its turn even while nothing comes out.
        else if (cursor.batchCount !== batchCount) yield NO_ROWS;
        batchCount = cursor.batchCount;
      }
    } catch (error) {
      throw head.failure(error);
    } finally {
      cursor.close();
    }
  }

  /** A generator can be paused, so its rows need not pile up. */
  private async *emitGradually(returned: unknown, head: Opened): AsyncIterable<CopiedBatch> {
    const { outbox, emit } = this;
    if (typeof returned === 'object' && returned !== null && Symbol.asyncIterator in returned) {
      for await (const row of returned as AsyncIterable<unknown>) {
        if (row === PAUSE) yield NO_ROWS;
        else emit(row);
        if (!outbox.isEmpty) yield* outbox.take();
      }
      return;
    }
    for (const row of asRows(returned, head)) {
      emit(row);
      if (!outbox.isEmpty) yield* outbox.take();
    }
  }

  /** Gives a function that hands the cursor's group to the first step, and gives what that returns. */
  private callerOf({ call, name }: Opened, cursor: Cursor): () => unknown {
    const out = { collect: this.emit };
    switch (this.call.steps[0].kind) {
      case 'reduce':
        return () => {
          let row = cursor.take();
          while (cursor.hasRow) row = call(row, cursor.take());
          return [row];
        };
      case 'coGroup':
        return () => {
          const sides: [unknown[], unknown[]] = [[], []];
          while (cursor.hasRow) {
            const [isSecond, first, second] = cursor.take() as [boolean, unknown, unknown];
            sides[isSecond ? 1 : 0].push(isSecond ? second : first);
          }
          return call(sides[0], sides[1], out);
        };
      case 'sortPartition':
        return () => sortRows(cursor.rows(name), call as (first: unknown, second: unknown) => number, this.task);
      default:
        return () => call(cursor.rows(name), out);
    }
  }
}
