import { closestName } from '../../planner/bind/index.js';
import { QuernError } from '../../planner/errors.js';
import type * as syntax from '../../planner/parse/syntax.js';
import { KeyedQueue } from '../contracts/keyed-queue.js';
import { foldCase, type PlacedName } from './names.js';
import { Snapshot } from './snapshot.js';
import type { Key, Table } from './tables.js';

/** A view's names are looked up each time that it is read. */
export interface View {
  readonly kind: 'view';
  readonly query: syntax.Query;
  readonly columns: readonly string[];
  /** The text that the query's spans refer to. */
  readonly script: string;
  /** The tables and views that it reads, directly or not, in folded case. */
  readonly reads: ReadonlySet<string>;
}

export interface Index {
  readonly table: Table;
  /** What a unique index enforces. Any other index is only a name. */
  readonly key?: Key;
}

export interface Entry {
  /** As it was spelt when it was made. */
  readonly name: string;
  readonly relation: Table | View;
}

/** What has happened to one name since somebody began to watch it. */
export interface Watch {
  readonly key: string;
  wasRead: boolean;
  /** It changed after it was read. */
  isStale: boolean;
}

const MAX_LISTED_TABLES = 12;

/** A session's tables, views and indexes. Names are case-insensitive. */
export class Catalog {
  /** By name in folded case. */
  readonly indexes = new Map<string, Index>();
  private readonly entries = new Map<string, Entry>();
  private readonly writers = new KeyedQueue();
  /** The names whose writer is at work. */
  private readonly changing = new Set<string>();
  private readonly snapshots = new Set<Snapshot>();
  private readonly watches = new Set<Watch>();

  find(name: string): Entry | undefined {
    return this.entries.get(foldCase(name));
  }

  get({ text, span }: PlacedName, snapshot?: Snapshot): Entry {
    const entry = snapshot ? snapshot.find(foldCase(text)) : this.find(text);
    if (entry) return entry;
    throw new QuernError('UNKNOWN_TABLE', `unknown table "${text}"`, { span, hint: this.suggest(text) });
  }

  list(): Entry[] {
    return [...this.entries].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, entry]) => entry);
  }

  /** The catalog of this moment. It must be given back to `release`. */
  snapshot(): Snapshot {
    const snapshot = new Snapshot((key) => this.entries.get(key));
    for (const key of this.changing) snapshot.keep(key);
    this.snapshots.add(snapshot);
    return snapshot;
  }

  release(snapshot: Snapshot): Promise<void> {
    this.snapshots.delete(snapshot);
    return snapshot.release();
  }

  /** Looks a name up for a statement that will read its rows. */
  read(name: PlacedName, snapshot: Snapshot): Entry {
    for (const watch of this.watches) watch.wasRead ||= watch.key === foldCase(name.text);
    return this.get(name, snapshot);
  }

  /**
   * Every change to a table or view runs in here, from its first read to its commit, so what it has read or checked of
   * these names still holds when it commits. Writers of one name wait for each other, and readers wait for nobody.
   * `work` must not call `change` again.
   */
  change<Value>(names: readonly string[], signal: AbortSignal, work: () => Promise<Value>): Promise<Value> {
    const keys = names.map(foldCase);
    return this.writers.run(keys, signal, async () => {
      for (const key of keys) {
        this.changing.add(key);
        for (const snapshot of this.snapshots) snapshot.keep(key);
      }
      try {
        const value = await work();
        for (const watch of this.watches) watch.isStale ||= watch.wasRead && keys.includes(watch.key);
        return value;
      } finally {
        for (const key of keys) this.changing.delete(key);
      }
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

  /** Takes effect at once. Queries that read what it replaces finish on the old rows. */
  async set(name: string, relation: Table | View): Promise<void> {
    const removal = this.remove(name);
    this.entries.set(foldCase(name), { name, relation });
    await removal;
  }

  async remove(name: string): Promise<void> {
    const relation = this.find(name)?.relation;
    for (const snapshot of this.snapshots) snapshot.keep(foldCase(name));
    this.entries.delete(foldCase(name));
    if (relation?.kind !== 'table') return;
    for (const [indexName, { table }] of this.indexes) if (table === relation) this.indexes.delete(indexName);
    await relation.drop();
  }

  private suggest(name: string): string {
    const names = this.list().map((entry) => entry.name);
    const closest = closestName(name, names);
    if (closest !== undefined) return `did you mean ${closest}?`;
    if (/[./\\]/.test(name)) return `to read a file, put its path in single quotes: '${name}'`;
    if (names.length === 0) return "there are no tables yet: register one (--table, --data), or read FROM 'path'";
    return names.length <= MAX_LISTED_TABLES ? `the tables are ${names.join(', ')}` : 'SHOW TABLES lists the tables';
  }
}
