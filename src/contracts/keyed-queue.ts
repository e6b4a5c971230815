import { unlessAborted } from './abort.js';

/** Runs work that shares a key one piece at a time, in the order of the calls. */
export class KeyedQueue {
  private readonly tails = new Map<string, Promise<void>>();

  /**
   * Work joins the queues of all its keys in one step, so it only ever waits for earlier calls, and no two can wait for
   * each other. If the signal is aborted while it waits, it never starts, and those behind it keep their order.
   */
  run<Value>(keys: readonly string[], signal: AbortSignal | undefined, work: () => Promise<Value>): Promise<Value> {
    const earlier = Promise.all(keys.map((key) => this.tails.get(key)));
    const result = (signal ? unlessAborted(earlier, signal) : earlier).then(work);
    const tail = Promise.allSettled([earlier, result]).then(() => {
      for (const key of keys) if (this.tails.get(key) === tail) this.tails.delete(key);
    });
    for (const key of keys) this.tails.set(key, tail);
    return result;
  }
}
