import { QuernError } from '../../../planner/errors.js';
import type { Sink } from '../../contracts/sink.js';
import type { Heap } from '../../memory/heap.js';
import { OrderedWriter } from './ordered-writer.js';
import type { Pool, Share } from './pool.js';
import { MorselFailure, type Runner } from './runner.js';
import { CONTROL, type Delivery, type Report, type Task } from './task.js';

/** How long a thread has to stop by itself, and how often it is looked at from then on. */
const GRACE_MILLISECONDS = 25;

export interface Placement {
  /** How many workers take part. With none, the task runs on the calling thread, as thread 0. */
  readonly workers: number;
  readonly sink?: Sink;
  readonly onRows?: (count: number) => void;
  readonly signal: AbortSignal;
  readonly onReport?: (report: Report) => void;
}

export function throwIfCancelled(signal: AbortSignal): void {
  if (!signal.aborted) return;
  const { reason } = signal;
  throw reason instanceof QuernError
    ? reason
    : new QuernError('CANCELLED', 'the query was cancelled', { cause: reason });
}

/** Runs tasks, and returns from each only when no thread is at work on it, so that its memory can be freed. */
export class Scheduler {
  constructor(
    private readonly heap: Heap,
    private readonly pool: Pool,
    private readonly local: Runner,
  ) {}

  async run(task: Task, { workers, sink, signal, onRows, onReport }: Placement): Promise<void> {
    throwIfCancelled(signal);
    const { i32 } = this.heap;
    const control = task.control >>> 2;
    const failures: MorselFailure[] = [];
    let shares: readonly Share[] = [];
    let watchdog: NodeJS.Timeout | undefined;
    let hasEnded = false;
    let wake = (): void => {};
    const written = (): Promise<void> =>
      new Promise((resolve) => {
        wake = resolve;
      });
    const abandon = (): void => {
      Atomics.store(i32, control + CONTROL.abandoned, 1);
      writer?.stop();
      wake();
      watchdog ??= setInterval(() => {
        for (const share of shares) share.endIfStuck?.();
      }, GRACE_MILLISECONDS).unref();
    };
    const fail = (error: unknown): void => {
      // A write may fail after the task has ended, when its control words may be another's.
      if (hasEnded) return;
      failures.push(error instanceof MorselFailure ? error : new MorselFailure(-1, error));
      // Threads on earlier morsels go on, in case one of those fails too. But a writer would wait for this morsel.
      if (writer || failures.some(({ morsel }) => morsel < 0)) abandon();
    };
    const onWritten = (thread: number): void => {
      Atomics.sub(i32, control + CONTROL.unwrittenParts + thread, 1);
      Atomics.notify(i32, control + CONTROL.unwrittenParts + thread);
      wake();
    };
    const writer = sink && new OrderedWriter(sink, task.firstMorsel, onWritten, fail);
    const deliver = (delivery: Delivery | Report): void => {
      if ('report' in delivery) {
        onReport?.(delivery);
      } else {
        onRows?.(delivery.rowCount);
        writer?.accept(delivery);
      }
    };

    signal.addEventListener('abort', abandon);
    try {
      shares =
        workers > 0
          ? this.pool.run(task, workers, deliver)
          : [{ ended: this.local.run(task, 0, { deliver, written }) }];
      await Promise.all(shares.map(({ ended }) => ended.catch(fail)));
      while (writer?.current && !signal.aborted) await Promise.race([writer.current, written()]);
    } finally {
      hasEnded = true;
      signal.removeEventListener('abort', abandon);
      clearInterval(watchdog);
      writer?.stop();
    }
    throwIfCancelled(signal);
    if (failures.length > 0) throw failures.sort((a, b) => a.morsel - b.morsel)[0].error;
  }
}
