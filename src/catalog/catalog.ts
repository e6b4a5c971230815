import { KeyedQueue } from '../contracts/keyed-queue.js';
import type { Database } from './database.js';
import { HiveProvider } from './hive/provider.js';
import { foldCase } from './names.js';
import { type CatalogState, lockName } from './objects.js';
import type { Caller } from './provider.js';
import { Sequences } from './sequences.js';
import type { Table } from './tables.js';
import { CatalogVersion, type Change } from './version.js';

/** Something that keeps tables from being freed. */
export interface Holder {
  holds(table: Table): boolean;
}

/** A version whose tables stay until it is released. */
export interface Lease {
  readonly version: CatalogVersion;
  release(): Promise<void>;
}

/** What has happened to one name since somebody began to watch it. */
export interface Watch {
  readonly key: string;
  wasRead: boolean;
  /** It changed after it was read. */
  isStale: boolean;
}

/** One commit. Its functions throw CONFLICT if the latest objects of their place rule it out. */
export interface Commit {
  readonly changes: readonly Change[];
  nextMemory(latest: CatalogState): CatalogState;
  /** Absent if the folder does not change. */
  readonly nextFolder?: (latest: CatalogState) => CatalogState;
}

/**
 * All that a session knows by name, as a series of versions. Nothing in a version ever changes, not even a table's rows:
 * a writer changes a fork of the table, and commits a version with the fork in the table's place. Statements use this
 * through a `StatementCatalog`.
 */
export class Catalog {
  readonly hive = new HiveProvider();
  readonly sequences = new Sequences();
  /** By `lockName`. An open transaction is never in this queue, except while it commits. */
  readonly writers = new KeyedQueue();
  private folder?: { readonly database: Database; readonly caller: () => Caller };
  private latest = new CatalogVersion(new Map());
  private readonly folderCommits = new KeyedQueue();
  /** A commit to both places, which nobody may see in the folder before it is in memory too. */
  private mixedCommit?: Promise<unknown>;
  private readonly holders = new Set<Holder>();
  /** Tables that may have to be freed: private ones, and those that were replaced or dropped. */
  private readonly loose = new Set<Table>();
  private readonly watches = new Set<Watch>();

  /** `caller` is lent to the database for each commit, which no statement's signal may stop half way. */
  attach(database: Database, caller: () => Caller): void {
    this.folder = { database, caller };
  }

  get database(): Database | undefined {
    return this.folder?.database;
  }

  get version(): CatalogVersion {
    const state = this.database?.state;
    if (state !== this.latest.folder && !this.mixedCommit) this.latest = new CatalogVersion(this.latest.memory, state);
    return this.latest;
  }

  /** Takes in what other processes have committed. */
  async refresh(signal: AbortSignal): Promise<void> {
    await this.database?.refresh(signal);
  }

  /** Gives the function that lets go. */
  hold(holder: Holder): () => Promise<void> {
    this.holders.add(holder);
    return () => {
      this.holders.delete(holder);
      return this.sweep();
    };
  }

  lease(version: CatalogVersion): Lease {
    return { version, release: this.hold({ holds: (table) => version.holds(table) }) };
  }

  /** Takes charge of a new table, and frees it when it is neither committed nor held. */
  adopt(table: Table): void {
    this.loose.add(table);
  }

  async sweep(): Promise<void> {
    const unused: Table[] = [];
    for (const table of this.loose) {
      const isCommitted = this.version.holds(table);
      if (!isCommitted && [...this.holders].some((holder) => holder.holds(table))) continue;
      this.loose.delete(table);
      if (!isCommitted) unused.push(table);
    }
    await Promise.all(unused.map((table) => table.drop()));
  }

  /** Only the folder's part can fail half way, so it goes first, once memory is known to allow the rest. */
  async commit({ changes, nextMemory, nextFolder }: Commit): Promise<void> {
    const { folder } = this;
    if (!folder || !nextFolder) {
      while (this.mixedCommit) await this.mixedCommit;
      return this.apply(changes, nextMemory(this.latest.memory));
    }
    return this.folderCommits.run(['folder'], undefined, async () => {
      const memory = nextMemory(this.version.memory);
      const isMixed = changes.some(({ place }) => place === 'memory');
      const commit = folder.database
        .commit(nextFolder, folder.caller())
        .then(() => this.apply(changes, isMixed ? memory : this.latest.memory));
      if (!isMixed) return commit;
      const end = (): void => {
        this.mixedCommit = undefined;
      };
      this.mixedCommit = commit.then(end, end);
      return commit;
    });
  }

  /** For a writer that runs a program's code, which could wait for another writer, and so cannot hold up the queue. */
  async watch<Value>(name: string, work: (watch: Watch) => Promise<Value>): Promise<Value> {
    const watch = { key: foldCase(name), wasRead: false, isStale: false };
    this.watches.add(watch);
    try {
      return await work(watch);
    } finally {
      this.watches.delete(watch);
    }
  }

  noteRead(name: string): void {
    for (const watch of this.watches) watch.wasRead ||= watch.key === name;
  }

  /** Open transactions end with it. */
  async close(): Promise<void> {
    for (const { definition } of this.latest.memory.values()) if (definition.kind === 'table') this.adopt(definition);
    this.latest = new CatalogVersion(new Map(), this.latest.folder);
    this.holders.clear();
    await this.sweep().finally(() => this.database?.close());
  }

  private apply(changes: readonly Change[], memory: CatalogState): void {
    this.mixedCommit = undefined;
    this.latest = new CatalogVersion(memory, this.database?.state);
    for (const { before } of changes) {
      if (!before) continue;
      if (before.place === 'memory' && before.definition.kind === 'table') this.adopt(before.definition);
      for (const watch of this.watches) watch.isStale ||= watch.wasRead && watch.key === lockName(before);
    }
  }
}
