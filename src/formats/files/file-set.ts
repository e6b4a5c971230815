import type { TableStatistics } from '../../../planner/catalog.js';
import { QuernError } from '../../../planner/errors.js';
import type { Field } from '../../../planner/types.js';
import { formatDatum } from '../../../planner/values/format.js';
import { replacedFileIn } from '../../contracts/commit-names.js';
import type { FileTable, Widening } from '../../contracts/format.js';
import type { PortableFiles } from '../../contracts/portable.js';
import type { TableReading } from '../../contracts/reading.js';
import type { Scan, ScanRequest } from '../../contracts/source.js';
import type { ThreadContext } from '../../contracts/thread.js';
import type { FileSource, ReadThrough } from './api.js';
import { mapFiles } from './map-files.js';
import type { FileColumn } from './partitions.js';
import { Proof } from './proof.js';
import { applyReading, inferReading, type OpenedFile } from './reading.js';
import type { Rejects } from './rejects.js';
import { findEmptyColumns, type Member, mixedColumnNotes, type Union, unionStatistics, unite } from './union.js';
import { scanUnion } from './union-scan.js';
import { hasWrittenColumn } from './written-columns.js';

/** With many files, the same notice would come for each. */
const MAX_NOTICES = 10;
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
  open(file: number, widenings: readonly Widening[]): Promise<OpenedFile>;
  /** What `reopen` has given. They are closed with this one. */
  readonly successors: FileSet[];
  /** Finds and opens the files anew. */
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
  return a.file === b.file && a.about === b.about && (!!a.about || (a.column === b.column && a.text === b.text));
}

/** The files as they were opened, with what was learnt from their other files and from scans. */
export interface ReadFiles {
  readonly opened: readonly OpenedFile[];
  readonly widenings: readonly Widening[];
  readonly reading: TableReading;
  readonly tables: readonly FileTable[];
}

/** Opens again the files that `added` names, and infers the table's reading. */
export async function readFiles(
  { paths, open }: Pick<FileSetOrigin, 'paths' | 'open'>,
  before: Pick<ReadFiles, 'opened' | 'widenings'>,
  added: readonly Widening[],
): Promise<ReadFiles> {
  const widenings = [...before.widenings, ...added];
  const changed = new Set(added.map(({ file }) => file));
  const opened = await mapFiles(paths, async (path, index) =>
    changed.has(path)
      ? open(
          index,
          widenings.filter(({ file }) => file === path),
        )
      : before.opened[index],
  );
  const reading = await inferReading(opened);
  const tables = opened.map((file) => applyReading(file, reading));
  await findEmptyColumns(tables);
  return { opened, widenings, reading, tables };
}

export class FileSet implements FileSource {
  readonly schema: readonly Field[];
  readonly statistics: TableStatistics;
  readonly columnNotes: FileSource['columnNotes'];
  private readonly union: Union;
  /** The only file's table, if nothing is added to it. */
  private readonly only?: FileTable;
  private readonly proof = new Proof();
  /** Every column has been read to the end. */
  private isSettled = false;
  /** How often the statement that is running has opened the files anew. */
  private reopenings = 0;

  /** `like` has the same files, read in the same way. */
  constructor(
    private readonly origin: FileSetOrigin,
    private readonly read: ReadFiles,
    like?: FileSet,
  ) {
    const { tables, reading } = read;
    this.union = like?.union ?? unite(origin.paths, tables, origin.fileColumns);
    this.schema = this.union.schema;
    this.only = tables.length === 1 && tables[0].schema.length === this.schema.length ? tables[0] : undefined;
    this.statistics = like?.statistics ?? this.only?.statistics ?? unionStatistics(this.union);
    const notes = Object.values(reading.columns).flatMap(({ column, note }) =>
      note ? [[column.name, note] as const] : [],
    );
    this.columnNotes = new Map([...mixedColumnNotes(this.union, tables), ...notes]);
    for (const column of this.schema.keys()) {
      const isFinal = ({ table, origins: { [column]: origin } }: Member): boolean =>
        !table.sampled || (table.isFinal !== undefined && ('value' in origin || table.isFinal(origin.column)));
      if (this.union.members.every(isFinal)) this.proof.add([column]);
    }
  }

  get files(): FileSource['files'] {
    return this.origin.files;
  }

  get rejects(): Rejects | undefined {
    return this.origin.rejects;
  }

  get sampled(): boolean {
    return !this.isSettled && this.read.tables.some((table) => table.sampled);
  }

  /** Only scans of text report how far they read. */
  get isProven(): FileSource['isProven'] {
    if (this.read.opened.every((file, index) => file === this.read.tables[index])) return undefined;
    return (path) => this.proof.has(path) || this.proof.has([path[0] % this.schema.length]);
  }

  get portable(): PortableFiles | undefined {
    const { origin, schema, statistics } = this;
    const { widenings, reading } = this.read;
    if (!origin.portable) return undefined;
    const fileColumns = origin.fileColumns.map(({ name, type, values }) => {
      return { name, type, values: values.map((value) => (value === null ? null : formatDatum(value, type))) };
    });
    return { kind: 'files', ...origin.portable, schema, widenings, reading, fileColumns, rows: statistics.rows };
  }

  async scan(request: ScanRequest, thread: ThreadContext): Promise<Scan> {
    if (this.rejects) this.rejects.wasScanned = true;
    return this.proof.watch(
      await (this.only?.scan(request, thread) ?? scanUnion(this.union, request, thread)),
      request,
    );
  }

  hasWritten(column: number): boolean {
    return hasWrittenColumn(this.union, column);
  }

  takeNotices(): string[] {
    const { notices, toldNotices, rejects } = this.origin;
    const { tables, reading } = this.read;
    const ofColumns = Object.values(reading.columns).flatMap(({ notice }) => notice ?? []);
    const all = [
      ...(rejects?.notices ?? []),
      ...notices,
      ...ofColumns,
      ...tables.flatMap((table) => table.notices ?? []),
    ];
    const untold = [...new Set(all)].filter((notice) => !toldNotices.has(notice));
    for (const notice of untold) toldNotices.add(notice);
    if (untold.length <= MAX_NOTICES + 1) return untold;
    return [...untold.slice(0, MAX_NOTICES), `and ${untold.length - MAX_NOTICES} more notices about these files`];
  }

  async widen(error: unknown, signal?: AbortSignal): Promise<FileSet | undefined> {
    const { paths } = this.origin;
    const changed = replacedFileIn(error);
    if (changed !== undefined) return paths.includes(changed) ? this.reopened(signal) : undefined;
    const isNew = (widening: Widening): boolean => !this.read.widenings.some((known) => sameWidening(known, widening));
    const added = wideningsIn(error).filter((widening) => paths.includes(widening.file) && isNew(widening));
    if (added.length === 0) return undefined;
    try {
      const widened = new FileSet(this.origin, await readFiles(this.origin, this.read, added));
      widened.reopenings = this.reopenings;
      return widened;
    } catch (failure) {
      return (await this.widen(replacedFileIn(failure) && failure, signal)) ?? Promise.reject(failure);
    }
  }

  async inferFromWholeInput(read: ReadThrough, names?: readonly string[], signal?: AbortSignal): Promise<FileSet> {
    const wanted = names && new Set(names.map((name) => name.toLowerCase()));
    const columns = this.schema.flatMap(({ name }, column) =>
      wanted?.has(name.toLowerCase()) === false || this.proof.has([column]) ? [] : [column],
    );
    if (!this.sampled || (names && columns.length === 0)) return this;
    const union = { schema: this.schema, members: this.union.members.filter(({ table }) => table.sampled) };
    const scan: FileSource['scan'] = (request, thread) => scanUnion(union, request, thread);
    try {
      await read({ schema: this.schema, statistics: this.statistics, scan }, columns);
    } catch (error) {
      const widened = await this.widen(error, signal);
      if (!widened) throw error;
      return widened.inferFromWholeInput(read, names, signal);
    }
    for (const column of columns) this.proof.add([column]);
    this.isSettled = this.schema.every((_, column) => this.proof.has([column]));
    return this;
  }

  async recover(): Promise<void> {
    await this.origin.recover?.();
  }

  isStale(): Promise<boolean> {
    this.reopenings = 0;
    return this.origin.isStale();
  }

  async close(): Promise<void> {
    await this.origin.close();
    for (const successor of this.origin.successors.splice(0)) await successor.close();
  }

  /** The same files for another statement, which is told their notices afresh. */
  renewed(): FileSet {
    return new FileSet({ ...this.origin, toldNotices: new Set(), successors: [] }, this.read, this);
  }

  private async reopened(signal?: AbortSignal): Promise<FileSet | undefined> {
    const successor = this.reopenings < MAX_REOPENINGS ? await this.origin.reopen?.(signal) : undefined;
    if (!successor) return undefined;
    successor.reopenings = this.reopenings + 1;
    this.origin.successors.push(successor);
    return successor;
  }
}
