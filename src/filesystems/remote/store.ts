import { posix } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import type { Store, Tree } from '../commit/store.js';
import { type Attempt, childPath, type Listed, type Status, type TreeWrites } from './client.js';
import type { Connection } from './connection.js';
import { Failure, isKind, isTransient, unlessMissing } from './failure.js';
import { Part } from './part.js';

/** FTP tells a file's time in whole seconds. */
const RENEWAL_MILLISECONDS = 1100;
const TRIES_TO_LIST = 4;

/** A server takes a connection that is cut for the file's end. */
export async function putWhole({ client }: Connection, path: string, part: Part, attempt: Attempt): Promise<void> {
  await client.writes?.put(path, part, attempt);
  if (client.writes?.kind !== 'tree' || part.length === 0) return;
  if ((await client.stat(path, attempt))?.size === part.length) return;
  throw new Failure('transient', 'the server did not get all the bytes');
}

/** A server as commits use it. Errors name `target`. Without a signal, nothing is cancelled halfway. */
export class RemoteStore implements Store {
  readonly child = childPath;
  readonly tree?: Tree;
  readonly listAll?: Store['listAll'];

  constructor(
    private readonly connection: Connection,
    private readonly action: 'read' | 'write',
    private readonly target: string,
    private readonly signal?: AbortSignal,
  ) {
    const { writes } = connection.client;
    if (writes?.kind === 'objects') this.listAll = (folder) => this.call((attempt) => writes.listAll(folder, attempt));
    else this.tree = this.treeOver(() => this.writes as TreeWrites);
  }

  call<Result>(request: (attempt: Attempt) => Promise<Result>): Promise<Result> {
    return this.connection.call(this.action, this.target, request, { signal: this.signal });
  }

  async ancestors(path: string): Promise<string[]> {
    const parent = posix.dirname(path);
    return parent === path ? [] : [parent, ...(await this.ancestors(parent))];
  }

  shown(path: string): string {
    return this.connection.urlOf(path);
  }

  checkAllowed(path: string): Promise<void> {
    return this.connection.checkAllowed(path);
  }

  stat(path: string): Promise<Status | undefined> {
    return this.call((attempt) => this.connection.client.stat(path, attempt));
  }

  list(folder: string): Promise<Listed[]> {
    return this.call((attempt) => this.listOnce(folder, attempt));
  }

  peek(folder: string): Promise<Listed[]> {
    return this.call((attempt) =>
      this.listOnce(folder, attempt).catch((error: unknown) => (isKind(error, 'refused') ? [] : Promise.reject(error))),
    );
  }

  read(path: string): Promise<string | undefined> {
    return this.call(async (attempt) => (await this.contents(path, attempt))?.toString());
  }

  put(path: string, text: string): Promise<void> {
    return this.call(async (attempt) => {
      const part = new Part(this.connection.tempDir);
      try {
        await part.add(Buffer.from(text));
        await putWhole(this.connection, path, part, attempt);
      } finally {
        await part.release();
      }
    });
  }

  remove(path: string): Promise<void> {
    return this.call((attempt) => this.writes.remove(path, attempt));
  }

  private get writes(): NonNullable<Connection['client']['writes']> {
    const { writes } = this.connection.client;
    if (!writes) throw new Failure('refused', 'such URLs are read-only');
    return writes;
  }

  /** FTP answers alike for what is missing and what is forbidden, and its listing fails if a file goes meanwhile. */
  private async listOnce(folder: string, attempt: Attempt): Promise<Listed[]> {
    const { client } = this.connection;
    for (let tries = 1; ; tries++) {
      if (this.tree && (await client.stat(folder, attempt))?.kind !== 'folder') return [];
      try {
        // Commits compare times with this machine's clock, which is not the server's.
        return (await client.list(folder, attempt)).flatMap(({ modifiedAt: _, ...entry }) =>
          entry.name ? [entry] : [],
        );
      } catch (error) {
        if (isKind(error, 'missing')) return [];
        if (!this.tree || isTransient(error) || tries === TRIES_TO_LIST) throw error;
      }
    }
  }

  private async contents(path: string, attempt: Attempt): Promise<Buffer | undefined> {
    const { client } = this.connection;
    const status = await client.stat(path, attempt);
    if (status?.kind !== 'file') return undefined;
    const chunks: Uint8Array[] = [];
    try {
      // With no version, whichever is there now is read.
      const range = { start: 0, end: client.checksVersion ? Infinity : status.size };
      const body = status.size > 0 ? client.download(path, { ...status, version: '' }, range, attempt) : [];
      for await (const chunk of body) chunks.push(chunk);
    } catch (error) {
      return (await client.stat(path, attempt)) ? unlessMissing(error) : undefined;
    }
    const bytes = Buffer.concat(chunks);
    if (bytes.length < status.size) throw new Failure('transient', 'the connection was closed early');
    return bytes;
  }

  private async renew(path: string): Promise<void> {
    const status = await this.stat(path);
    if (!status) return;
    const part = new Part(this.connection.tempDir);
    try {
      const chunks = this.connection.download(
        path,
        status,
        { start: 0, end: status.size },
        new AbortController().signal,
      );
      for await (const chunk of chunks) await part.add(chunk);
      await setTimeout(RENEWAL_MILLISECONDS);
      await this.call((attempt) => putWhole(this.connection, path, part, attempt));
    } finally {
      await part.release();
    }
  }

  /** A read-only client is of a tree too, and fails only if it is asked to write. */
  private treeOver(writes: () => TreeWrites): Tree {
    const { client } = this.connection;
    return {
      rename: (from, to) =>
        this.call(async (attempt) => {
          const isDone = attempt.retry > 0 && !(await client.stat(from, attempt)) && (await client.stat(to, attempt));
          if (!isDone) await writes().rename(from, to, attempt);
        }),
      makeFolder: (path) => this.call((attempt) => writes().makeFolder(path, attempt)),
      removeEmptyFolder: (path) => this.call((attempt) => writes().removeEmptyFolder(path, attempt)),
      access: (path) => this.call((attempt) => writes().access(path, attempt)),
      setAccess: (path, access) => this.call((attempt) => writes().setAccess(path, access, attempt)),
      renew: (path) => this.renew(path),
    };
  }
}
