import type { TableStatistics } from '../../../planner/catalog.js';
import { QuernError } from '../../../planner/errors.js';
import type { Field } from '../../../planner/types.js';
import { formatDatum } from '../../../planner/values/format.js';
import { replacedFileIn } from '../../contracts/commit-names.js';
import type { FileTable, Widening } from '../../contracts/format.js';
import type { PortableFiles } from '../../contracts/portable.js';
import type { Scan, ScanRequest } from '../../contracts/source.js';
import type { ThreadContext } from '../../contracts/thread.js';
import type { FileSource } from './api.js';
import type { FileColumn } from './partitions.js';
import type { Rejects } from './rejects.js';
import { type Union, unionStatistics, unite } from './union.js';
import { createReader } from './union-reader.js';
import { scanUnion } from './union-scan.js';
import { hasWrittenColumn } from './written-columns.js';

/** With many files, the same notice would come for each. */
const MAX_NOTICES = 10;
const MILLISECONDS_BETWEEN_PAUSES = 10;
/** How often a statement starts again because its files were replaced under it. */
export const MAX_REOPENINGS = 30;

/** What stays the same when types are widened. */
export interface FileSetOrigin {
  readonly paths: readonly string[];
  readonly fileColumns: readonly FileColumn[];
  readonly notices: readonly string[];
  readonly toldNotices: Set<string>;
  readonly files?: FileSource['files'];
  readonly rejects?: Rejects;
  /** Present if another process could open the same files. */
  readonly portable?: Pick<PortableFiles, 'files' | 'options' | 'timeZone'>;
  open(file: number, widenings: readonly Widening[]): Promise<FileTable>;
  /** Finds and opens the files anew. `close` closes the result too. */
  reopen?(signal?: AbortSignal): Promise<FileSet>;
  recover?(): Promise<void>;
  isStale(): Promise<boolean>;
  close(): Promise<void>;
}

function wideningsIn(error: unknown): readonly Widening[] {
  const widen = error instanceof QuernError ? error.data?.widen : undefined;
  return Array.isArray(widen) ? widen : [];
}

function sameWidening(a: Widening, b: Widening): boolean {
  return a.file === b.file && a.column === b.column && a.text === b.text;
}

export class FileSet implements FileSource {
  readonly schema: readonly Field[];
  readonly statistics: TableStatistics;
  readonly columnNotes: ReadonlyMap<string, string>;
  private readonly union: Union;
  /** The only file's table, if nothing is added to it. */
  private readonly only?: FileTable;
  /** Columns that have been read to the end without a misfit. Undefined until the rows have been. */
  private provenColumns?: Set<number>;
  /** How often the statement that is running has opened the files anew. */
  private reopenings = 0;

  constructor(
    private readonly origin: FileSetOrigin,
    private readonly tables: readonly FileTable[],
    private readonly widenings: readonly Widening[] = [],
  ) {
    this.union = unite(origin.paths, tables, origin.fileColumns);
    this.schema = this.union.schema;
    this.only = tables.length === 1 && tables[0].schema.length === this.schema.length ? tables[0] : undefined;
    this.statistics = this.only?.statistics ?? unionStatistics(this.union);
    this.columnNotes = new Map(tables.toReversed().flatMap((table) => [...(table.columnNotes ?? [])]));
  }

  get files(): FileSource['files'] {
    return this.origin.files;
  }

  get rejects(): Rejects | undefined {
    return this.origin.rejects;
  }

  get sampled(): boolean {
    return this.tables.some((table) => table.sampled) && this.provenColumns?.size !== this.schema.length;
  }

  get portable(): PortableFiles | undefined {
    const { origin, schema, widenings, statistics } = this;
    if (!origin.portable) return undefined;
    const fileColumns = origin.fileColumns.map(({ name, type, values }) => {
      return { name, type, values: values.map((value) => (value === null ? null : formatDatum(value, type))) };
    });
    return { kind: 'files', ...origin.portable, schema, widenings, fileColumns, rows: statistics.rows };
  }

  async scan(request: ScanRequest, thread: ThreadContext): Promise<Scan> {
    if (this.rejects) this.rejects.wasScanned = true;
    return this.only?.scan(request, thread) ?? scanUnion(this.union, request, thread);
  }

  hasWritten(column: number): boolean {
    return hasWrittenColumn(this.union, column);
  }

  takeNotices(): string[] {
    const { notices, toldNotices, rejects } = this.origin;
    const all = [...(rejects?.notices ?? []), ...notices, ...this.tables.flatMap((table) => table.notices ?? [])];
    const untold = [...new Set(all)].filter((notice) => !toldNotices.has(notice));
    for (const notice of untold) toldNotices.add(notice);
    if (untold.length <= MAX_NOTICES + 1) return untold;
    return [...untold.slice(0, MAX_NOTICES), `and ${untold.length - MAX_NOTICES} more notices about these files`];
  }

  async widen(error: unknown, signal?: AbortSignal): Promise<FileSet | undefined> {
    const { paths, open } = this.origin;
    const changed = replacedFileIn(error);
    if (changed !== undefined) return paths.includes(changed) ? this.reopened(signal) : undefined;
    const isNew = (widening: Widening): boolean => !this.widenings.some((known) => sameWidening(known, widening));
    const added = wideningsIn(error).filter((widening) => paths.includes(widening.file) && isNew(widening));
    if (added.length === 0) return undefined;
    const widenings = [...this.widenings, ...added];
    const reopen = (table: FileTable, index: number): FileTable | Promise<FileTable> => {
      const isOwn = ({ file }: Widening): boolean => file === paths[index];
      return added.some(isOwn) ? open(index, widenings.filter(isOwn)) : table;
    };
    try {
      const widened = new FileSet(this.origin, await Promise.all(this.tables.map(reopen)), widenings);
      widened.reopenings = this.reopenings;
      return widened;
    } catch (failure) {
      return (await this.widen(replacedFileIn(failure) && failure, signal)) ?? Promise.reject(failure);
    }
  }

  async inferFromWholeInput(thread: ThreadContext, names?: readonly string[], signal?: AbortSignal): Promise<FileSet> {
    const wanted = names && new Set(names.map((name) => name.toLowerCase()));
    const columns = this.schema.flatMap(({ name }, column) =>
      wanted?.has(name.toLowerCase()) === false || this.provenColumns?.has(column) ? [] : [column],
    );
    if (!this.sampled || (this.provenColumns && columns.length === 0)) return this;
    try {
      await this.readThrough(columns, thread, signal);
    } catch (error) {
      const widened = await this.widen(error, signal);
      if (!widened) throw error;
      return widened.inferFromWholeInput(thread, names, signal);
    }
    this.provenColumns = new Set([...(this.provenColumns ?? []), ...columns]);
    return this;
  }

  async recover(): Promise<void> {
    await this.origin.recover?.();
  }

  isStale(): Promise<boolean> {
    this.reopenings = 0;
    return this.origin.isStale();
  }

  close(): Promise<void> {
    return this.origin.close();
  }

  private async reopened(signal?: AbortSignal): Promise<FileSet | undefined> {
    const successor = this.reopenings < MAX_REOPENINGS ? await this.origin.reopen?.(signal) : undefined;
    if (successor) successor.reopenings = this.reopenings + 1;
    return successor;
  }

  private async readThrough(columns: readonly number[], thread: ThreadContext, signal?: AbortSignal): Promise<void> {
    const members = this.union.members.filter(({ table }) => table.sampled);
    const scan = await scanUnion({ schema: this.schema, members }, { columns, filters: [] }, thread);
    const reader = await createReader(scan.reader, { ...thread, isAbandoned: () => signal?.aborted ?? false });
    try {
      let paused = performance.now();
      for (let split = 0; split < scan.splitCount; split++) {
        for await (const _batch of reader.read(split)) {
          signal?.throwIfAborted();
          if (performance.now() - paused < MILLISECONDS_BETWEEN_PAUSES) continue;
          await new Promise(setImmediate);
          paused = performance.now();
        }
      }
    } finally {
      await reader.close?.();
      await scan.close?.();
    }
  }
}
