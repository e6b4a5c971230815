import type { ColumnNote } from '../contracts/reading.js';
import type { Source } from '../contracts/source.js';
import type { FileSource } from '../formats/files/api.js';

/**
 * A source that the catalog and running queries hold together. The last to let go frees it, so a table can be dropped
 * or replaced while it is being read. Whoever makes one holds it.
 */
export class SharedSource {
  /** By column name: what to add to a type error about that column. */
  columnNotes: ReadonlyMap<string, ColumnNote> = new Map();
  /** What arose while loading, to be told with the first query that reads it. */
  notices: readonly string[] = [];
  private holders = 1;

  /** `source` is replaced when inferred types are widened. */
  constructor(
    public source: Source,
    private readonly dispose?: () => void | Promise<void>,
  ) {}

  retain(): SharedSource {
    this.holders++;
    return this;
  }

  async release(): Promise<void> {
    if (--this.holders === 0) await this.dispose?.();
  }
}

export function isFileSource(source: Source): source is FileSource {
  return 'inferFromWholeInput' in source;
}
