import { QuernError } from '../../../planner/errors.js';
import { type Datum, parseDatum } from '../../../planner/values/index.js';
import type { FileEntry } from '../../contracts/file-system.js';
import type { ListedTable } from '../../contracts/listed-table.js';
import { inputFile } from '../../formats/files/input-file.js';
import type { Member, Origin } from '../../formats/files/union.js';
import type { Chunk } from '../../formats/parquet/footer/footer.js';
import { leavesOf } from '../../formats/parquet/footer/schema.js';
import type { ParquetTable } from '../../formats/parquet/open.js';
import { damagedTable, entryAt, locate, type TableFolder } from '../folder.js';
import type { Deletions } from './deletions.js';
import { matchColumns } from './stored-columns.js';

/** A data file with the table's names for its columns. */
export interface OpenFile extends Member {
  readonly table: ParquetTable;
}

/** The bounds of a UUID that its file does not mark as one are those of its bytes, and not of its text. */
function withoutUuidBounds(table: ParquetTable): ParquetTable {
  const { columns, groups } = table.footer;
  const uuids = columns.flatMap(({ shape }) =>
    leavesOf(shape).flatMap((leaf) => (leaf.reading === 'uuid' ? [leaf.index] : [])),
  );
  if (uuids.length === 0) return table;
  const unbounded = (chunk: Chunk, leaf: number): Chunk =>
    uuids.includes(leaf) ? { ...chunk, bounds: undefined } : chunk;
  return table.withGroups(groups.map((group) => ({ ...group, chunks: group.chunks.map(unbounded) })));
}

/** The data files of one snapshot. Each is opened when it is first needed. */
export class TableFiles {
  readonly entries: FileEntry[] = [];
  private readonly opened = new Map<number, OpenFile>();
  private deletions?: Deletions;

  constructor(
    readonly folder: TableFolder,
    readonly table: ListedTable,
  ) {}

  /** The value that a column has in all of a file, or undefined if the file has to be read for it. */
  valueOf(file: number, column: number): Datum | null | undefined {
    const { path, values } = this.table.files[file];
    const text = values[column];
    return text === undefined || text === null ? text : this.parse(text, column, path);
  }

  isOpen(index: number): boolean {
    return this.opened.has(index);
  }

  async open(index: number): Promise<OpenFile> {
    const known = this.opened.get(index);
    if (known) return known;
    const { files, columns: wanted, ignoresStatistics } = this.table;
    const { values, rows } = files[index];
    const location = locate(this.folder, files[index].path);
    const { path } = location;
    const [entry, { openParquet }] = await Promise.all([entryAt(location), import('../../formats/parquet/open.js')]);
    const options = { use_statistics: !ignoresStatistics, int96_nanoseconds: false, duration_as_integer: true };
    const stored = await openParquet(inputFile(location.fileSystem, entry), options);
    if (rows !== undefined && rows !== stored.statistics.rows)
      throw damagedTable(this.folder.path, `it lists ${rows} rows in ${path}, which has ${stored.statistics.rows}`);
    const { columns, sources } = matchColumns(stored.footer.columns, wanted, path, (column) => column in values);
    const origins = wanted.map(({ initial }, column): Origin => {
      if (sources[column] >= 0) return { column: sources[column] };
      if (column in values) return { value: this.valueOf(index, column) ?? null };
      return { value: initial === undefined ? null : this.parse(initial, column, path) };
    });
    const file = { path, table: withoutUuidBounds(stored.withColumns(columns)), origins };
    this.opened.set(index, file);
    this.entries.push(entry);
    return file;
  }

  async loadDeletions(): Promise<Deletions> {
    const { Deletions } = await import('./deletions.js');
    this.deletions ??= new Deletions(this.folder, this.table);
    return this.deletions;
  }

  private parse(text: string, column: number, path: string): Datum {
    const { name, type } = this.table.columns[column];
    try {
      return parseDatum(text, type, 'UTC');
    } catch (cause) {
      if (!(cause instanceof QuernError)) throw cause;
      throw damagedTable(this.folder.path, `the value of ${name} for ${path} is not valid: ${cause.message}`, cause);
    }
  }
}
