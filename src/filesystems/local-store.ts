import { constants, lstat as lstatCallback, lstatSync, type Stats, statSync } from 'node:fs';
import * as files from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { localVersion } from '../contracts/io-errors.js';
import type { Access, Listed, Status, Tree, TreeStore } from './commit/store.js';
import type { Confinement } from './confined.js';
import { withoutGroupRights } from './mode-bits.js';

const STICKY = 0o1000;
const MISSING = ['ENOENT', 'ENOTDIR'];
const DENIED = ['EACCES', 'EPERM'];
/** Some file systems, such as network shares, have no such operation. */
const UNSUPPORTED = ['EINVAL', 'ENOTSUP', 'ENOSYS'];

/** It takes half the time of the one in node:fs/promises, which counts in a folder of many files. */
const lstat = promisify(lstatCallback);

/** For `catch`, where these errors are an answer. */
function unless(...codes: string[]): (error: unknown) => undefined {
  return (error) => {
    if (codes.includes((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    throw error;
  };
}

function statusOf(stats: Stats): Status {
  const kind = stats.isDirectory() ? 'folder' : stats.isFile() ? 'file' : 'stream';
  return { kind, size: stats.size, version: localVersion(stats), modifiedAt: stats.mtimeMs };
}

/** Handing so short a call to another thread would take several times as long as making it. */
export async function statLocal(path: string): Promise<Status | undefined> {
  try {
    const own = lstatSync(path, { throwIfNoEntry: false });
    if (!own?.isSymbolicLink()) return own && statusOf(own);
    return { ...statusOf(statSync(path)), isLink: true };
  } catch (error) {
    return unless(...MISSING)(error);
  }
}

async function list(folder: string): Promise<Listed[]> {
  const names = (await files.readdir(folder).catch(unless(...MISSING))) ?? [];
  const entries = names.map(async (name): Promise<Listed[]> => {
    const stats = await lstat(join(folder, name)).catch(unless(...MISSING));
    if (!stats) return [];
    return [{ ...statusOf(stats), ...(stats.isSymbolicLink() && { kind: 'file', isLink: true }), name }];
  });
  return (await Promise.all(entries)).flat();
}

/** Anyone can put a journal into a folder such as /tmp, so one there counts only for that folder's partitions. */
async function ancestors(path: string): Promise<string[]> {
  const parent = dirname(path);
  if (parent === path) return [];
  const [stats, above] = await Promise.all([lstat(parent).catch(() => undefined), ancestors(parent)]);
  return stats && stats.mode & STICKY && !basename(path).includes('=') ? [] : [parent, ...above];
}

async function access(path: string): Promise<Access | undefined> {
  const stats = await files.stat(path).catch(unless(...MISSING));
  return stats && { mode: stats.mode & 0o7777, owner: String(stats.uid), group: String(stats.gid) };
}

/** Windows cannot open a folder, nor flush a file that is open for reading. */
const excused = unless(...MISSING, ...DENIED, ...UNSUPPORTED, 'EISDIR');

async function withHandle(
  path: string,
  flags: number,
  use: (handle: files.FileHandle) => Promise<void>,
): Promise<void> {
  const handle = await files.open(path, constants.O_RDONLY | flags).catch(excused);
  try {
    if (handle) await use(handle).catch(excused);
  } finally {
    await handle?.close();
  }
}

/** It follows no symbolic link, which whoever else can write the folder may have put in the file's place. */
function setAccess(path: string, { mode, owner = '-1', group = '-1' }: Access): Promise<void> {
  return withHandle(path, constants.O_NOFOLLOW, async (handle) => {
    const chown = (user: number): Promise<boolean> =>
      handle.chown(user, Number(group)).then(
        () => true,
        () => false,
      );
    const hasGroup = (await chown(Number(owner))) || (await chown(-1));
    await handle.chmod(hasGroup ? mode : withoutGroupRights(mode));
  });
}

export const localTree: Tree = {
  rename: (from, to) => files.rename(from, to),
  async makeFolder(path, mode) {
    if (mode !== undefined) await files.mkdir(dirname(path), { recursive: true });
    await files.mkdir(path, { recursive: true, mode });
  },
  removeEmptyFolder: (path) => files.rmdir(path).catch(unless(...MISSING, ...DENIED, 'ENOTEMPTY', 'EEXIST', 'EBUSY')),
  access,
  setAccess,
  sync: (path) => withHandle(path, 0, (handle) => handle.sync()),
};

/** The local disk as commits use it. Its errors are those of node:fs. */
export function localStore(confinement?: Confinement): TreeStore {
  return {
    child: join,
    ancestors,
    shown: (path) => path,
    checkAllowed: async (path) => confinement?.check(path, 'write'),
    stat: statLocal,
    list,
    peek: async (folder) => (await list(folder).catch(unless(...DENIED, 'ENAMETOOLONG'))) ?? [],
    read: (path) => files.readFile(path, 'utf8').catch(unless(...MISSING, 'ENAMETOOLONG')),
    put: (path, text) => files.writeFile(path, text),
    remove: (path) => files.rm(path, { recursive: true, force: true }),
    tree: localTree,
  };
}
