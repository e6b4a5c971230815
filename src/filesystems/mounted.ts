import { readFile } from 'node:fs/promises';
import { join, relative, resolve } from 'node:path';
import { QuernError } from '../../planner/errors.js';
import type { FileEntry, FileSystem } from '../contracts/file-system.js';
import { splitUrl } from '../contracts/urls.js';
import { destinationOf } from './confined.js';
import { localFileSystem } from './local.js';
import type { ClientContext } from './remote/client.js';

/** MapR's NFS gateway shows each cluster as `/mapr/NAME`, and the default cluster is the first in a list. */
async function maprMount({ url, configuration }: ClientContext): Promise<string> {
  const list = join(configuration.env.MAPR_HOME ?? '/opt/mapr', 'conf', 'mapr-clusters.conf');
  const named = url.authority || splitUrl(configuration.get('fs.defaultFS') ?? '')?.authority;
  const lines = (await readFile(list, 'utf8').catch(() => '')).split('\n').map((line) => line.trim().split(/\s+/));
  const clusters = lines.filter(([name]) => name && !name.startsWith('#'));
  // A URL may name one of the cluster's location servers instead.
  const cluster = url.authority
    ? (clusters.find((words) => words.includes(url.authority))?.[0] ?? named)
    : (clusters[0]?.[0] ?? named);
  if (!cluster) throw new QuernError('INVALID_OPTION', `maprfs:/// names no cluster, and nor does ${list}`);
  return join(configuration.get('fs.maprfs.mount') ?? '/mapr', cluster);
}

function xtreemfsMount({ configuration }: ClientContext): string {
  const mount = configuration.get('fs.xtreemfs.mount');
  if (mount) return mount;
  const hint = 'mount the volume with mount.xtreemfs, and name that folder in fs.xtreemfs.mount';
  throw new QuernError('INVALID_OPTION', 'xtreemfs:// URLs need a mounted volume', { hint });
}

/** `maprfs://` and `xtreemfs://`: local files under another name. */
export async function mountedFileSystem(context: ClientContext): Promise<FileSystem> {
  const { url, confinement } = context;
  const root = `${url.scheme}://${url.authority}`;
  const mount = resolve(url.scheme === 'maprfs' ? await maprMount(context) : xtreemfsMount(context));
  if ((await localFileSystem.stat(mount))?.kind !== 'folder') {
    throw new QuernError('FILE_NOT_FOUND', `${root} is not mounted at ${mount}`, {
      hint: `set fs.${url.scheme}.mount`,
    });
  }
  const localPath = (location: string): string => join(mount, join('/', splitUrl(location)?.path ?? ''));
  const urlOf = (path: string, base = mount): string => `${root}/${relative(base, path)}`;
  const outward = (entry: FileEntry): FileEntry => ({ ...entry, path: urlOf(entry.path) });
  /** A symbolic link may lead elsewhere than its URL says. */
  const inward = async (location: string, action: 'read' | 'write'): Promise<string> => {
    const path = localPath(location);
    if (!confinement) return path;
    const [base, destination] = await Promise.all([mount, path].map(destinationOf));
    await confinement.check(`${destination}/`.startsWith(`${base}/`) ? urlOf(destination, base) : destination, action);
    return path;
  };
  const stored = async ({ storedAt, ...file }: FileEntry): Promise<FileEntry> => ({
    ...file,
    path: await inward(storedAt ?? file.path, 'read'),
  });
  return {
    async stat(location) {
      const entry = await localFileSystem.stat(await inward(location, 'read'));
      return entry && outward(entry);
    },
    list: async (folder) => (await localFileSystem.list(await inward(folder, 'read'))).map(outward),
    read: async (file, offset, length) => localFileSystem.read(await stored(file), offset, length),
    async *stream(file) {
      yield* localFileSystem.stream(await stored(file));
    },
    localPath,
    async unfinishedCommits(paths) {
      const [found, base] = await Promise.all([
        localFileSystem.unfinishedCommits?.(paths.map(localPath)),
        destinationOf(mount),
      ]);
      const restored = found?.restored.map((entry) => ({ ...entry, storedAt: urlOf(entry.storedAt ?? '', base) }));
      return found && { hidden: found.hidden, restored: restored ?? [] };
    },
    createFile: async (location) => localFileSystem.createFile(await inward(location, 'write')),
    createFolder: async (location, mode) => localFileSystem.createFolder(await inward(location, 'write'), mode),
    durable: async () =>
      (await import('./local-durable.js')).durableLocalFiles((location) => inward(location, 'write')),
  };
}
