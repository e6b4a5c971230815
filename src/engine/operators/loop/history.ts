import type { Column } from '../../../../planner/expression.js';
import { Arena } from '../../../memory/arena.js';
import type { Run } from '../../runtime/row-runs.js';
import { SpilledRows } from '../../spill/spilled-rows.js';
import { type FieldRows, type HeldRows, type Keeping, planOf, rowsInMemory, rowsOnDisk } from './held-rows.js';

/** A round of at most this many bytes is moved out of its blocks, which are far larger. */
const SMALL_ROUND_BYTES = 8 * 1024;

/** The past rounds of a recursion with UNION ALL, in order: the older in a file if memory is short, the newer in memory. */
export class History {
  private readonly arena: Arena;
  private file?: SpilledRows;
  private format?: Omit<FieldRows, 'runs'>;
  private runs: Run[] = [];
  private rounds: HeldRows[] = [];
  private bytes = 0;

  constructor(
    private readonly keeping: Keeping,
    private readonly columns: readonly Column[],
  ) {
    const { heap, memory } = keeping.context.execution;
    // Its owner does not yield: a small round must find room even when there is little.
    const arena = new Arena(heap, heap.newOwner());
    memory.newOwner(() => arena.release());
    this.arena = arena;
  }

  /** Takes the rows over. */
  async add(round: HeldRows): Promise<void> {
    const { stored } = round;
    if (!stored) {
      await this.flush();
      await this.write(round);
      round.release();
      return;
    }
    this.format = stored;
    if (round.count * stored.width <= SMALL_ROUND_BYTES) {
      for (const run of stored.runs) this.runs.push(this.copy(run, stored));
      round.release();
    } else {
      for (const run of stored.runs) this.runs.push(run);
      this.rounds.push(round);
      this.bytes += round.bytes;
    }
    if (this.bytes > this.keeping.context.execution.heap.availableBytes / 4) await this.flush();
  }

  parts(): HeldRows[] {
    const { context } = this.keeping;
    return [...(this.file ? [rowsOnDisk(context, this.file)] : []), ...this.inMemory()];
  }

  /** Drops the rounds so far. */
  clear(): void {
    this.file?.release();
    this.file = undefined;
    this.free();
  }

  private free(): void {
    for (const round of this.rounds) round.release();
    this.arena.release();
    [this.runs, this.rounds, this.bytes] = [[], [], 0];
  }

  private inMemory(): HeldRows[] {
    const { format, runs } = this;
    if (!format) return [];
    return [
      {
        ...rowsInMemory(this.keeping.context.execution, this.columns, { ...format, runs }),
        release: () => this.free(),
      },
    ];
  }

  private async flush(): Promise<void> {
    if (this.runs.length > 0) await this.write(this.inMemory()[0]);
    this.free();
  }

  private async write(rows: HeldRows): Promise<void> {
    const { context, anchor } = this.keeping;
    this.file ??= await context.execution.memory.keep(anchor, async () => new SpilledRows(context, this.columns));
    await this.file.append(planOf(rows));
  }

  private copy({ address, count }: Run, { width, fields }: FieldRows): Run {
    const { heap } = this.keeping.context.execution;
    const copyIn = (start: number, bytes: number): number => {
      this.bytes += bytes + 16;
      return this.arena.copyIn(heap.bytes(start, bytes));
    };
    const start = copyIn(address, count * width);
    for (const { encoding, offset } of fields) {
      if (encoding !== 'spans') continue;
      for (let span = start + offset; span < start + count * width; span += width)
        heap.view.setUint32(span, copyIn(heap.view.getUint32(span, true), heap.view.getUint32(span + 4, true)), true);
    }
    return { address: start, count };
  }
}
