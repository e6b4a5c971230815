import type { Span } from '../../../planner/errors.js';
import type { Field } from '../../../planner/types.js';
import { formatDatum, parseDatum } from '../../../planner/values/index.js';
import type { FileSource } from '../../formats/files/api.js';
import type { AddFile, TextMap } from '../../lakehouse/delta/log/actions.js';
import type { DeltaSnapshot } from '../../lakehouse/delta/log/snapshot.js';
import { withFiles } from '../../lakehouse/delta/write/commit.js';
import { filesToOptimize, tailToCompact } from '../../lakehouse/delta/write/compaction.js';
import { type DataWrite, layoutOf, openDataSink } from '../../lakehouse/delta/write/data-files.js';
import { checkRemovable, checkWritable } from '../../lakehouse/delta/write/features.js';
import { partitionIdentity, partitionValue } from '../../lakehouse/delta/write/partition-values.js';
import { ROWS_PER_FILE } from '../../lakehouse/scan/row-ids.js';
import { numbered, store } from '../memory/store.js';
import type { Caller, PrivateTables, RowFeed, TableChange } from '../provider.js';
import type { Key } from '../tables.js';
import { checkNewFiles } from './checks.js';
import { countRows, rowsOf, storedRowCount } from './rows.js';

/** For a fault that belongs to no place in the statement. */
export const NOWHERE: Span = { start: 0, end: 0 };

/** The sources that read this table. */
export function readersOf({ metadata }: DeltaSnapshot, sources: readonly FileSource[]): FileSource[] {
  return sources.filter(({ deltaTableId }) => deltaTableId === metadata.id);
}

type Definer = (fields: readonly Field[]) => DeltaSnapshot;

/** Changes to a Delta table whose data files are written, but which no commit names yet. */
export class Draft {
  /** Every file that it has made, whether or not the table still has it. */
  readonly written: AddFile[] = [];
  /** It has only added rows, and those were not computed from the table's. */
  isBlindAppend = true;

  constructor(
    public table: DeltaSnapshot,
    private readonly caller: Caller,
  ) {
    checkWritable(table);
  }

  /** Gives the number of rows that it added. */
  async apply(change: TableChange, name: string, keys?: readonly Key[]): Promise<number> {
    const { added, removed, overwrites, span } = change;
    if (removed || overwrites) {
      checkRemovable(this.table);
      this.isBlindAppend = false;
    }
    if (removed) await this.remove(removed, span);
    const files = await this.writeFiles(added);
    await this.add(files, { ...change, name, keys });
    return countRows(files);
  }

  /** Takes in new files, if their rows keep the table's constraints. */
  async add(
    files: readonly AddFile[],
    change: Pick<TableChange, 'overwrites' | 'partition' | 'span'> & { name: string; keys?: readonly Key[] },
  ): Promise<void> {
    const { overwrites, partition, span, name, keys } = change;
    this.table = withFiles(this.table, overwrites ? this.overwritten(files, partition) : [], files);
    const check = { caller: this.caller, name, schema: layoutOf(this.table).columns, span };
    await checkNewFiles(check, this.table, files, keys);
  }

  /** Gives a new table its first rows. `define` makes the table for their columns. */
  async fill(rows: RowFeed, define: Definer, name: string, keys?: readonly Key[]): Promise<number> {
    const files = await this.writeFiles(rows, define);
    await this.add(files, { overwrites: false, span: NOWHERE, name, keys });
    return countRows(files);
  }

  optimize(): Promise<void> {
    return this.merge(filesToOptimize(this.table));
  }

  /** Keeps many small changes from leaving many small files. */
  compactTail(): Promise<void> {
    return this.merge(tailToCompact(this.table));
  }

  /** Writes the rows of these files again, in as few files as their partitions allow. */
  private async merge(files: readonly AddFile[]): Promise<void> {
    if (files.length === 0) return;
    const old = await rowsOf(this.table, { files, signal: this.caller.signal });
    const rows = this.caller.select('SELECT * FROM merged', new Map([['merged', old]]));
    // A cluster is not offered this, since each of its tasks would write a file.
    const merged = await this.writeFiles((open) => rows(open));
    this.table = withFiles(this.table, files, merged);
  }

  private async writeFiles(rows: RowFeed, define?: Definer): Promise<readonly AddFile[]> {
    const { written } = this;
    const start = written.length;
    const commit = (files: readonly AddFile[]): void => {
      for (const file of files) written.push(file);
    };
    const dataWrite = (fields: readonly Field[]): DataWrite => {
      this.table = define?.(fields) ?? this.table;
      return { folder: this.table.folder, layout: layoutOf(this.table), commit };
    };
    await rows((fields) => openDataSink(dataWrite(fields), fields), {
      dataWrite,
      onInputs: (sources) => {
        this.isBlindAppend &&= readersOf(this.table, sources).length === 0;
      },
    });
    return written.slice(start);
  }

  private overwritten(files: readonly AddFile[], named: TableChange['partition']): AddFile[] {
    const { columns, keys: positions } = layoutOf(this.table);
    const keys = positions.map((position) => columns[position]);
    const existing = [...this.table.files.values()];
    if (keys.length === 0) return existing;
    const partitions: TextMap[] = files.map(({ partitionValues }) => partitionValues);
    if (named) {
      const texts = keys.map((key, index) => {
        const value = named[index];
        const text = value === null ? null : formatDatum(parseDatum(String(value), key.type), key.type);
        return [key.name, text && partitionValue(text, key)];
      });
      partitions.push(Object.fromEntries(texts));
    }
    const going = new Set(partitions.map((values) => partitionIdentity(values, keys)));
    return existing.filter(({ partitionValues }) => going.has(partitionIdentity(partitionValues, keys)));
  }

  /** The files that lose rows are written again without them, unless they lose them all. */
  private async remove(identities: RowFeed, span: Span): Promise<void> {
    const { caller, table } = this;
    const files = [...table.files.values()];
    const stored = await store(caller, identities);
    try {
      if (stored.rows.rowCount === 0) return;
      const tables = new Map([['removed', stored.shared]]);
      const counts = `SELECT id / ${ROWS_PER_FILE} AS file, count(*) AS lost FROM removed AS removed(id) GROUP BY 1`;
      const summary = `SELECT string_agg(file || ' ' || lost, ',' ORDER BY file) FROM (${counts})`;
      const [text] = (await caller.firstRow(summary, tables, span)) as [string];
      const touched = text.split(',').map((pair) => pair.split(' ').map(Number));
      const surviving = touched.flatMap(([index, lost]) => {
        const count = storedRowCount(files[index]);
        return count === lost + (files[index].deletionVector?.cardinality ?? 0) ? [] : [index];
      });
      const kept = surviving.length > 0 ? await this.writeFiles(await this.survivors(files, surviving, tables)) : [];
      this.table = withFiles(
        table,
        touched.map(([index]) => files[index]),
        kept,
      );
    } finally {
      await stored.drop();
    }
  }

  /** A source of some of the files numbers them from 0, so the removed identities are numbered again to match. */
  private async survivors(
    files: readonly AddFile[],
    chosen: readonly number[],
    tables: PrivateTables,
  ): Promise<RowFeed> {
    const { caller, table } = this;
    const old = await rowsOf(table, {
      files: chosen.map((index) => files[index]),
      rowIds: true,
      signal: caller.signal,
    });
    const { schema } = old.source;
    const columns = schema.map((_, index) => `c${index}`);
    const identity = columns.pop();
    const shifts = chosen.map((index, place) => `(${index}, ${(index - place) * ROWS_PER_FILE})`);
    const gone = `SELECT id - shift AS id FROM removed AS removed(id) JOIN (VALUES ${shifts}) AS shifts(file, shift) ON id / ${ROWS_PER_FILE} = file`;
    const sql = `SELECT ${columns} FROM ${numbered('stored', schema)} WHERE NOT EXISTS (FROM (${gone}) WHERE id = ${identity})`;
    return caller.select(sql, new Map([...tables, ['stored', old]]));
  }
}
