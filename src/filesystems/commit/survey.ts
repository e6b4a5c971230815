import { isJournalName, JOURNAL_FOLDER } from '../../contracts/commit-names.js';
import type { FolderMode } from '../../contracts/file-system.js';
import { nameTaken, replacedFolders } from '../folder-modes.js';
import { journalsIn, type PlannedFile } from './journal.js';
import { readOldJournal, undoOldJournal } from './old-journals.js';
import { isDeadStaging } from './runs.js';
import { bury } from './settle.js';
import { folderOf, type Listed, lineage, mapAtOnce, nameIn, type Store } from './store.js';

/** Such as `_SUCCESS`. It is not data, so it appears last and may replace its namesake. */
export function isMarker(name: string): boolean {
  return /(?:^|\/)[._][^/]*$/.test(name);
}

/** Writers' journals and staged files, which no commit replaces. */
export function isWritersOwn(name: string): boolean {
  return /(?:^|\/)\.quern-/.test(name);
}

/** Readers take the key `a//b` to lie in the folder `a`. */
function asRead(name: string): string {
  return name.replace(/(?<=^|\/)\/+/g, '');
}

/** What a commit meets in its target. Names are relative. */
export interface Survey {
  readonly replaced: readonly PlannedFile[];
  readonly newFolders: readonly string[];
  readonly oldFolders: readonly string[];
}

/** Gives false if the journal's writer is still at work. */
async function clear(store: Store, folder: string, name: string): Promise<boolean> {
  if (name === JOURNAL_FOLDER) {
    const journals = await journalsIn(store, folder);
    if (journals.some(({ isAlive }) => isAlive)) return false;
    for (const journal of await journalsIn(store, folder)) if (!journal.isAlive) await bury(store, journal);
    await store.tree?.removeEmptyFolder(store.child(folder, name));
    return journals.length === 0;
  }
  const old = await readOldJournal(store, store.child(folder, name));
  if (old && !old.isAlive) await undoOldJournal(store, old);
  return !old;
}

/**
 * Looks at the folders that new files go to, while the caller holds the target. Undefined means that it met another
 * commit further down, and must look again.
 */
export async function survey(
  store: Store,
  target: string,
  names: readonly string[],
  mode: FolderMode,
): Promise<Survey | undefined> {
  const coming = new Set(names);
  const needed = new Set(names.flatMap((name) => lineage(folderOf(name))));
  const data = names.filter((name) => !isMarker(name));
  const emptied = new Set(replacedFolders(data, mode));
  const isEmptied = (folder: string): boolean => lineage(asRead(folder)).some((outer) => emptied.has(outer));
  const replaced = new Map<string, PlannedFile>();
  const found = new Set(['.']);
  const oldFolders: string[] = [];
  let isClear = true;

  /** Gives the folders to go on with. */
  const consider = async (folder: string, { name: base, kind, size, version, isLink }: Listed): Promise<string[]> => {
    const name = nameIn(folder, base);
    if (isJournalName(base) && name !== JOURNAL_FOLDER && !(await clear(store, store.child(target, folder), base))) {
      isClear = false;
    }
    if (isDeadStaging(base)) await store.remove(store.child(target, name)).catch(() => undefined);
    if (isWritersOwn(base)) return [];
    if (kind === 'folder' || (isLink && needed.has(name) && !isEmptied(name))) {
      if (coming.has(name)) throw nameTaken(store.shown(store.child(target, name)));
      found.add(name);
      if (isEmptied(name) && !needed.has(name)) oldFolders.push(name);
      return needed.has(asRead(name)) || isEmptied(name) ? [name] : [];
    }
    // An object cannot be set aside, so it stays until its name is taken over or the commit is done.
    const givesWay = store.tree ? isEmptied(name) || isMarker(name) : isMarker(name);
    if (coming.has(name) && !givesWay) throw nameTaken(store.shown(store.child(target, name)));
    if (coming.has(name) || isEmptied(name)) replaced.set(name, { name, size, version });
    return [];
  };

  for (let level = ['.']; level.length > 0; ) {
    const below = await mapAtOnce(level, async (folder) => {
      const inner: string[] = [];
      for (const entry of await store.list(store.child(target, folder))) inner.push(...(await consider(folder, entry)));
      return inner;
    });
    level = below.flat();
  }
  if (!isClear) return undefined;
  // Some objects, such as those that stand for folders, are in no listing of files.
  for (const name of emptied.size > 0 ? ((await store.listAll?.(target)) ?? []) : []) {
    const isLeft = name !== '' && !replaced.has(name) && !isWritersOwn(name) && isEmptied(folderOf(name));
    if (isLeft && /(?:\/|_\$folder\$)$/.test(name)) replaced.set(name, { name });
  }
  const newFolders = [...needed].filter((folder) => !found.has(folder));
  return { replaced: [...replaced.values()], newFolders, oldFolders };
}
