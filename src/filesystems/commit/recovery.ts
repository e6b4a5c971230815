import { pause } from '../../contracts/abort.js';
import { journalsIn } from './journal.js';
import { journalsAbove, recover } from './lock.js';
import { readOldJournal, undoOldJournal } from './old-journals.js';
import type { Store } from './store.js';

/** Settles the killed commits that concern a folder, so that a write starts from what counts. Gives true if any. */
export async function recoverAround(
  store: Store,
  target: string,
  oldJournals: readonly string[],
  signal?: AbortSignal,
): Promise<boolean> {
  for (const path of oldJournals) {
    let old = await readOldJournal(store, path);
    for (let round = 0; old?.isAlive; old = await readOldJournal(store, path)) await pause(round++, signal);
    if (old) await undoOldJournal(store, old);
  }
  const [above, here] = await Promise.all([journalsAbove(store, target), journalsIn(store, target)]);
  const dead = [...above, ...here].filter(({ isAlive, hasPlan }) => hasPlan && !isAlive);
  for (const folder of new Set(dead.map((journal) => journal.folder))) await recover(store, folder);
  return oldJournals.length + dead.length > 0;
}
