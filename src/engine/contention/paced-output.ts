import { setTimeout as sleep } from 'node:timers/promises';
import type { Sink } from '../../contracts/sink.js';
import { throwIfCancelled } from '../runtime/scheduler.js';
import { THREAD_BYTES } from '../thread-memory.js';
import { Backlog } from './backlog.js';

/** To free its operators' memory a query must end. That is worth writing this many times as much to disk. */
const BACKLOG_PER_HELD_BYTE = 16;
/** What it may write beyond that to finish the morsels in hand, which may have no end. */
const MAX_MORSELS_BYTES = 64 * 2 ** 20;
/** A query that adds nothing to its backlog for this long is not waited for. */
const PATIENCE_MILLISECONDS = 1000;
const POLL_MILLISECONDS = 2;

/** The threads that are at work on one of the result's pipelines. */
export interface Shift {
  readonly threads: number;
  bufferBytes(): number;
  /** Makes the threads end after the morsels in hand. It is absent if the pipeline could not go on later. */
  readonly suspend?: () => void;
}

/**
 * The sink of a query whose reader sets the pace, and may pause for ever. When other queries need its memory, it
 * yields: it runs ahead into a backlog on disk until it ends, or until its threads can give their buffers back between
 * two morsels. It goes on once the reader has caught up.
 */
export class PacedOutput implements Sink {
  readonly encoder: Sink['encoder'];
  readonly batchRows: number;
  /** It has given up all that it can, until the reader catches up. */
  hasYielded = false;
  /** Set once the result's first pipeline has asked to start. */
  operatorBytes?: () => number;
  /** The reader has not finished with all the parts so far. */
  isBehind = false;
  private readonly backlog: Backlog;
  private shift?: Shift;
  private hasWrittenInShift = false;
  /** While it yields: the backlog at which its threads are suspended. */
  private suspendAt?: number;
  private failure?: { readonly error: unknown };
  private wake = (): void => {};

  constructor(
    private readonly sink: Sink,
    tempDir: string,
    private readonly signal: AbortSignal,
  ) {
    this.encoder = sink.encoder;
    this.batchRows = sink.batchRows;
    this.backlog = new Backlog(tempDir);
    signal.addEventListener('abort', () => this.wake());
  }

  /** What threads that have only just started are about to take. */
  get claimedBytes(): number {
    return this.shift && !this.hasWrittenInShift ? this.shift.threads * THREAD_BYTES : 0;
  }

  /** What `yield` might free. */
  get heldBytes(): number {
    if (this.hasYielded || !this.shift) return 0;
    return (this.operatorBytes?.() ?? 0) + Math.max(this.claimedBytes, this.shift.bufferBytes());
  }

  /** Settles when it has freed what it can. */
  async yield(signal: AbortSignal): Promise<void> {
    this.suspendAt ??= this.backlog.bytes + BACKLOG_PER_HELD_BYTE * (this.operatorBytes?.() ?? 0);
    this.suspendIfDue();
    this.wake();
    let [bytes, since] = [this.backlog.bytes, performance.now()];
    while (this.suspendAt !== undefined && !signal.aborted && performance.now() - since < PATIENCE_MILLISECONDS) {
      await sleep(POLL_MILLISECONDS);
      if (this.backlog.bytes > bytes) [bytes, since] = [this.backlog.bytes, performance.now()];
    }
  }

  /** Waits until more rows are wanted. Gives true if that is because it is yielding, and so must not wait for memory. */
  async awaitDemand(): Promise<boolean> {
    if (this.suspendAt !== undefined && this.backlog.bytes < this.suspendAt) return true;
    await this.catchUp();
    return false;
  }

  /** Notes the threads that start, or with none that they have ended. */
  setShift(shift?: Shift): void {
    this.shift = shift;
    this.hasWrittenInShift = false;
  }

  write(part: unknown): void | Promise<void> {
    this.hasWrittenInShift = true;
    if (this.failure) throw this.failure.error;
    if (this.isBehind) this.backlog.push(part);
    else void this.deliver(this.sink.write(part));
    if (this.mustWait()) return this.waitWhile(() => this.mustWait());
  }

  /** Waits until the reader has had every part. No thread may be at work. */
  catchUp(): Promise<void> {
    this.stopYielding();
    return this.waitWhile(() => this.isBehind);
  }

  async commit(): Promise<void> {
    await this.catchUp();
    await this.sink.commit();
  }

  abort(): void | Promise<void> {
    this.stopYielding();
    this.backlog.clear();
    return this.sink.abort();
  }

  private mustWait(): boolean {
    this.suspendIfDue();
    return this.isBehind && this.suspendAt === undefined;
  }

  private suspendIfDue(): void {
    const excess = this.backlog.bytes - (this.suspendAt ?? Number.POSITIVE_INFINITY);
    if (excess >= 0) this.shift?.suspend?.();
    if (excess >= MAX_MORSELS_BYTES) this.stopYielding();
  }

  private stopYielding(): void {
    if (this.suspendAt !== undefined) this.hasYielded = this.isBehind;
    this.suspendAt = undefined;
  }

  private async deliver(first: void | Promise<void>): Promise<void> {
    if (!first) return;
    this.isBehind = true;
    try {
      await first;
      while (!this.backlog.isEmpty) await this.sink.write(this.backlog.take());
    } catch (error) {
      this.failure = { error };
    }
    this.isBehind = false;
    this.hasYielded = false;
    this.wake();
  }

  private async waitWhile(condition: () => boolean): Promise<void> {
    while (condition() && !this.signal.aborted) {
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
    }
    throwIfCancelled(this.signal);
    if (this.failure) throw this.failure.error;
  }
}
