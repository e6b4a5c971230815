import { hostname } from 'node:os';
import { dirname } from 'node:path';
import { isRunning } from '../../contracts/abandoned-files.js';
import { OLD_JOURNAL, OLD_SWAP } from '../../contracts/commit-names.js';
import { forEachAtOnce } from '../remote/slots.js';
import { LEASE_MILLISECONDS } from './runs.js';
import { filesAt, type Listed, type Store, staysInside } from './store.js';

/*
 * A commit that Quern 0.1 was killed in left a journal of another form, and a user's old files may depend on it. That
 * journal names files or whole folders. In an object store they do not count. In a tree they were being swapped: a
 * staging folder has in `new/` what was yet to move in, and in `old/` what had moved out.
 */

export interface OldJournal {
  readonly path: string;
  readonly target: string;
  readonly staging: string;
  readonly names: readonly string[];
  readonly startedAt: number;
  readonly isAlive: boolean;
}

/** The names that it gave to the files in a folder that it replaced. */
const OWN_NAME = /(?:^|\/)(?:_SUCCESS|part-0\d{4}(?:\.[^/]*)?|[^/]+-[mr]-\d{5}(?:\.[^/]*)?)$/;

/** `entry` is a swap's folder, or a journal on a server. */
export async function readOldJournal(store: Store, entry: string): Promise<OldJournal | undefined> {
  const [, folder, name] = /^(.*[/\\])(.*)$/s.exec(entry) ?? [];
  const swapped = OLD_SWAP.exec(name)?.[1];
  if (swapped === undefined && !OLD_JOURNAL.test(name)) return undefined;
  const path = swapped === undefined ? entry : store.child(entry, 'journal.json');
  const text = await store.read(path);
  if (text === undefined) return undefined;
  const { host, processId, startedAt, names } = JSON.parse(text);
  return {
    path,
    target: swapped === undefined ? folder.slice(0, -1) || '/' : folder + swapped,
    staging: swapped === undefined ? entry.replace(/commit$/, 'tmp') : entry,
    names: names.filter(staysInside),
    startedAt,
    isAlive: (host !== hostname() || isRunning(processId)) && Date.now() - startedAt < LEASE_MILLISECONDS,
  };
}

function placesOf(store: Store, { target, staging }: OldJournal, name: string): string[] {
  return [target, store.child(staging, 'new'), store.child(staging, 'old')].map((base) => store.child(base, name));
}

/** The journal does not list a folder's files. But all of them had their names, and were written before it was. */
function isOwn({ startedAt }: OldJournal, { name, modifiedAt = 0 }: Listed): boolean {
  return name === '.' || (OWN_NAME.test(name) && Math.floor(modifiedAt) <= startedAt);
}

/** The paths of the files that do not count, and of what lies elsewhere than it should. */
export async function oldDiscrepancyOf(
  store: Store,
  journal: OldJournal,
): Promise<{ surplus: string[]; setAside: [path: string, storedAt: string][] }> {
  if (!store.tree) return { surplus: journal.names.map((name) => store.child(journal.target, name)), setAside: [] };
  const surplus: string[] = [];
  const setAside: [string, string][] = [];
  await forEachAtOnce((await store.stat(journal.staging)) ? journal.names : [], async (name) => {
    const [placed, added, replaced] = placesOf(store, journal, name);
    setAside.push([placed, replaced]);
    for (const file of (await store.stat(added)) ? [] : await filesAt(store, placed)) {
      if (isOwn(journal, file)) surplus.push(store.child(placed, file.name));
    }
  });
  return { surplus, setAside };
}

/** Puts the old output back, with what others have added since. It can be interrupted and run again. */
export async function undoOldJournal(store: Store, journal: OldJournal): Promise<void> {
  const { tree } = store;
  await store.checkAllowed(journal.path);
  if (!tree) {
    await forEachAtOnce(journal.names, (name) => store.remove(store.child(journal.target, name)));
    return store.remove(journal.path);
  }
  const move = async (from: string, to: string): Promise<void> => {
    await tree.makeFolder(dirname(to));
    await tree.rename(from, to);
  };
  let mayHoldData = false;
  for (const name of (await store.stat(journal.staging)) ? journal.names : []) {
    const [placed, added, replaced] = placesOf(store, journal, name);
    // Someone may have made the folder again while it was away.
    const displaced = store.child(store.child(journal.staging, 'since'), name);
    const away = !(await store.stat(added)) ? added : (await store.stat(replaced)) ? displaced : undefined;
    if (away && (await store.stat(placed))) await move(placed, away);
    if (await store.stat(replaced)) await move(replaced, placed);
    for (const holder of [added, displaced]) {
      for (const file of await filesAt(store, holder)) {
        if (holder === added && isOwn(journal, file)) continue;
        const home = store.child(placed, file.name);
        if (await store.stat(home)) mayHoldData = true;
        else await move(store.child(holder, file.name), home);
      }
    }
  }
  await store.remove(journal.path);
  if (!mayHoldData) await store.remove(journal.staging);
}
