import { type ColumnBuffers, ENCODING_BYTES } from '../../columns/batch.js';
import type { PartEncoder } from '../../contracts/sink.js';
import { BUMP } from './bump.js';
import type { Assignment } from './run-pipeline.js';
import { CONTROL, type StagedColumn, type StagedOutput } from './task.js';

/**
 * A thread pauses when this many of its parts are unwritten. The thread whose morsel is being written has no earlier
 * parts waiting, so it is never held up by the others.
 */
const MAX_UNWRITTEN_PARTS = 8;

/** The columns that a pipeline's last step fills, and their way to the sink. */
export class Staging {
  constructor(
    private readonly assignment: Assignment,
    private readonly output: StagedOutput,
    private readonly state: number,
    private readonly encoder: PartEncoder<unknown>,
  ) {
    const { heap } = assignment.runner;
    const validityBytes = Math.ceil(output.capacity / 512) * 64;
    const flat = output.columns.filter(({ children }) => children.length === 0);
    const sizes = flat.map(
      ({ encoding }) => validityBytes + Math.ceil((ENCODING_BYTES[encoding] * output.capacity) / 64) * 64,
    );
    let next = heap.allocate(
      assignment.work.scratchOwner,
      sizes.reduce((sum, size) => sum + size, 0),
    );
    for (const [index, { buffers }] of flat.entries()) {
      heap.u32.set([next + validityBytes, next], (state + buffers) >>> 2);
      heap.fill(next, 255, validityBytes);
      next += sizes[index];
    }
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
    if (this.output.keepsParts) return;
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
    const word = (offset: number): number => (this.state + offset) >>> 2;
    const bitmaps: (readonly [address: number, words: number])[] = [];
    const counts: number[] = [];
    const buffersOf = ({ encoding, buffers, count, children }: StagedColumn): ColumnBuffers => {
      const [values, bits, words] = [u32[word(buffers)], u32[word(buffers + 4)], Math.ceil(u32[word(count)] / 32)];
      // The step only clears bits, so the bits past the last row are still set.
      let allValid = -1;
      for (let at = bits >>> 2, end = at + words; at < end; at++) allValid &= heap.i32[at];
      if (allValid !== -1) bitmaps.push([bits, words]);
      counts.push(word(count));
      const validity = allValid === -1 ? 0 : bits;
      if (children.length === 0) return { values, validity };
      // A list inside lists that were all empty has no buffer yet. The heap starts with zeros.
      return { values: encoding === 'list' ? values || 4 : 0, validity, children: children.map(buffersOf) };
    };
    const encoded = this.encoder.encode({ rowCount, columns: this.output.columns.map(buffersOf) });
    for (const [address, words] of bitmaps) heap.fill(address, 255, words * 4);
    for (const count of counts) u32[count] = 0;
    const text = this.state + this.output.text;
    u32[(text + BUMP.cursor) >>> 2] = u32[(text + BUMP.start) >>> 2];
    u32[(this.state + this.output.rowCount) >>> 2] = 0;
    return encoded;
  }
}
