import { JOURNAL_FOLDER } from '../../contracts/commit-names.js';
import { forEachAtOnce } from '../remote/slots.js';
import { discrepancyOf, type Journal, journalPath, type Plan, readPlan } from './journal.js';
import { folderOf, lineage, nameIn, type Store } from './store.js';

/** Makes the names in these relative folders, and in those above them, survive a power cut. */
export async function syncFolders(store: Store, target: string, folders: readonly string[]): Promise<void> {
  const sync = store.tree?.sync;
  if (sync) await forEachAtOnce(new Set(folders.flatMap(lineage)), (name) => sync(store.child(target, name)));
}

async function removeEmptyFolders(store: Store, target: string, names: readonly string[]): Promise<void> {
  const depthOf = (name: string): number => lineage(name).length;
  for (const depth of [...new Set(names.map(depthOf))].sort((a, b) => b - a)) {
    const level = names.filter((name) => depthOf(name) === depth);
    await forEachAtOnce(level, async (name) => store.tree?.removeEmptyFolder(store.child(target, name)));
  }
}

/**
 * Leaves the target with just the files that count: it undoes a commit that is not done, and tidies up after one that
 * is. The caller holds the target. It can be interrupted and run again.
 */
export async function settle(
  store: Store,
  journal: Pick<Journal, 'folder' | 'run' | 'isDone'>,
  plan: Plan,
): Promise<void> {
  const { folder, isDone } = journal;
  const pathOf = (name: string): string => store.child(folder, name);
  const { surplus, setAside } = await discrepancyOf(store, journal, plan);
  await forEachAtOnce(surplus, (name) => store.remove(pathOf(name)));
  await removeEmptyFolders(store, folder, isDone ? plan.oldFolders : plan.newFolders);
  await forEachAtOnce(setAside, async ({ name, storedAs }) => {
    // Someone else's file has taken the name. Neither may be lost, so the old one stays hidden.
    if (!(await store.stat(pathOf(name)))) await store.tree?.rename(pathOf(storedAs), pathOf(name));
  });
  if (!isDone) await syncFolders(store, folder, [...surplus, ...setAside.map(({ name }) => name)].map(folderOf));
}

/** The plan goes first, since without `done` it would say that the old files count. */
export async function removePlan(store: Store, folder: string, run: string): Promise<void> {
  await store.remove(journalPath(store, folder, `${run}.plan`));
  await store.tree?.sync?.(store.child(folder, JOURNAL_FOLDER));
  await store.remove(journalPath(store, folder, `${run}.done`));
}

/** Removes all trace of a run that has died. The caller holds its folder, or one above. */
export async function bury(store: Store, journal: Journal): Promise<void> {
  const { folder, run, claims, hasPlan } = journal;
  const plan = hasPlan ? await readPlan(store, journal) : undefined;
  if (plan) {
    // A symbolic link may lead from the folder to where the session must not write.
    const names = [...plan.added, ...plan.replaced].map(({ name }) => name).concat(plan.newFolders, plan.oldFolders);
    await forEachAtOnce(new Set(names.map(folderOf)), (inner) =>
      store.checkAllowed(store.child(folder, nameIn(inner, plan.staging))),
    );
    await settle(store, journal, plan);
    // Another user's staging folder is closed to this one, and harms nobody.
    if (store.tree) await store.remove(store.child(folder, plan.staging)).catch(() => undefined);
  }
  await removePlan(store, folder, run);
  await forEachAtOnce(claims, (name) => store.remove(journalPath(store, folder, name)));
  await store.tree?.removeEmptyFolder(store.child(folder, JOURNAL_FOLDER));
}
