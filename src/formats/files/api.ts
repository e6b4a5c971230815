import type { Path } from '../../../planner/paths.js';
import type { FileEntry, FileSystem, FileSystemResolver } from '../../contracts/file-system.js';
import type { Format } from '../../contracts/format.js';
import type { ColumnNote } from '../../contracts/reading.js';
import type { Source } from '../../contracts/source.js';
import type { Rejects } from './rejects.js';

export interface OpenContext {
  /** The option `columns`, for the formats that have it, unless the user gives it. With it, a `.txt` file is CSV. */
  readonly defaultColumns?: readonly (readonly [name: string, type: string])[];
  readonly fileSystem: FileSystemResolver;
  /** Users' formats. They come before the built-in ones. */
  readonly formats?: readonly Format[];
  /** Where input that can be read only once is kept. The system's temporary folder by default. */
  readonly tempDir?: string;
  /** Reads those copies, where `fileSystem` would refuse to. */
  readonly tempFileSystem?: FileSystem;
  /** What the path `-` reads. The process's standard input by default. */
  readonly stdin?: AsyncIterable<Uint8Array>;
  /** Stands for the session. With it, a folder of Parquet files that has not changed is not opened again. */
  readonly keeper?: object;
  readonly timeZone?: string;
  readonly signal?: AbortSignal;
}

/** Scans some columns of a source to its end, and drops the rows. */
export type ReadThrough = (source: Source, columns: readonly number[]) => Promise<void>;

/** Files as one table. */
export interface FileSource extends Source {
  /** Whether some types come from a sample, so that a scan may fail in a way that `widen` mends. */
  readonly sampled: boolean;
  /**
   * Whether the reading of a column, or of a part of it, is known to hold for all its values. `path` starts with the index
   * that is scanned. A source that has this needs a proof of all that a statement reads, and a whole scan is one.
   */
  readonly isProven?: (path: Path) => boolean;
  /** By column name: what to add to a type error about that column. */
  readonly columnNotes: ReadonlyMap<string, ColumnNote>;
  /** What it has opened, or all that its scans may open. No side output may replace any of those. */
  readonly files?: (extent: 'opened' | 'all') => Promise<readonly FileEntry[]>;
  /** If it is a Delta table: the id in that table's metadata. */
  readonly deltaTableId?: string;
  /** The rows that scans have set aside. Whoever runs the statement decides whether their file is written. */
  readonly rejects?: Rejects;
  /** As for a `FileTable`. */
  hasWritten?(column: number): boolean;
  /** What the user has not yet been told, such as a count of rejected rows. Ask after each query. */
  takeNotices(): string[];
  /** If a scan threw `error` because a type is too narrow or a file was replaced, the source to bind and run again on. */
  widen(error: unknown, signal?: AbortSignal): Promise<FileSource | undefined>;
  /** For a source that fetches only the columns of a scan: the same, but looking out for any that its sample lacked. */
  seekingColumns?(): FileSource;
  /** Reads these columns (by default all) to the end, and gives a source whose types hold every value in them. */
  inferFromWholeInput(read: ReadThrough, columns?: readonly string[], signal?: AbortSignal): Promise<FileSource>;
  /** Puts in order the folders in which it met a killed commit. It writes, and reading does not need it. */
  recover?(): Promise<void>;
  /** Whether files have changed, come or gone since the source was opened. If so, open it again. */
  isStale(): Promise<boolean>;
  /** Removes temporary files, which the sources that were derived from this one share. */
  close(): Promise<void>;
}

export interface FolderTable {
  readonly name: string;
  /** What to open. There are several for dbgen's chunks. */
  readonly paths: readonly string[];
}

/** The table functions that describe files. */
export const INSPECTIONS = [
  'glob',
  'parquet_metadata',
  'parquet_schema',
  'parquet_file_metadata',
  'parquet_kv_metadata',
] as const;
export type Inspection = (typeof INSPECTIONS)[number];
