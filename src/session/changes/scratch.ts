import type { Span } from '../../../planner/errors.js';
import { store } from '../../catalog/memory/store.js';
import type { Caller, RowFeed, TextRow } from '../../catalog/provider.js';
import type { SharedSource } from '../../catalog/shared-source.js';
import type { StoredTable } from '../../catalog/tables.js';

type Sources = Readonly<Record<string, SharedSource>>;

/** Holds what one statement has stored or acquired along the way, until it ends. */
export class Scratch {
  private readonly held: SharedSource[] = [];

  constructor(
    private readonly caller: Caller,
    readonly span: Span,
  ) {}

  keep(source: SharedSource): SharedSource {
    this.held.push(source);
    return source;
  }

  async store(rows: RowFeed): Promise<StoredTable> {
    const table = await store(this.caller, rows);
    this.keep(table.shared);
    return table;
  }

  /** Frees a table before the statement ends. */
  async drop({ shared }: StoredTable): Promise<void> {
    await this.held.splice(this.held.indexOf(shared), 1)[0].release();
  }

  select(sql: string, sources: Sources): RowFeed {
    return this.caller.select(sql, new Map(Object.entries(sources)));
  }

  firstRow(sql: string, sources: Sources): Promise<TextRow | undefined> {
    return this.caller.firstRow(sql, new Map(Object.entries(sources)), this.span);
  }

  async release(): Promise<void> {
    for (const source of this.held.splice(0)) await source.release();
  }
}

/** The names that `numbered` gives to `count` columns, from the one at `start`. */
export function columnRange(start: number, count: number): string[] {
  return Array.from({ length: count }, (_, index) => `c${start + index}`);
}
