import { basename } from 'node:path';
import type { FileEntry, UnfinishedCommits } from '../../contracts/file-system.js';
import { forEachAtOnce } from '../remote/slots.js';
import { type Discrepancy, discrepancyOf, type Journal, journalsIn, readPlan } from './journal.js';
import { recover } from './lock.js';
import { oldDiscrepancyOf, readOldJournal, undoOldJournal } from './old-journals.js';
import { filesAt, type Store } from './store.js';

/** What a reader must correct for the commits in some folders, or for some old journals. It writes nothing. */
export async function unfinishedCommits(store: Store, paths: readonly string[]): Promise<UnfinishedCommits> {
  const hidden: string[] = [];
  const restored: FileEntry[] = [];
  const recoveries: (() => Promise<void>)[] = [];
  const restore = async (path: string, storedAt: string): Promise<void> => {
    for (const { name, ...status } of await filesAt(store, storedAt)) {
      restored.push({ ...status, path: store.child(path, name), storedAt: store.child(storedAt, name) });
    }
  };

  /** What was found holds only if the commit has not moved on to its next stage meanwhile. */
  const examine = async (journal: Journal): Promise<Discrepancy | undefined> => {
    const plan = journal.hasPlan ? await readPlan(store, journal) : undefined;
    if (!plan) return undefined;
    const discrepancy = await discrepancyOf(store, journal, plan);
    const later = (await journalsIn(store, journal.folder)).find(({ run }) => run === journal.run);
    if (!later?.hasPlan) return undefined;
    return later.isDone === journal.isDone ? discrepancy : examine(later);
  };

  const folders = new Set<string>();
  await forEachAtOnce(new Set(paths), async (path) => {
    if (!basename(path).startsWith('.quern-')) folders.add(path);
    const old = await readOldJournal(store, path);
    if (!old) return;
    const { surplus, setAside } = await oldDiscrepancyOf(store, old);
    for (const file of surplus) hidden.push(file);
    for (const [placed, storedAt] of setAside) await restore(placed, storedAt);
    if (!old.isAlive) recoveries.push(() => undoOldJournal(store, old));
  });
  await forEachAtOnce(folders, async (folder) => {
    const pathOf = (name: string): string => store.child(folder, name);
    const journals = await journalsIn(store, folder);
    for (const journal of journals) {
      const { surplus = [], setAside = [] } = (await examine(journal)) ?? {};
      for (const name of surplus) hidden.push(pathOf(name));
      await forEachAtOnce(setAside, ({ name, storedAs }) => restore(pathOf(name), pathOf(storedAs)));
    }
    if (journals.some(({ isAlive }) => !isAlive)) recoveries.push(() => recover(store, folder));
  });
  const recoverAll = async (): Promise<void> => {
    for (const recovery of recoveries.splice(0)) await recovery();
  };
  return { hidden, restored, recover: recoveries.length > 0 ? recoverAll : undefined };
}
