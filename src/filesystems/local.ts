import { closeSync, fstatSync, lstatSync, openSync, readdirSync, readSync, read as readWithCallback } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { QuernError } from '../../planner/errors.js';
import type { FileEntry, FileSystem } from '../contracts/file-system.js';
import { changedFileError, ioError, localVersion, plannedFileError } from '../contracts/io-errors.js';
import type { Confinement } from './confined.js';
import { unfinishedLocalCommits } from './local-commits.js';
import { createLocalFile, createLocalFolder } from './local-output.js';
import { localStore, statLocal } from './local-store.js';

const STREAM_CHUNK_BYTES = 256 * 1024;
/** Up to this size, a read takes less time than handing it to another thread. */
const DIRECT_READ_BYTES = 128 * 1024;
const TRIES_TO_LIST = 8;

const readAside = promisify(readWithCallback);

export function plainPath(path: string): string {
  if (!/^file:\/\//i.test(path)) return path;
  try {
    return fileURLToPath(path);
  } catch (cause) {
    throw new QuernError('INVALID_OPTION', `${path} is not a URL of a local file`, { cause });
  }
}

async function statEntry(location: string): Promise<FileEntry | undefined> {
  const path = plainPath(location);
  try {
    const status = await statLocal(path);
    return status && { path, ...status };
  } catch (error) {
    throw ioError('read', path, error);
  }
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch (error) {
    throw ioError('read', folder, error);
  }
}

/** A name that is gone before it is looked at may have been renamed, and its new name missed. */
async function list(location: string, triesLeft = TRIES_TO_LIST): Promise<FileEntry[]> {
  const folder = plainPath(location);
  const names = namesIn(folder);
  const entries = await Promise.all(names.sort().map((name) => statEntry(join(folder, name))));
  const isGone = (name: string, index: number): boolean =>
    !entries[index] && !/^\.quern-(?:commit|.*\.tmp)$/.test(name) && !isLink(join(folder, name));
  return triesLeft > 1 && names.some(isGone)
    ? list(folder, triesLeft - 1)
    : entries.filter((entry) => entry !== undefined);
}

function isLink(path: string): boolean {
  return lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink() ?? false;
}

async function read(file: FileEntry, offset: number, length: number): Promise<Uint8Array> {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file.storedAt ?? file.path, 'r');
    const bytes = Buffer.allocUnsafeSlow(Math.max(0, Math.min(length, file.size - offset)));
    for (let filled = 0; filled < bytes.length; ) {
      const range = [descriptor, bytes, filled, bytes.length - filled, offset + filled] as const;
      const bytesRead = bytes.length <= DIRECT_READ_BYTES ? readSync(...range) : (await readAside(...range)).bytesRead;
      if (bytesRead === 0) throw changedFileError(file.path);
      filled += bytesRead;
    }
    if (localVersion(fstatSync(descriptor)) !== file.version) throw changedFileError(file.path);
    return bytes;
  } catch (error) {
    throw plannedFileError(file.path, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

async function* stream(file: FileEntry): AsyncIterable<Uint8Array> {
  let handle: FileHandle | undefined;
  const check = async (opened: FileHandle): Promise<void> => {
    if (file.kind === 'file' && localVersion(await opened.stat()) !== file.version) throw changedFileError(file.path);
  };
  try {
    handle = await open(file.storedAt ?? file.path);
    await check(handle);
    yield* handle.createReadStream({ highWaterMark: STREAM_CHUNK_BYTES, autoClose: false });
    await check(handle);
  } catch (error) {
    throw plannedFileError(file.path, error);
  } finally {
    // Closing waits for a read, which a silent pipe may never answer.
    handle?.close().catch(() => undefined);
  }
}

/** `signal` stops a commit that is not yet decided. Recovery writes nothing outside `confinement`. */
export function localFiles(signal?: AbortSignal, confinement?: Confinement): FileSystem {
  const store = localStore(confinement);
  return {
    stat: statEntry,
    list: (folder) => list(folder),
    names: async (folder) => namesIn(plainPath(folder)),
    read,
    stream,
    localPath: (path) => resolve(plainPath(path)),
    unfinishedCommits: (paths) =>
      unfinishedLocalCommits(store, paths.map(plainPath)).catch((error: unknown) => {
        throw ioError('read', (error as NodeJS.ErrnoException).path ?? paths[0], error);
      }),
    createFile: (path) => createLocalFile(plainPath(path)),
    createFolder: (path, mode) => createLocalFolder(store, plainPath(path), mode, signal),
    durable: async () => (await import('./local-durable.js')).durableLocalFiles(plainPath),
  };
}

export const localFileSystem: FileSystem = localFiles();
