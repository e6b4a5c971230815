import type { Heap } from '../../memory/heap.js';
import { type OnDelivery, PooledWorker } from './pooled-worker.js';
import type { Task } from './task.js';

/** A worker beyond the pool's size is ended when the pool has had no use for it for this long. */
const SPARE_MILLISECONDS = 2000;

/** One worker's part in a task. */
export interface Share {
  /** Rejects with a MorselFailure. */
  readonly ended: Promise<void>;
  /** See `PooledWorker.endIfStuck`. */
  readonly endIfStuck?: () => void;
}

/**
 * Worker threads over one memory. They start when first needed, and keep the process alive only while they work. A task
 * that runs apart has its workers to itself, and others are started in their place, so that it holds up no other query.
 */
export class Pool {
  private workers: PooledWorker[] = [];
  private readonly reserved = new Set<PooledWorker>();
  private trimming?: NodeJS.Timeout;

  constructor(
    private readonly size: number,
    private readonly heap: Heap,
  ) {}

  start(): void {
    this.choose(this.size, () => true);
  }

  /** Gives the task to at most `count` workers, and at least one. */
  run(task: Task, count: number, onDelivery: OnDelivery): Share[] {
    const { work } = task;
    const isApart = work.kind === 'pipeline' && work.runsApart;
    const workers = isApart
      ? this.choose(Math.max(1, Math.min(count, this.size - this.reserved.size)), (worker) => this.isIdle(worker))
      : this.choose(count, (worker) => !this.reserved.has(worker));
    return workers.map((worker, thread) => {
      if (isApart) this.reserved.add(worker);
      let hasEnded = false;
      const ended = worker.run(task, thread, onDelivery).finally(() => {
        hasEnded = true;
        if (isApart) this.release(worker);
      });
      return { ended, endIfStuck: () => hasEnded || worker.endIfStuck() };
    });
  }

  async close(): Promise<void> {
    clearTimeout(this.trimming);
    await Promise.all(this.workers.splice(0).map((worker) => worker.isAlive && worker.end()));
  }

  /** The least busy of the workers that qualify, and new ones if those are too few. */
  private choose(count: number, qualifies: (worker: PooledWorker) => boolean): PooledWorker[] {
    this.workers = this.workers.filter((worker) => worker.isAlive);
    const chosen = this.workers.filter(qualifies).sort((a, b) => a.load - b.load);
    while (chosen.length < count) {
      const worker = new PooledWorker(this.heap);
      this.workers.push(worker);
      chosen.push(worker);
    }
    return chosen.slice(0, count);
  }

  private isIdle(worker: PooledWorker): boolean {
    return worker.load === 0 && !this.reserved.has(worker);
  }

  private release(worker: PooledWorker): void {
    this.reserved.delete(worker);
    if (this.workers.length > this.size) this.trimLater();
  }

  private trimLater(): void {
    clearTimeout(this.trimming);
    this.trimming = setTimeout(() => {
      const shared = this.workers.filter((worker) => worker.isAlive && !this.reserved.has(worker));
      for (const spare of shared.slice(this.size)) {
        if (this.isIdle(spare)) void spare.end();
        else this.trimLater();
      }
    }, SPARE_MILLISECONDS).unref();
  }
}
