import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { link, mkdir, open, rename, rm } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import type { DurableFiles, OutputFile } from '../contracts/file-system.js';
import { ioError } from '../contracts/io-errors.js';
import { localTree } from './local-store.js';

const MAX_KNOWN_FOLDERS = 4096;

/** Folders whose names are known to be on the disk. Finding a folder does not prove that: its maker may not have got so far. */
const lasting = new Set<string>();

async function makeLastingFolder(folder: string): Promise<void> {
  const firstNew = await mkdir(folder, { recursive: true });
  const isNew = (path: string): boolean => firstNew !== undefined && path.length >= firstNew.length;
  const flushed: string[] = [];
  for (let path = folder; dirname(path) !== path && (isNew(path) || !lasting.has(path)); path = dirname(path)) {
    await localTree.sync?.(dirname(path));
    flushed.push(path);
  }
  if (lasting.size > MAX_KNOWN_FOLDERS) lasting.clear();
  for (const path of flushed) lasting.add(path);
}

/** The bytes reach the disk under a hidden name, then `publish` gives them theirs, and then the folder is flushed. */
async function stagedFile(
  location: string,
  publish: (staged: string, path: string) => Promise<void>,
): Promise<OutputFile> {
  const path = resolve(location);
  const folder = dirname(path);
  const staged = join(folder, `.quern-staged-${randomUUID()}.tmp`);
  const fail = (error: unknown): never => {
    throw ioError('write', location, error);
  };
  await makeLastingFolder(folder).catch(fail);
  const handle = await open(staged, 'wx').catch(fail);
  const commit = async (): Promise<void> => {
    await handle.sync();
    await handle.close();
    await publish(staged, path);
    await localTree.sync?.(folder);
  };
  return {
    write: (bytes) => handle.writeFile(bytes).catch(fail),
    commit: () => commit().catch(fail),
    async abort() {
      await handle.close().catch(() => undefined);
      await rm(staged, { force: true }).catch(() => undefined);
    },
  };
}

/** Unlike renaming, linking fails if the name is taken. */
async function createIfAbsent(location: string, bytes: Uint8Array): Promise<boolean> {
  if (existsSync(location)) {
    await localTree
      .sync?.(dirname(location))
      .catch((error: unknown) => Promise.reject(ioError('write', location, error)));
    return false;
  }
  let isCreated = true;
  const file = await stagedFile(location, (staged, path) =>
    link(staged, path).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'EEXIST') throw error;
      isCreated = false;
    }),
  );
  try {
    await file.write(bytes);
    await file.commit();
    return isCreated;
  } finally {
    await file.abort();
  }
}

/** `localPath` turns a location into a path of this machine. */
export function durableLocalFiles(localPath: (location: string) => string | Promise<string>): DurableFiles {
  return {
    createFile: async (location) => stagedFile(await localPath(location), rename),
    createIfAbsent: async (location, bytes) => createIfAbsent(await localPath(location), bytes),
    async remove(location) {
      const path = await localPath(location);
      await rm(path, { force: true }).catch((error: unknown) => Promise.reject(ioError('write', path, error)));
    },
    removeEmptyFolder: async (location) => localTree.removeEmptyFolder(await localPath(location)),
  };
}
