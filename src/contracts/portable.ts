import type { Field } from '../../planner/types.js';
import type { FormatOptions, Widening } from './format.js';
import type { ListedTable } from './listed-table.js';
import type { TableReading } from './reading.js';

export interface PortableFile {
  /** As the user would write it. */
  readonly path: string;
  /** A URL, or an absolute path. */
  readonly location: string;
  readonly isLocal: boolean;
  readonly size: number;
  readonly version: string;
  /** The name of a built-in format. */
  readonly format: string;
}

/** Files as one table, with what was learnt from all of them, so that any of them can be opened without the rest. */
export interface PortableFiles {
  readonly kind: 'files';
  readonly files: readonly PortableFile[];
  readonly options: FormatOptions;
  readonly timeZone: string;
  readonly widenings: readonly Widening[];
  readonly reading: TableReading;
  readonly schema: readonly Field[];
  /** Columns that have one value in each file, as text. */
  readonly fileColumns: readonly (Field & { readonly values: readonly (string | null)[] })[];
  /** An estimate. */
  readonly rows: number;
}

/** One snapshot of a Delta or Iceberg table. */
export interface PortableTable {
  readonly kind: 'table';
  /** The table's folder, as a URL or an absolute path, and then one file on each other server that it reads from. */
  readonly locations: readonly string[];
  readonly table: ListedTable;
}

/** The paths and URLs that opening a source reaches. */
export function locationsOf(source: PortableSource | undefined): readonly string[] {
  if (source?.kind === 'table') return source.locations;
  return source?.kind === 'files' ? source.files.map(({ location }) => location) : [];
}

/** Plain data from which a process on another machine can open a built-in source. */
export type PortableSource =
  | PortableFiles
  | PortableTable
  | { readonly kind: 'tpch'; readonly table: string; readonly scale: number }
  | { readonly kind: 'sequence'; readonly first: number; readonly last: number };
