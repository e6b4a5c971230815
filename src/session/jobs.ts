import { QuernError, sessionClosed } from '../../planner/errors.js';
import { abortAfter } from '../contracts/abort.js';
import type { ProgressMeter } from '../contracts/progress.js';
import { type CancelOptions, invalidOption } from './options.js';
import { ProgressReporter } from './progress.js';
import { parseDuration } from './quantities.js';

export { unlessAborted } from '../contracts/abort.js';

/** The calls in progress on a session. Each has one signal, for its caller's signal, its timeout and `close`. */
export class Jobs {
  private readonly running = new Map<AbortController, Promise<unknown>>();
  private closed = false;

  checkOpen(): void {
    if (this.closed) throw sessionClosed();
  }

  /** A job that was stopped fails with the reason, whatever error the stop caused inside it. */
  async run<Value>(
    { signal, timeout, onProgress }: CancelOptions,
    work: (signal: AbortSignal, progress?: ProgressMeter) => Promise<Value>,
    controller = new AbortController(),
  ): Promise<Value> {
    this.checkOpen();
    if (signal !== undefined && typeof signal?.addEventListener !== 'function') {
      throw invalidOption('signal', 'an AbortSignal', signal);
    }
    if (onProgress !== undefined && typeof onProgress !== 'function') {
      throw invalidOption('onProgress', 'a function', onProgress);
    }
    const cancel = (): void =>
      controller.abort(new QuernError('CANCELLED', 'the query was cancelled', { cause: signal?.reason }));
    const timer = timeout === undefined ? undefined : startTimer(parseDuration('timeout', timeout), controller);
    if (signal?.aborted) cancel();
    signal?.addEventListener('abort', cancel);
    const progress = onProgress && new ProgressReporter(onProgress, (error) => controller.abort(error));
    try {
      controller.signal.throwIfAborted();
      const job = work(controller.signal, progress);
      this.running.set(controller, job);
      const value = await job;
      progress?.finish();
      return value;
    } catch (error) {
      throw controller.signal.aborted ? controller.signal.reason : error;
    } finally {
      this.running.delete(controller);
      signal?.removeEventListener('abort', cancel);
      clearTimeout(timer);
      progress?.stop();
    }
  }

  /** Refuses new jobs, stops the running ones, and waits until they have cleaned up. */
  async close(): Promise<void> {
    this.closed = true;
    const jobs = [...this.running.values()];
    for (const controller of this.running.keys()) controller.abort(sessionClosed());
    await Promise.allSettled(jobs);
  }
}

function startTimer(milliseconds: number, controller: AbortController): NodeJS.Timeout {
  const limit = milliseconds < 1000 ? `${milliseconds} ms` : `${milliseconds / 1000} s`;
  return abortAfter(
    milliseconds,
    controller,
    () => new QuernError('TIMEOUT', `the query passed its timeout of ${limit}`),
  );
}
