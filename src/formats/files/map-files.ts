const FILES_AT_ONCE = 16;
const MILLISECONDS_BETWEEN_PAUSES = 10;

export async function mapFiles<Item, Result>(
  items: readonly Item[],
  action: (item: Item, index: number) => Promise<Result>,
  signal?: AbortSignal,
): Promise<Result[]> {
  const results: Result[] = [];
  let paused = performance.now();
  for (let first = 0; first < items.length; first += FILES_AT_ONCE) {
    // Local files answer at once, so nothing else would get a turn.
    if (performance.now() - paused > MILLISECONDS_BETWEEN_PAUSES) {
      await new Promise(setImmediate);
      paused = performance.now();
    }
    signal?.throwIfAborted();
    const started = items.slice(first, first + FILES_AT_ONCE).map((item, index) => action(item, first + index));
    // Waiting for all makes the first bad file the one that is reported, and leaves nothing running.
    await Promise.allSettled(started);
    for (const result of started) results.push(await result);
  }
  return results;
}
