import { setTimeout as sleep } from 'node:timers/promises';
import type { Sink } from '../contracts/sink.js';
import type { Heap } from '../memory/heap.js';

const POLL_MILLISECONDS = 10;
/** A query whose reader has taken nothing for this long is not waited for: the reader may be waiting for us. */
const STALLED_MILLISECONDS = 1000;
/** Queries that together hold less than this share of the limit are not in anyone's way. */
const NEGLIGIBLE_SHARE = 1 / 32;

/** One run of a query, as the others see it. */
export class Contender {
  /** Whether another query ran at some time during this one. */
  hadCompany = false;
  private writingSince = Number.POSITIVE_INFINITY;

  get isStalled(): boolean {
    return performance.now() - this.writingSince > STALLED_MILLISECONDS;
  }

  /** The same sink, with its pauses noted. */
  watch(sink: Sink): Sink {
    const write = (part: unknown): void | Promise<void> => {
      const pending = sink.write(part);
      if (!pending) return;
      this.writingSince = performance.now();
      return pending.finally(() => {
        this.writingSince = Number.POSITIVE_INFINITY;
      });
    };
    const { encoder, batchRows } = sink;
    return { encoder, batchRows, write, commit: () => sink.commit(), abort: () => sink.abort() };
  }
}

/** How a query starts again that ran out of memory beside others. `alone` also makes new queries wait for it. */
export type Retry = 'afterOthers' | 'alone';

/**
 * Queries take memory as they need it, and spill when it is short. One that runs out even so starts again when those
 * that were in its way have ended. Such queries go one at a time.
 */
export class Contention {
  private readonly running = new Set<Contender>();
  private readonly retries: { readonly contender: Contender; readonly retry: Retry }[] = [];
  /** What the tables held when no query last ran. */
  private idleBytes = 0;

  constructor(private readonly heap: Heap) {}

  /** Waits until the query may start, or is cancelled. The caller must `leave` in either case. */
  async enter(contender: Contender, signal: AbortSignal, retry?: Retry): Promise<void> {
    const waitWhile = async (condition: () => boolean): Promise<void> => {
      while (!signal.aborted && condition()) await sleep(POLL_MILLISECONDS);
    };
    if (retry) {
      this.retries.push({ contender, retry });
      await waitWhile(() => this.firstRetry?.contender !== contender);
      const rivals = [...this.running];
      const isInTheWay = (rival: Contender): boolean => this.running.has(rival) && !rival.isStalled;
      await waitWhile(() => this.isCrowded && rivals.some(isInTheWay));
    } else {
      await waitWhile(() => this.firstRetry?.retry === 'alone');
    }
    if (this.running.size === 0) this.idleBytes = this.heap.usedBytes;
    this.running.add(contender);
    if (this.running.size > 1) for (const each of this.running) each.hadCompany = true;
  }

  leave(contender: Contender): void {
    this.running.delete(contender);
    const index = this.retries.findIndex((entry) => entry.contender === contender);
    if (index >= 0) this.retries.splice(index, 1);
  }

  private get firstRetry(): Contention['retries'][number] | undefined {
    return this.retries.find(({ contender }) => !contender.isStalled);
  }

  private get isCrowded(): boolean {
    return Math.abs(this.heap.usedBytes - this.idleBytes) > this.heap.limitBytes * NEGLIGIBLE_SHARE;
  }
}
