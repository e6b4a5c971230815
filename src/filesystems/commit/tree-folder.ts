import { dirname } from 'node:path';
import { QuernError } from '../../../planner/errors.js';
import type { FolderMode } from '../../contracts/file-system.js';
import { checkFolderMode, checkRelativeName } from '../folder-modes.js';
import { commitFiles, stagedFileGone } from './commit.js';
import { newStagingName } from './runs.js';
import type { Tree, TreeStore } from './store.js';

/** Makes a folder that only its owner can enter. */
export async function makePrivateFolder(tree: Tree, path: string): Promise<void> {
  await tree.makeFolder(path, 0o700);
  const access = await tree.access(path);
  if (access && access.mode & 0o077) await tree.setAccess(path, { ...access, mode: access.mode & ~0o077 });
}

/**
 * The staging of an output folder in a tree. A folder that does not exist is built beside its place, and renamed. For
 * one that does, files wait inside it, and so in its mount or encryption zone, under names that no glob of data matches.
 */
export class TreeFolder {
  private readonly files = new Map<string, string>();

  private constructor(
    private readonly store: TreeStore,
    private readonly target: string,
    private readonly mode: FolderMode,
    private readonly staging: string,
    private readonly isNew: boolean,
    /** The hidden folder. */
    readonly work: string,
  ) {}

  static async open(store: TreeStore, target: string, mode: FolderMode): Promise<TreeFolder> {
    const staging = newStagingName();
    const existing = await store.stat(target);
    checkFolderMode(store.shown(target), existing?.kind, mode);
    const work = store.child(existing ? target : dirname(target), staging);
    await store.checkAllowed(work);
    await makePrivateFolder(store.tree, work);
    if (!existing) await store.tree.makeFolder(store.child(work, 'new'));
    return new TreeFolder(store, target, mode, staging, !existing, work);
  }

  /** Where to put the file that is to have this name. The folder of that path may have to be made. */
  stage(name: string): string {
    const { store, target, files } = this;
    checkRelativeName(name, store.shown(target));
    if (files.has(name)) throw new QuernError('ALREADY_EXISTS', `${name} is written twice in ${store.shown(target)}`);
    const path = store.child(this.work, this.isNew ? `new/${name}` : `${files.size}.new`);
    files.set(name, path);
    return path;
  }

  async commit(signal?: AbortSignal, check?: () => Promise<void>): Promise<void> {
    const { store, target, mode, staging } = this;
    signal?.throwIfAborted();
    if (!(await store.stat(target))) {
      await check?.();
      if (this.isNew && (await this.renameWhole())) return;
    }
    checkFolderMode(store.shown(target), (await store.stat(target))?.kind, mode);
    const files = [...this.files].map(([name, path]) => ({ name, path }));
    await commitFiles({ store, target, mode, files, staging, signal, check });
  }

  /** Gives false if another writer has just made the folder. */
  private async renameWhole(): Promise<boolean> {
    const { store, target, files } = this;
    const built = store.child(this.work, 'new');
    // Another machine's process takes a local staging folder that has lain untouched for an hour for abandoned.
    const [[name, path] = ['.', built]] = files;
    if (!(await store.stat(path))) throw stagedFileGone(store.shown(store.child(target, name)));
    try {
      await store.tree.rename(built, target);
    } catch (error) {
      if (!(await store.stat(target))) throw error;
      return !(await store.stat(built));
    }
    return true;
  }
}
