import { QuernError } from '../../../planner/errors.js';
import { pause } from '../../contracts/abort.js';
import { JOURNAL_FOLDER } from '../../contracts/commit-names.js';
import type { FolderMode } from '../../contracts/file-system.js';
import { forEachAtOnce } from '../remote/slots.js';
import { Inheritance } from './access.js';
import { asideName, journalPath, type Plan, type PlannedFile } from './journal.js';
import { Lock } from './lock.js';
import { removePlan, settle, syncFolders } from './settle.js';
import { type Access, folderOf, lineage, mapAtOnce, type Store, type Tree } from './store.js';
import { isMarker, type Survey, survey } from './survey.js';

/** A file in a tree's staging folder, or an upload that is yet to be completed. */
export type StagedFile = { readonly name: string } & (
  | { readonly path: string }
  | { readonly size: number; complete(): Promise<void> }
);

export interface CommitRequest {
  readonly store: Store;
  readonly target: string;
  readonly mode: FolderMode;
  readonly files: readonly StagedFile[];
  /** The name of the writer's hidden folder in the target. */
  readonly staging: string;
  /** It stops the commit until that is decided, and means nothing afterwards. */
  readonly signal?: AbortSignal;
  /** Runs once no other writer can commit, and refuses the commit by throwing. */
  check?(): Promise<void>;
}

/**
 * Adds files to a folder and removes those that the mode replaces, so that Quern's readers see all of that or none.
 * The folder and the partitions that stay are never replaced themselves, so they keep all their properties.
 * If it throws, the old files count, unless the error's hint says otherwise.
 */
export async function commitFiles(request: CommitRequest): Promise<void> {
  const { store, target, files, signal } = request;
  const sync = store.tree?.sync;
  if (sync) await forEachAtOnce(files, async (file) => 'path' in file && sync(file.path));
  const commit = new Commit(request, new Lock(store, target));
  try {
    await commit.lock.acquire({ signal });
    await commit.run();
  } finally {
    await commit.lock.release(commit.isUnsettled);
  }
}

export function stagedFileGone(path: string): QuernError {
  return new QuernError('IO_ERROR', `cannot write ${path}: its staged file was removed`);
}

class Commit {
  /** Its plan is in the journal. */
  isUnsettled = false;
  private readonly store: Store;
  private readonly target: string;
  private readonly folderAccess = new Map<string, Access>();

  constructor(
    private readonly request: CommitRequest,
    readonly lock: Lock,
  ) {
    this.store = request.store;
    this.target = request.target;
  }

  async run(): Promise<void> {
    const { store, target, lock, request } = this;
    const found = await this.survey();
    await request.check?.();
    // A marker object overwrites its namesake, which could not be taken back.
    const namesakes = new Set(store.tree ? [] : found.replaced.map(({ name }) => name));
    const late = request.files.filter(({ name }) => namesakes.has(name));
    const files = request.files.filter(({ name }) => !namesakes.has(name));
    if (store.tree) await this.inheritAccess(store.tree, found);
    const [firstClaim] = lock.claims;
    const plan: Plan = {
      ...found,
      added: await this.describe(files, found),
      replaced: found.replaced.filter(({ name }) => !late.some((file) => file.name === name)),
      staging: request.staging,
      witness: { name: firstClaim, version: (await store.stat(journalPath(store, target, firstClaim)))?.version },
    };
    try {
      await this.carryOut(plan, files);
    } catch (error) {
      if (lock.isHeld) await this.finish(plan, false).catch(() => undefined);
      throw error;
    }
    await this.decide(plan);
    try {
      await this.publish(late);
      await this.finish(plan, true);
    } catch (error) {
      const rest = 'Other programs may see old files there until Quern next reads or writes it';
      process.emitWarning(`${store.shown(target)} is committed, but: ${(error as Error).message}. ${rest}.`);
    }
  }

  private pathOf(name: string): string {
    return this.store.child(this.target, name);
  }

  private async survey(): Promise<Survey> {
    const { store, target, files, mode, signal } = this.request;
    const names = files.map(({ name }) => name);
    for (let round = 0; ; round++) {
      const found = await survey(store, target, names, mode);
      if (found) return found;
      await pause(round, signal);
    }
  }

  private async inheritAccess(tree: Tree, { replaced, newFolders }: Survey): Promise<void> {
    const staged = this.request.files.filter((file) => 'path' in file);
    const usual = staged.length > 0 ? await tree.access(staged[0].path) : undefined;
    if (!usual) return;
    const names = replaced.map(({ name }) => name);
    const inheritance = new Inheritance(this.store, tree, this.target, usual, names);
    const [isNew, isReplaced] = [new Set(newFolders), new Set(names)];
    await forEachAtOnce(staged, async ({ name, path }) => {
      const folders = lineage(folderOf(name));
      // A symbolic link that gives way to a folder still leads to what that replaces.
      const innermost = folders.findLast((folder) => !isNew.has(folder) || isReplaced.has(folder)) ?? '.';
      const inherited = await inheritance.below(innermost);
      if (!inherited) return;
      for (const folder of folders) if (isNew.has(folder)) this.folderAccess.set(folder, inherited.folder);
      if (JSON.stringify(inherited.file) !== JSON.stringify(usual)) await tree.setAccess(path, inherited.file);
    });
  }

  /** A reader knows only by its version that a file is not the one that it listed under that name. */
  private describe(files: readonly StagedFile[], { replaced }: Survey): Promise<PlannedFile[]> {
    const { store } = this;
    const oldVersions = new Map(replaced.map(({ name, version }) => [name, version]));
    return mapAtOnce(files, async (file) => {
      const { name } = file;
      if (!('path' in file)) return { name, size: file.size };
      let status = await store.stat(file.path);
      if (status && status.version === oldVersions.get(name) && store.tree?.renew) {
        await store.tree.renew(file.path);
        status = await store.stat(file.path);
      }
      if (status) return { name, size: status.size, version: status.version };
      throw stagedFileGone(store.shown(this.pathOf(name)));
    });
  }

  private checkGoing(): void {
    this.request.signal?.throwIfAborted();
    this.lock.checkHeld();
  }

  private async carryOut(plan: Plan, files: readonly StagedFile[]): Promise<void> {
    const { store, target, lock } = this;
    const { tree } = store;
    this.checkGoing();
    this.isUnsettled = true;
    await lock.putPlan(JSON.stringify(plan));
    await syncFolders(store, target, [JOURNAL_FOLDER]);
    await forEachAtOnce(tree ? plan.replaced.entries() : [], async ([index, { name }]) => {
      this.checkGoing();
      await tree?.rename(this.pathOf(name), this.pathOf(asideName(lock.run, name, index)));
    });
    for (const name of tree ? plan.newFolders : []) {
      const access = this.folderAccess.get(name);
      await tree?.makeFolder(this.pathOf(name), access && 0o700);
      if (access) await tree?.setAccess(this.pathOf(name), access);
    }
    for (const markers of [false, true]) {
      const chosen = files.filter(({ name }) => isMarker(name) === markers);
      await this.publish(chosen, () => this.checkGoing());
    }
    const touched = [...plan.added, ...plan.replaced].map(({ name }) => folderOf(name));
    await syncFolders(store, target, touched);
    this.checkGoing();
  }

  private publish(files: readonly StagedFile[], before?: () => void): Promise<void> {
    return forEachAtOnce(files, async (file) => {
      before?.();
      await ('path' in file ? this.store.tree?.rename(file.path, this.pathOf(file.name)) : file.complete());
    });
  }

  /** A request that failed may still have taken effect, so only the store can tell how the commit ended. */
  private async decide(plan: Plan): Promise<void> {
    const { store, target, lock } = this;
    try {
      await store.put(journalPath(store, target, `${lock.run}.done`), '');
      await store.tree?.sync?.(this.pathOf(JOURNAL_FOLDER));
    } catch (error) {
      const done = await store.stat(journalPath(store, target, `${lock.run}.done`)).catch(() => {
        const hint = 'the write is either whole or absent: read the folder to see which, before you run it again';
        throw error instanceof QuernError ? Object.assign(error, { hint }) : error;
      });
      if (done) return;
      await this.finish(plan, false).catch(() => undefined);
      throw error;
    }
  }

  private async finish(plan: Plan, isDone: boolean): Promise<void> {
    const { store, target, lock } = this;
    await settle(store, { folder: target, run: lock.run, isDone }, plan);
    await removePlan(store, target, lock.run);
    this.isUnsettled = false;
  }
}
