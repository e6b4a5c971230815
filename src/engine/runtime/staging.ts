import type { ColumnBuffers } from '../../columns/batch.js';
import type { PartEncoder } from '../../contracts/sink.js';
import { BUMP } from './bump.js';
import type { Assignment } from './run-pipeline.js';
import { CONTROL, type StagedOutput } from './task.js';

/**
 * A thread pauses when this many of its parts are unwritten. The thread whose morsel is being written has no earlier
 * parts waiting, so it is never held up by the others.
 */
const MAX_UNWRITTEN_PARTS = 8;

/** The columns that a pipeline's last step fills, and their way to the sink. */
export class Staging {
  private readonly columns: ColumnBuffers[];

  constructor(
    private readonly assignment: Assignment,
    private readonly output: StagedOutput,
    private readonly state: number,
    private readonly encoder: PartEncoder<unknown>,
  ) {
    const { heap } = assignment.runner;
    const validityBytes = Math.ceil(output.capacity / 512) * 64;
    const sizes = output.widths.map((width) => validityBytes + Math.ceil((width * output.capacity) / 64) * 64);
    let next = heap.allocate(
      assignment.work.scratchOwner,
      sizes.reduce((sum, size) => sum + size, 0),
    );
    this.columns = sizes.map((size, index) => {
      const column = { validity: next, values: next + validityBytes };
      heap.u32.set([column.values, column.validity], (state + output.columns + index * 8) >>> 2);
      heap.fill(column.validity, 255, validityBytes);
      next += size;
      return column;
    });
  }

  /** Encodes and delivers what is staged, and waits while the sink is behind. */
  async flush(isLast: boolean): Promise<void> {
    const { runner, task, thread, morsels, outlet } = this.assignment;
    if (morsels.isAbandoned) return;
    const { u32, i32 } = runner.heap;
    const rowCount = u32[(this.state + this.output.rowCount) >>> 2];
    const encoded = rowCount > 0 ? this.encode(rowCount) : undefined;
    const unwritten = (task.control >>> 2) + CONTROL.unwrittenParts + thread;
    if (encoded) Atomics.add(i32, unwritten, 1);
    const parts = encoded ? [encoded.part] : [];
    outlet.deliver({ thread, morsel: morsels.current, parts, rowCount, isLast }, encoded?.transfer ?? []);
    while (Atomics.load(i32, unwritten) >= MAX_UNWRITTEN_PARTS && !morsels.isAbandoned) await outlet.written();
  }

  /** Encodes what is staged, if anything, for a reader on this thread. */
  take(): unknown {
    const rowCount = this.assignment.runner.heap.u32[(this.state + this.output.rowCount) >>> 2];
    return rowCount > 0 ? this.encode(rowCount).part : undefined;
  }

  close(): void {
    this.encoder.close?.();
  }

  private encode(rowCount: number): ReturnType<PartEncoder<unknown>['encode']> {
    const { heap } = this.assignment.runner;
    const { u32 } = heap;
    const words = Math.ceil(rowCount / 32);
    // The step only clears bits, so the bits past the last row are still set.
    const columns = this.columns.map(({ values, validity }) => {
      let allValid = -1;
      for (let word = validity >>> 2, end = word + words; word < end; word++) allValid &= heap.i32[word];
      return { values, validity: allValid === -1 ? 0 : validity };
    });
    const encoded = this.encoder.encode({ rowCount, columns });
    for (const { validity } of columns) if (validity !== 0) heap.fill(validity, 255, words * 4);
    const text = this.state + this.output.text;
    u32[(text + BUMP.cursor) >>> 2] = u32[(text + BUMP.start) >>> 2];
    u32[(this.state + this.output.rowCount) >>> 2] = 0;
    return encoded;
  }
}
