import { QuernError } from '../../../../planner/errors.js';
import type { Column } from '../../../../planner/expression.js';
import type { Owner } from '../../../memory/heap.js';
import { type I32, i32 } from '../../../wasm/terms.js';
import { bindingOf } from '../../codegen/expression.js';
import { type RowField, RowFormat } from '../../codegen/row-format.js';
import type { Site } from '../../codegen/site.js';
import { keep } from '../../codegen/storage.js';
import { plainShape, type Value } from '../../codegen/value.js';
import type { Execution } from '../../execution.js';
import { runPipelines } from '../../pipeline/launch.js';
import { Pipeline } from '../../pipeline/pipeline.js';
import { fieldBinding } from '../../pipeline/rows.js';
import { BUMP } from '../../runtime/bump.js';
import type { Run } from '../../runtime/row-runs.js';
import { STEP } from '../../runtime/state.js';
import { addOwnField, type HeldRows, rowsInMemory, toBeCopied } from './held-rows.js';

const RUN_ROWS = 16 * 1024;
/** With more rows than this waiting, a round on all threads is worth what it costs to start. */
const MAX_WAITING_ROWS = 16 * 1024;

/** The array's words, after the bump that its text comes from. They are addresses of rows. */
const HEADER = {
  end: BUMP.bytes,
  /** As a queue: the first row whose results may be missing, and the end before any of those were added. */
  waiting: BUMP.bytes + 4,
  settledEnd: BUMP.bytes + 8,
  bytes: BUMP.bytes + 12,
} as const;

/** The last step of a pipeline that adds to the array, at the row in hand. */
export interface Writer {
  readonly site: Site;
  /** Adds the row, and gives its address. */
  append(): I32;
  overwrite(row: I32, positions: readonly number[]): void;
}

/** Room for so many rows side by side, to which one thread at a time adds. If that fails, each row is still whole. */
export class RowArray {
  readonly owner: Owner;
  protected readonly fields: readonly RowField[];
  private readonly width: number;
  private readonly header: number;
  private readonly start: number;

  constructor(
    protected readonly execution: Execution,
    protected readonly columns: readonly Column[],
    readonly capacity: number,
  ) {
    const { heap, memory } = execution;
    const format = new RowFormat(false);
    this.fields = columns.map(({ type }) => addOwnField(format, plainShape(type)));
    this.width = format.width;
    this.owner = memory.newOwner();
    this.header = heap.allocate(this.owner, HEADER.bytes + capacity * this.width);
    this.start = this.header + HEADER.bytes;
    heap.fill(this.header, 0, HEADER.bytes);
    this.setIndex(HEADER.end, 0);
  }

  get count(): number {
    return this.indexAt(HEADER.end);
  }

  rows(first = 0, end = this.count): HeldRows {
    const { width, fields } = this;
    const runs: Run[] = [];
    for (let row = first; row < end; row += RUN_ROWS)
      runs.push({ address: this.start + row * width, count: Math.min(RUN_ROWS, end - row) });
    return rowsInMemory(this.execution, this.columns, { width, runs, fields });
  }

  /** There must be room for all the rows. */
  async put(rows: HeldRows): Promise<void> {
    const pipeline = await rows.open();
    this.addWrites(pipeline);
    await runPipelines([pipeline]);
  }

  /**
   * Runs many small rounds of a recursion as one pipeline, which reads the rows from `first` on and adds what they give
   * behind them. `openStep` must give one pipeline that treats each row of `queue` by itself. It stops when no row waits,
   * or too many do, or there are `wanted`, or room runs out, or the step fails. Gives the first row that still waits.
   */
  async drain(first: number, wanted: number, openStep: (queue: Pipeline) => Promise<Pipeline>): Promise<number> {
    const { execution } = this;
    this.setIndex(HEADER.waiting, first);
    this.setIndex(HEADER.settledEnd, this.count);
    try {
      await execution.memory.borrow(async () => {
        const pipeline = await openStep(this.openQueue(first, Math.min(wanted, this.capacity)));
        this.addWrites(pipeline);
        await runPipelines([pipeline]);
      });
    } catch (error) {
      // An ordinary round on the rows that still wait will meet the same error, unless it was for want of memory.
      if (!(error instanceof QuernError)) throw error;
    }
    this.dropUnsettled();
    return this.indexAt(HEADER.waiting);
  }

  protected addWrites(pipeline: Pipeline): void {
    this.addWriter(pipeline).append();
  }

  /** Rows that still wait will give their results again. */
  protected dropUnsettled(): void {
    this.setIndex(HEADER.end, this.indexAt(HEADER.settledEnd));
  }

  protected read(pipeline: Pipeline, site: Site, position: number): Value {
    return site.read(bindingOf(pipeline.columns, this.columns[position].id));
  }

  /** The step stops the pipeline at a vector that might not fit. */
  protected addWriter(pipeline: Pipeline): Writer {
    pipeline.isSerial = true;
    const { before, row: site, count, after } = pipeline.addLoop();
    const { code, routine, state } = site;
    const header = routine.parameter(this.header);
    const room = routine.parameter(this.start + this.capacity * this.width).sub(header.loadI32(HEADER.end));
    before.code.when(room.divU(this.width).ltU(count), () => before.code.return(i32(STEP.stop)));
    const text = pipeline.program.bump(this.owner);
    for (const word of [BUMP.cursor, BUMP.end, BUMP.start]) {
      before.code.store('int32', state, header.loadI32(word), text.offset + word);
      after.code.store('int32', header, state.loadI32(text.offset + word), word);
    }
    const overwrite: Writer['overwrite'] = (row, positions) => {
      const values = positions.map((position) => keep(site, toBeCopied(this.read(pipeline, site, position)), text));
      for (const [index, position] of positions.entries()) this.fields[position].store(site, row, values[index]);
    };
    const append = (): I32 => {
      const row = code.let(header.loadI32(HEADER.end));
      overwrite(row, [...this.columns.keys()]);
      code.store('int32', header, row.add(this.width), HEADER.end);
      return row;
    };
    // A step that failed may have used text past where the header says.
    before.code.store('int32', header, header.loadI32(BUMP.end), BUMP.cursor);
    return { site, append, overwrite };
  }

  private openQueue(first: number, mostRows: number): Pipeline {
    const { width } = this;
    const pipeline = new Pipeline(this.execution, { morselCount: 1, maxRows: Number.POSITIVE_INFINITY, sourceRows: 0 });
    const { routine, code } = pipeline.addStep();
    const [unread, vector] = [pipeline.program.word(this.start + first * width), pipeline.program.reserve(4)];
    const header = routine.parameter(this.header);
    const [next, end] = [routine.word(unread), code.let(header.loadI32(HEADER.end))];
    code.store('int32', header, next, HEADER.waiting);
    code.store('int32', header, end, HEADER.settledEnd);
    const waiting = code.let(end.sub(next).divU(width));
    const hasEnough = end.geU(routine.parameter(this.start + mostRows * width));
    code.when(waiting.eq(0).or(waiting.gtU(MAX_WAITING_ROWS)).or(hasEnough), () => code.return(i32(0)));
    const count = code.let(waiting.ltU(pipeline.vectorRows).select(waiting, i32(pipeline.vectorRows)));
    code.store('int32', routine.state, next, vector);
    code.store('int32', routine.state, next.add(count.mul(width)), unread);
    code.return(count.bitOr(STEP.more));

    const row = Symbol('waiting row');
    pipeline.frame = { read: (_, site, index) => site.code.let(site.routine.word(vector).add(index.mul(width))) };
    pipeline.bind(this.columns.map(({ id }, index) => [id, fieldBinding(this.fields[index], row)]));
    return pipeline;
  }

  private indexAt(word: number): number {
    return (this.execution.heap.u32[(this.header + word) >>> 2] - this.start) / this.width;
  }

  private setIndex(word: number, index: number): void {
    this.execution.heap.u32[(this.header + word) >>> 2] = this.start + index * this.width;
  }
}
