import { QuernError } from '../../planner/errors.js';

/** How often work runs before it gives up on other processes that keep committing first. */
const MAX_ATTEMPTS = 100;
const MAX_PAUSE_MILLISECONDS = 200;

export function isConflict(error: unknown): boolean {
  return error instanceof QuernError && error.code === 'CONFLICT';
}

/** Runs `work` until it does not fail with CONFLICT. The pauses are random, so that two writers do not keep meeting. */
export async function againOnConflict<Value>(
  signal: AbortSignal,
  work: (isRetry: boolean) => Promise<Value>,
  isRepeatable: () => boolean = () => true,
): Promise<Value> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await work(attempt > 1);
    } catch (error) {
      if (!isConflict(error) || !isRepeatable() || attempt === MAX_ATTEMPTS) throw error;
    }
    const pause = Math.random() * Math.min(2 ** attempt, MAX_PAUSE_MILLISECONDS);
    await new Promise((resolve) => setTimeout(resolve, pause));
    signal.throwIfAborted();
  }
}
