import type { Heap } from '../../memory/heap.js';
import { CONTROL, type Task } from './task.js';

/** One thread's share of a task: it takes morsels, and watches the flags that end the task early. */
export class Morsels {
  current = -1;
  private readonly words: Int32Array;
  private readonly base: number;

  constructor(
    heap: Heap,
    private readonly task: Task,
  ) {
    this.words = heap.i32;
    this.base = task.control >>> 2;
  }

  get isAbandoned(): boolean {
    return Atomics.load(this.words, this.base + CONTROL.abandoned) !== 0;
  }

  take(): boolean {
    // Even a task that is suspended at once does one morsel, so that queries which take turns all get on.
    const hasBegun = Atomics.load(this.words, this.base + CONTROL.nextMorsel) > this.task.firstMorsel;
    if (this.isAbandoned || (hasBegun && Atomics.load(this.words, this.base + CONTROL.enough) !== 0)) return false;
    this.current = Atomics.add(this.words, this.base + CONTROL.nextMorsel, 1);
    return this.current < this.task.morselCount;
  }

  countRows(rows: number): void {
    Atomics.add(this.words, this.base + CONTROL.rowsRead, rows);
  }

  startNoMore(): void {
    Atomics.store(this.words, this.base + CONTROL.enough, 1);
  }
}
