import { closestName } from '../../../planner/bind/index.js';
import { QuernError } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { KeyedQueue } from '../../contracts/keyed-queue.js';
import { MemoryTable } from '../../storage/table.js';
import { needsHiveName } from '../hive/provider.js';
import { foldCase, type PlacedName, placedPath } from '../names.js';
import type { Caller, Provider, Snapshot, TableDefinition, TableName, WritableTable } from '../provider.js';
import { type Entry, type Key, StoredTable, type Table, type View } from '../tables.js';
import { KeptEntries } from './kept-entries.js';
import { storeAsTable } from './store.js';
import { writableTable } from './writable.js';

export interface Index {
  readonly table: Table;
  /** What a unique index enforces. Any other index is only a name. */
  readonly key?: Key;
}

/** What has happened to one name since somebody began to watch it. */
export interface Watch {
  readonly key: string;
  wasRead: boolean;
  /** It changed after it was read. */
  isStale: boolean;
}

const MAX_LISTED_TABLES = 12;

/** The tables, views and indexes that last as long as the session. */
export class MemoryProvider implements Provider {
  readonly canReplace = true;
  /** By name in folded case. */
  readonly indexes = new Map<string, Index>();
  private readonly entries = new Map<string, Entry>();
  private readonly writers = new KeyedQueue();
  /** The names whose writer is at work. */
  private readonly changing = new Set<string>();
  private readonly snapshots = new Set<KeptEntries>();
  private readonly watches = new Set<Watch>();

  find(name: string): Entry | undefined {
    return this.entries.get(foldCase(name));
  }

  get({ text, span }: PlacedName, snapshot?: KeptEntries): Entry {
    const entry = snapshot ? snapshot.find(foldCase(text)) : this.find(text);
    if (entry) return entry;
    throw new QuernError('UNKNOWN_TABLE', `unknown table "${text}"`, { span, hint: this.suggest(text) });
  }

  list(): Entry[] {
    return [...this.entries].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, entry]) => entry);
  }

  async tableNames(): Promise<readonly string[]> {
    return this.list().map(({ name }) => name);
  }

  snapshot(): Snapshot {
    const kept = new KeptEntries((key) => this.entries.get(key));
    for (const key of this.changing) kept.keep(key);
    this.snapshots.add(kept);
    return {
      read: (name) => {
        for (const watch of this.watches) watch.wasRead ||= watch.key === name.key;
        return this.get(name, kept);
      },
      release: () => {
        this.snapshots.delete(kept);
        return kept.release();
      },
    };
  }

  checkClauses(statement: syntax.CreateTable | syntax.CreateTableAs | syntax.Insert): void {
    const isInsert = statement.kind === 'insert';
    if (!(isInsert ? statement.overwrite || statement.partition : statement.storage)) return;
    throw needsHiveName('table', placedPath(isInsert ? statement.table : statement.name).span);
  }

  /**
   * Writers of one name wait for each other, so what one has read or checked of these names still holds when it
   * commits. Readers wait for nobody.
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

  async kindOf({ text }: TableName): Promise<Entry['relation']['kind'] | undefined> {
    return this.find(text)?.relation.kind;
  }

  async createTable({ text }: TableName, definition: TableDefinition, caller: Caller): Promise<number> {
    const { heap, tempDir } = caller;
    const table =
      'rows' in definition
        ? await storeAsTable(caller, definition.rows)
        : new StoredTable(
            new MemoryTable(heap, definition.fields, { tempDir }),
            definition.rules,
            definition.keys,
            definition.checks,
          );
    await this.set(text, table);
    return table.rows.rowCount;
  }

  async writable(written: TableName, caller: Caller): Promise<WritableTable> {
    const { name, relation } = this.get(written);
    if (relation instanceof StoredTable) return writableTable(name, relation, caller);
    const reason = relation.kind === 'view' ? 'it is a view' : 'it is not held in memory';
    throw new QuernError('UNSUPPORTED', `cannot change the rows of "${name}": ${reason}`, {
      span: written.span,
      hint: 'copy it with CREATE TABLE ... AS, or write files with COPY ... TO',
    });
  }

  /** Without CASCADE, views stay, and fail while their table is missing. */
  async drop(names: readonly TableName[], { object, ifExists, cascade }: syntax.Drop): Promise<void> {
    const present = ifExists ? names.filter(({ text }) => this.find(text)) : names;
    for (const name of present) {
      const { kind } = this.get(name).relation;
      if (kind === object) continue;
      throw new QuernError('INVALID_QUERY', `"${name.text}" is a ${kind}, not a ${object}`, {
        span: name.span,
        hint: `write DROP ${kind.toUpperCase()}`,
      });
    }
    const doomed = present.map(({ key }) => key);
    const dependents = (cascade ? this.list() : [])
      .filter(({ relation }) => relation.kind === 'view' && doomed.some((key) => relation.reads.has(key)))
      .map(({ name }) => name);
    await Promise.all([...doomed, ...dependents].map((name) => this.remove(name)));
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
