import { setTimeout as sleep } from 'node:timers/promises';

const LONGEST_PAUSE_MILLISECONDS = 500;

/** Stops waiting for a promise, though not its work, when the signal is aborted. */
export function unlessAborted<Value>(promise: Promise<Value>, signal: AbortSignal): Promise<Value> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    promise.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}

const deadlines = new WeakMap<AbortSignal, { readonly at: number; readonly reason: () => unknown }>();

/** `setTimeout` fires at once for a longer delay. */
const MAX_DELAY = 2 ** 31 - 1;

/** Aborts after a time. Work that keeps the timer from firing can look for itself, with `throwIfOverdue`. */
export function abortAfter(milliseconds: number, controller: AbortController, reason: () => unknown): NodeJS.Timeout {
  deadlines.set(controller.signal, { at: performance.now() + milliseconds, reason });
  return setTimeout(() => controller.abort(reason()), Math.min(milliseconds, MAX_DELAY));
}

export function throwIfOverdue(signal: AbortSignal | undefined): void {
  const deadline = signal && deadlines.get(signal);
  if (deadline && performance.now() > deadline.at) throw deadline.reason();
}

/** Waits before looking again at what another process is doing, and a little longer each round, counted from 0. */
export async function pause(round: number, signal?: AbortSignal): Promise<void> {
  const milliseconds = Math.min(4 * 1.5 ** round, LONGEST_PAUSE_MILLISECONDS) * (0.5 + Math.random() / 2);
  await sleep(milliseconds, undefined, { signal }).catch(() => signal?.throwIfAborted());
}
