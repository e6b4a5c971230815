import { type FileHandle, mkdir, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname, join, sep } from 'node:path';
import { QuernError } from '../../planner/errors.js';
import { removeAbandoned } from '../contracts/abandoned-files.js';
import type { FolderMode, OutputFile, OutputFolder } from '../contracts/file-system.js';
import { ioError } from '../contracts/io-errors.js';
import type { TreeStore } from './commit/store.js';
import { checkFolderMode } from './folder-modes.js';
import { oldSwapsOf, realTarget } from './local-commits.js';
import { localTree } from './local-store.js';

const STAGING_NAME = /^\.quern-(\d+)-[0-9a-z-]+\.tmp$/;

/** A hidden name, which readers skip. */
function stagingName(): string {
  return `.quern-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`;
}

async function writing<Result>(path: string, action: () => Promise<Result>): Promise<Result> {
  try {
    return await action();
  } catch (error) {
    throw ioError('write', path, error);
  }
}

function outputTo(handle: FileHandle, path: string, publish?: () => Promise<void>, staged?: string): OutputFile {
  return {
    write: (bytes) => writing(path, () => handle.writeFile(bytes)),
    commit: () =>
      writing(path, async () => {
        await handle.close();
        await publish?.();
      }),
    async abort() {
      await handle.close().catch(() => undefined);
      if (staged) await rm(staged, { force: true });
    },
  };
}

export function createLocalFile(path: string): Promise<OutputFile> {
  return writing(path, async () => {
    const existing = await stat(path).catch(() => undefined);
    // A device or a pipe cannot be replaced, only written to. Opening a folder fails with the right message.
    if (existing && !existing.isFile()) return outputTo(await open(path, 'w'), path);
    const target = await realTarget(path);
    await mkdir(dirname(target), { recursive: true });
    await removeAbandoned(dirname(target), STAGING_NAME);
    const staged = join(dirname(target), stagingName());
    const access = await localTree.access(target);
    const handle = await open(staged, 'wx', access && 0o600);
    const publish = async (): Promise<void> => {
      if (access) await localTree.setAccess(staged, (await localTree.access(target)) ?? access);
      await rename(staged, target);
    };
    return outputTo(handle, path, publish, staged);
  });
}

async function checkFolderTarget(path: string, mode: FolderMode): Promise<void> {
  const existing = await stat(path).catch(() => undefined);
  if (!existing) return;
  checkFolderMode(path, existing.isDirectory() ? 'folder' : 'file', mode);
  if (mode !== 'append' && `${process.cwd()}${sep}`.startsWith(join(await realpath(path), sep))) {
    throw new QuernError('INVALID_OPTION', `refusing to overwrite ${path}, which holds the working directory`);
  }
}

export function createLocalFolder(
  store: TreeStore,
  path: string,
  mode: FolderMode,
  signal?: AbortSignal,
): Promise<OutputFolder> {
  return writing(path, async () => {
    const [{ recoverAround }, { TreeFolder }] = await Promise.all([
      import('./commit/recovery.js'),
      import('./commit/tree-folder.js'),
    ]);
    const target = await realTarget(path);
    await recoverAround(store, target, oldSwapsOf([target, ...(await store.ancestors(target))]), signal);
    await checkFolderTarget(path, mode);
    for (const place of [dirname(target), target]) await removeAbandoned(place, STAGING_NAME);
    const folder = await TreeFolder.open(store, target, mode);
    const files: OutputFile[] = [];
    const place = async (name: string): Promise<string> => {
      const file = folder.stage(name);
      await mkdir(dirname(file), { recursive: true });
      return file;
    };
    const createFile = async (name: string): Promise<OutputFile> => {
      const file = await place(name);
      const output = outputTo(await open(file, 'wx'), join(path, name), undefined, file);
      files.push(output);
      return output;
    };
    const removeWork = (): Promise<void> => store.remove(folder.work).catch(() => undefined);
    return {
      createFile: (name) => writing(join(path, name), () => createFile(name)),
      scratch: async () => join(folder.work, 'scratch'),
      adopt: (from, name) => writing(join(path, name), async () => rename(from, await place(name))),
      commit: (check) => writing(path, () => folder.commit(signal, check).finally(removeWork)),
      async abort() {
        for (const file of files) await file.abort();
        await removeWork();
      },
    };
  });
}
