import { QuernError } from '../../../planner/errors.js';
import type {
  DurableFiles,
  FileEntry,
  FileSystem,
  FolderMode,
  OutputFile,
  OutputFolder,
  UnfinishedCommits,
} from '../../contracts/file-system.js';
import { isWebScheme, splitUrl } from '../../contracts/urls.js';
import { unfinishedCommits } from '../commit/unfinished.js';
import { childPath } from './client.js';
import type { Connection } from './connection.js';
import { ObjectOutput } from './object-output.js';
import { forEachAtOnce } from './slots.js';
import { RemoteStore } from './store.js';
import { TreeOutput } from './tree-output.js';

/** A longer read is made as several requests at once. */
const REQUEST_BYTES = 8 * 1024 * 1024;

function pathOf(url: string): string {
  const { scheme = '', path = '' } = splitUrl(url) ?? {};
  return (isWebScheme(scheme) ? path : path.replace(/(?<=[^/])\/+$/, '')) || '/';
}

/** The files of one server, as one statement sees them. */
export class RemoteFileSystem implements FileSystem {
  constructor(
    private readonly connection: Connection,
    private readonly signal: AbortSignal,
  ) {}

  async stat(url: string): Promise<FileEntry | undefined> {
    const { connection, signal } = this;
    const path = pathOf(url);
    const status = await connection.call('read', path, (attempt) => connection.client.stat(path, attempt), { signal });
    return status ? { ...status, path: connection.urlOf(path) } : undefined;
  }

  async list(url: string): Promise<FileEntry[]> {
    const folder = pathOf(url);
    const { connection, signal } = this;
    return (await connection.call('read', folder, (attempt) => connection.client.list(folder, attempt), { signal }))
      .filter(({ name }) => name !== '')
      .sort((a, b) => Number(a.name > b.name) - Number(a.name < b.name))
      .map(({ name, ...status }) => ({ ...status, path: this.connection.urlOf(childPath(folder, name)) }));
  }

  async listAll(url: string): Promise<string[] | undefined> {
    return new RemoteStore(this.connection, 'read', pathOf(url), this.signal).listAll?.(pathOf(url));
  }

  async unfinishedCommits(urls: readonly string[]): Promise<UnfinishedCommits | undefined> {
    const { connection, signal } = this;
    if (urls.length === 0 || isWebScheme(splitUrl(urls[0])?.scheme ?? '')) return undefined;
    const paths = urls.map(pathOf);
    const store = new RemoteStore(connection, 'read', paths[0], signal);
    const above = await Promise.all(paths.map((path) => store.ancestors(path)));
    const { hidden, restored, recover } = await unfinishedCommits(store, [...paths, ...above.flat()]);
    return {
      hidden: hidden.map((path) => connection.urlOf(path)),
      restored: restored.map(({ path, storedAt = path, ...status }) => {
        return { ...status, path: connection.urlOf(path), storedAt: connection.urlOf(storedAt) };
      }),
      recover: connection.client.writes && recover,
    };
  }

  async read(file: FileEntry, offset: number, length: number, signal = this.signal): Promise<Uint8Array> {
    const bytes = Buffer.allocUnsafeSlow(Math.max(0, Math.min(length, file.size - offset)));
    const starts = Array.from({ length: Math.ceil(bytes.length / REQUEST_BYTES) }, (_, index) => index * REQUEST_BYTES);
    await forEachAtOnce(starts, (start) =>
      this.connection.read(
        pathOf(file.storedAt ?? file.path),
        file,
        offset + start,
        bytes.subarray(start, start + REQUEST_BYTES),
        signal,
      ),
    );
    return bytes;
  }

  stream(file: FileEntry): AsyncIterable<Uint8Array> {
    const range = { start: 0, end: file.kind === 'stream' ? Infinity : file.size };
    return this.connection.download(pathOf(file.storedAt ?? file.path), file, range, this.signal);
  }

  async createFile(url: string): Promise<OutputFile> {
    return this.output(pathOf(url)).createFile();
  }

  async createFolder(url: string, mode: FolderMode): Promise<OutputFolder> {
    const output = this.output(pathOf(url));
    if (pathOf(url) === '/' && mode.startsWith('overwrite')) {
      throw new QuernError('INVALID_OPTION', `refusing to overwrite all of ${this.connection.urlOf('/')}`);
    }
    return output.createFolder(mode);
  }

  async durable(url: string): Promise<DurableFiles> {
    const { durableRemoteFiles } = await import('./durable.js');
    return durableRemoteFiles(this.connection, pathOf(url), pathOf, (file) => this.createFile(file));
  }

  private output(path: string): ObjectOutput | TreeOutput {
    const { connection, signal } = this;
    const { writes } = connection.client;
    if (!writes) throw new QuernError('UNSUPPORTED', `cannot write ${connection.urlOf(path)}: such URLs are read-only`);
    if (writes.kind === 'objects') return new ObjectOutput(connection, writes, path, signal);
    return new TreeOutput(connection, writes, path, signal);
  }
}
