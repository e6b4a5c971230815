import type { FileEntry } from '../../contracts/file-system.js';
import type { ListedTable } from '../../contracts/listed-table.js';
import type { PortableTable } from '../../contracts/portable.js';
import type { FieldFilter, ScanFilter, Source } from '../../contracts/source.js';
import { splitUrl } from '../../contracts/urls.js';
import { isAbsolute, type TableFolder } from '../folder.js';
import { estimateTable } from './estimates.js';
import { scanTable, schemaOf } from './scan.js';
import { TableFiles } from './table-files.js';

/** Whether the table's metadata allows that a file has a row which the filter keeps. */
export type FileFilter = (file: number, filter: ScanFilter | FieldFilter, isOpen: boolean) => boolean;

export interface TableSource extends Source {
  /** The data files that it has opened so far. */
  readonly entries: readonly FileEntry[];
}

function portableTable({ path, fileSystem }: TableFolder, table: ListedTable): PortableTable {
  const servers = new Map(
    table.files.filter((file) => isAbsolute(file.path)).map((file) => [splitUrl(file.path)?.scheme, file.path]),
  );
  const folder = fileSystem.localPath?.(path) ?? fileSystem.privatePath?.(path) ?? path;
  return { kind: 'table', locations: [folder, ...servers.values()], table };
}

/** The statistics in a table's metadata only ever leave files out. No bound that code relies on comes from them. */
export async function tableSource(
  folder: TableFolder,
  table: ListedTable,
  mayMatch: FileFilter,
  signal?: AbortSignal,
): Promise<TableSource> {
  const files = new TableFiles(folder, table);
  const schema = schemaOf(table);
  const shown = schema.length - Number(table.hasRowIds ?? false);
  const { rows, columns = [] } = await estimateTable(files, signal);
  return {
    schema,
    statistics: { rows, columns: [...columns.slice(0, shown), ...(table.hasRowIds ? [{ distinct: rows }] : [])] },
    portable: portableTable(folder, table),
    entries: files.entries,
    scan(request, thread) {
      const all = table.ignoresStatistics ? [] : [...request.filters, ...(request.fieldFilters ?? [])];
      const filters = all.filter(({ column }) => column < shown);
      const shares = table.files.flatMap((_, index) =>
        filters.every((filter) => mayMatch(index, filter, files.isOpen(index))) ? [{ index, from: 0, to: 1 }] : [],
      );
      return scanTable(files, shares, request, thread);
    },
  };
}
