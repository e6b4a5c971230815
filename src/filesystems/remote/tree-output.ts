import { posix } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { QuernError } from '../../../planner/errors.js';
import { OLD_JOURNAL } from '../../contracts/commit-names.js';
import type { FolderMode, OutputFile, OutputFolder } from '../../contracts/file-system.js';
import { recoverAround } from '../commit/recovery.js';
import { newWriteId } from '../commit/runs.js';
import type { TreeStore } from '../commit/store.js';
import { makePrivateFolder, TreeFolder } from '../commit/tree-folder.js';
import { type Attempt, childPath, type TreeWrites } from './client.js';
import type { Connection } from './connection.js';
import type { Part } from './part.js';
import { forEachAtOnce } from './slots.js';
import { StagedFiles } from './staged-files.js';
import { putWhole, RemoteStore } from './store.js';
import { stagingName, Upload, type UploadTarget, writeController } from './upload.js';

const LATE_FILE_MILLISECONDS = 1500;

/** Writes files and folders under hidden names, and renames them into place. */
export class TreeOutput {
  private readonly controller: AbortController;
  private readonly run = newWriteId();
  private readonly store: RemoteStore & TreeStore;
  private readonly uncancelled: TreeStore;
  private readonly madeFolders = new Set<string>();
  private partCount = 0;

  constructor(
    private readonly connection: Connection,
    private readonly writes: TreeWrites,
    private readonly target: string,
    signal: AbortSignal,
  ) {
    this.controller = writeController(signal);
    this.store = new RemoteStore(connection, 'write', target, this.controller.signal) as RemoteStore & TreeStore;
    this.uncancelled = new RemoteStore(connection, 'write', target) as TreeStore;
  }

  async createFile(): Promise<OutputFile> {
    const { store, target } = this;
    const work = childPath(posix.dirname(target), stagingName(this.run));
    await store.checkAllowed(work);
    const existing = await store.stat(target);
    if (existing?.kind === 'folder') {
      throw new QuernError('IO_ERROR', `cannot write ${store.shown(target)}: it is a folder`);
    }
    const access = existing && (await store.tree.access(target));
    if (!access) {
      await this.makeFolder(posix.dirname(target));
      return this.upload(work, (whole) => this.moveIntoSight(whole));
    }
    await makePrivateFolder(store.tree, work);
    const file = this.upload(`${work}/part`, async (whole) => {
      await store.tree.setAccess(whole, access);
      await this.moveIntoSight(whole);
    });
    return {
      write: (bytes) => file.write(bytes),
      commit: () => file.commit().finally(() => this.removeWork(work)),
      abort: () => file.abort().finally(() => this.removeWork(work)),
    };
  }

  async createFolder(mode: FolderMode): Promise<OutputFolder> {
    const { store, target, uncancelled, controller } = this;
    const oldJournals = (await store.list(target)).filter(({ name }) => OLD_JOURNAL.test(name));
    const paths = oldJournals.map(({ name }) => childPath(target, name));
    await recoverAround(uncancelled, target, paths, controller.signal);
    const folder = await TreeFolder.open(uncancelled, target, mode);
    const scratch = `${folder.work}/scratch`;
    const files = new StagedFiles(controller);
    const moveTo = (path: string) => async (from: string) => {
      if (posix.dirname(path) !== folder.work) await this.makeFolder(posix.dirname(path));
      await store.tree.rename(from, path);
    };
    return {
      createFile: async (name) => files.add(this.upload(`${folder.work}/part`, moveTo(folder.stage(name)))),
      scratch: async () => store.shown(scratch),
      adopt: async (from, name) => moveTo(folder.stage(name))(scratch + from.slice(store.shown(scratch).length)),
      commit: async (check) => {
        await files.finish();
        await folder.commit(controller.signal, check);
        await this.removeWork(folder.work);
      },
      abort: async () => {
        await files.abort();
        await this.removeWork(folder.work);
      },
    };
  }

  private async makeFolder(path: string): Promise<void> {
    if (!this.madeFolders.has(path)) await this.store.tree.makeFolder(path);
    this.madeFolders.add(path);
  }

  /** A request that is cancelled may take effect all the same, so this one is not. */
  private moveIntoSight(whole: string): Promise<void> {
    this.controller.signal.throwIfAborted();
    return this.uncancelled.tree.rename(whole, this.target);
  }

  private removeWork(work: string): Promise<void> {
    return this.connection.cleanUp((attempt) => this.writes.remove(work, attempt));
  }

  /** Each try gets a new name, since the server may still be writing what an earlier one sent. */
  private upload(prefix: string, place: (whole: string) => Promise<void>): Upload {
    const { connection, writes } = this;
    const leftovers = new Set<string>();
    const parts: string[] = [];
    let size = 0;
    const discard = async (): Promise<void> => {
      const names = [...leftovers];
      leftovers.clear();
      // A server may yet create the file of a request that was broken off a moment ago.
      if (names.length > 0) await setTimeout(LATE_FILE_MILLISECONDS);
      await forEachAtOnce(names, (name) => connection.cleanUp((attempt) => writes.remove(name, attempt)));
    };
    const put = async (part: Part, attempt: Attempt): Promise<string> => {
      const name = `${prefix}-${this.partCount++}`;
      leftovers.add(name);
      await putWhole(connection, name, part, attempt);
      return name;
    };
    const target: UploadTarget = {
      partBytes: () => writes.joining?.partBytes(prefix) ?? Infinity,
      send: async (number, part) => {
        size += part.length;
        parts[number - 1] = await this.store.call((attempt) => put(part, attempt));
      },
      finish: async () => {
        const [first, ...others] = parts;
        if (others.length > 0) {
          await this.store.call(async (attempt) => {
            const isJoined = (await connection.client.stat(first, attempt))?.size === size;
            if (!isJoined) await writes.joining?.join(first, others, attempt);
          });
        }
        await place(first);
        for (const name of parts) leftovers.delete(name);
        await discard();
      },
      discard,
    };
    return new Upload(target, connection.tempDir, this.controller);
  }
}
