import { type Entry, StoredTable } from '../tables.js';

/**
 * The tables in memory as they were at one moment, for a statement that looks its names up one after another. It costs nothing
 * until something changes: the provider has it keep an entry just before that entry changes.
 */
export class KeptEntries {
  private readonly entries = new Map<string, Entry | undefined>();
  private readonly releases: (() => Promise<void>)[] = [];

  constructor(private readonly current: (key: string) => Entry | undefined) {}

  /** `key` is a name in folded case. */
  find(key: string): Entry | undefined {
    return this.entries.has(key) ? this.entries.get(key) : this.current(key);
  }

  keep(key: string): void {
    if (this.entries.has(key)) return;
    const entry = this.current(key);
    if (!(entry?.relation instanceof StoredTable)) return void this.entries.set(key, entry);
    const { keys } = entry.relation;
    const rows = entry.relation.acquire();
    const drop = (): Promise<void> => rows.release();
    this.entries.set(key, { name: entry.name, relation: { kind: 'table', keys, acquire: () => rows.retain(), drop } });
    this.releases.push(drop);
  }

  /** Rows that were acquired from it stay valid. */
  async release(): Promise<void> {
    this.entries.clear();
    await Promise.all(this.releases.splice(0).map((release) => release()));
  }
}
