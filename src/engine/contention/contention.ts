import { setTimeout as sleep } from 'node:timers/promises';
import type { Sink } from '../../contracts/sink.js';
import type { Heap } from '../../memory/heap.js';
import type { Retry } from '../api.js';
import { THREAD_BYTES } from '../thread-memory.js';
import type { PacedOutput, Shift } from './paced-output.js';

const POLL_MILLISECONDS = 10;
/** A query whose reader has taken nothing for this long is not waited for: the reader may be waiting for us. */
const STALLED_MILLISECONDS = 1000;
/** Queries that together hold less than this share of the limit are not in anyone's way. */
const NEGLIGIBLE_SHARE = 1 / 32;
/** Streams yield their memory when less than this is left for operators. */
const WANTED_SHARE = 1 / 4;
const MAX_WANTED_BYTES = 128 * 2 ** 20;

/** One run of a query, as the others see it. */
export class Contender {
  /** Whether another query ran at some time during this one. */
  hadCompany = false;
  private writingSince = Number.POSITIVE_INFINITY;

  constructor(readonly pacedOutput?: PacedOutput) {}

  /** Whether it has come to its result, which ends only when its reader wants. */
  get isPaced(): boolean {
    return this.pacedOutput?.operatorBytes !== undefined;
  }

  /** Whether it will end, and free its memory, without anybody's help. */
  get endsByItself(): boolean {
    return !this.isPaced && performance.now() - this.writingSince <= STALLED_MILLISECONDS;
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

/**
 * Queries take memory as they need it, and spill when it is short. Streams yield theirs to a query that starts. One that
 * runs out even so starts again when those that were in its way have ended. Such queries go one at a time.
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
      await waitWhile(() => this.isCrowded && rivals.some((rival) => this.running.has(rival) && rival.endsByItself));
    } else {
      await waitWhile(() => this.firstRetry?.retry === 'alone');
    }
    await this.makeRoom(signal, retry !== undefined, () => {
      if (this.running.size === 0) this.idleBytes = this.heap.usedBytes;
      this.running.add(contender);
      if (this.running.size > 1) for (const each of this.running) each.hadCompany = true;
    });
  }

  leave(contender: Contender): void {
    this.running.delete(contender);
    const index = this.retries.findIndex((entry) => entry.contender === contender);
    if (index >= 0) this.retries.splice(index, 1);
  }

  /**
   * Waits until a stream's reader wants rows and there is room for its threads. Rows that have left cannot be taken back,
   * so it must not run out. Gives the shift, which has no more threads than are wanted.
   */
  async admit(output: PacedOutput, signal: AbortSignal, wanted: Shift): Promise<Shift> {
    const start = (threads: number): Shift => {
      const shift = { ...wanted, threads: Math.min(wanted.threads, Math.max(1, threads)) };
      output.setShift(shift);
      return shift;
    };
    if (await output.awaitDemand()) return start(1);
    return this.makeRoom(signal, false, () => start(Math.floor(this.roomBytes / THREAD_BYTES)));
  }

  /** Has streams yield, the largest first. `take` is called before anything else can take the room. */
  private async makeRoom<Result>(signal: AbortSignal, wantsAll: boolean, take: () => Result): Promise<Result> {
    const wantedBytes = Math.min(MAX_WANTED_BYTES, WANTED_SHARE * this.heap.limitBytes);
    const asked = new Set<PacedOutput>();
    while (!signal.aborted && (wantsAll || this.roomBytes < wantedBytes)) {
      const holders = this.pacedOutputs
        .map((output) => ({ output, bytes: asked.has(output) ? 0 : output.heldBytes }))
        .sort((a, b) => b.bytes - a.bytes);
      const heldBytes = holders.reduce((sum, { bytes }) => sum + bytes, 0);
      if (heldBytes <= (wantsAll ? 0 : Math.max(0, this.roomBytes))) break;
      asked.add(holders[0].output);
      await holders[0].output.yield(signal);
    }
    return take();
  }

  private get pacedOutputs(): PacedOutput[] {
    return [...this.running].flatMap(({ pacedOutput }) => pacedOutput ?? []);
  }

  private get roomBytes(): number {
    return this.pacedOutputs.reduce((bytes, { claimedBytes }) => bytes - claimedBytes, this.heap.availableBytes);
  }

  private get firstRetry(): Contention['retries'][number] | undefined {
    return this.retries.find(({ contender }) => contender.endsByItself);
  }

  private get isCrowded(): boolean {
    return Math.abs(this.heap.usedBytes - this.idleBytes) > this.heap.limitBytes * NEGLIGIBLE_SHARE;
  }
}
