import { posix } from 'node:path';
import { QuernError } from '../../../planner/errors.js';
import type { DurableFiles } from '../../contracts/file-system.js';
import { newWriteId } from '../commit/runs.js';
import { type Attempt, childPath } from './client.js';
import type { Connection } from './connection.js';
import { Failure } from './failure.js';
import { Part } from './part.js';
import { putWhole, RemoteStore } from './store.js';
import { stagingName } from './upload.js';

/** The servers that were seen to refuse a name that is taken. */
const proven = new WeakSet<Connection>();

/** Its requests are not cancelled halfway, since one that is cancelled may take effect all the same. */
export async function durableRemoteFiles(
  connection: Connection,
  folder: string,
  pathOf: (url: string) => string,
  createFile: DurableFiles['createFile'],
): Promise<DurableFiles> {
  const { writes } = connection.client;
  const lacking = (reason: string): QuernError =>
    new QuernError('UNSUPPORTED', `cannot commit to ${connection.urlOf(folder)}: ${reason}`, {
      hint: 'a Delta table needs put-if-absent, which local disks, S3, Azure and HDFS have',
    });
  if (!(writes?.kind === 'objects' ? writes.putIfAbsent : writes?.renameIfAbsent) || !writes) {
    throw lacking(`${connection.urlOf('').split(':')[0]}:// cannot create a file only if it is absent`);
  }
  const hiddenBeside = (path: string): string => childPath(posix.dirname(path), stagingName(newWriteId()));

  const putOnce = async (path: string, part: Part, attempt: Attempt): Promise<boolean | undefined> => {
    if (writes.kind === 'objects') return writes.putIfAbsent?.(path, part, attempt);
    const staged = hiddenBeside(path);
    await writes.makeFolder(posix.dirname(path), attempt);
    await putWhole(connection, staged, part, attempt);
    if (await writes.renameIfAbsent?.(staged, path, attempt)) return true;
    await writes.remove(staged, attempt);
    if (await connection.client.stat(path, attempt)) return false;
    throw new Failure('refused', 'the server would not rename a file to it');
  };
  const put = async (path: string, bytes: Uint8Array): Promise<boolean> => {
    const part = new Part(connection.tempDir);
    try {
      await part.add(bytes);
      return (await connection.call('write', path, (attempt) => putOnce(path, part, attempt))) === true;
    } finally {
      await part.release();
    }
  };
  /** Some servers that speak S3's protocol ignore the condition, and would let one commit replace another. */
  const prove = async (beside: string): Promise<void> => {
    if (writes.kind === 'tree' || proven.has(connection)) return;
    const probe = hiddenBeside(beside);
    await put(probe, Uint8Array.of(0));
    const isReplaced = await put(probe, Uint8Array.of(1));
    await connection.cleanUp((attempt) => writes.remove(probe, attempt));
    if (isReplaced) throw lacking('the server ignores If-None-Match');
    proven.add(connection);
  };
  const storeOf = (url: string): RemoteStore => new RemoteStore(connection, 'write', pathOf(url));
  return {
    createFile,
    async createIfAbsent(url, bytes) {
      await prove(pathOf(url));
      return put(pathOf(url), bytes);
    },
    remove: (url) => storeOf(url).remove(pathOf(url)),
    removeEmptyFolder: async (url) => storeOf(url).tree?.removeEmptyFolder(pathOf(url)),
  };
}
