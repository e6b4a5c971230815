import type { FileSystemResolver } from '../../contracts/file-system.js';
import type { PortableTable } from '../../contracts/portable.js';
import type { Source } from '../../contracts/source.js';
import { tableFolder } from '../../lakehouse/folder.js';
import { scanTable, schemaOf } from '../../lakehouse/scan/scan.js';
import { TableFiles } from '../../lakehouse/scan/table-files.js';
import { sharesOf } from './files.js';
import type { Slice } from './slices.js';

/** Reads the part of a pinned snapshot that lies in the slice. The table's log is not read again. */
export function openTableSlice({ locations, table }: PortableTable, slice: Slice, resolve: FileSystemResolver): Source {
  const files = new TableFiles(tableFolder(locations[0], resolve), table);
  const shares = sharesOf(table.files, slice);
  const rows = shares.reduce((sum, { index, from, to }) => sum + (table.files[index].rows ?? 0) * (to - from), 0);
  return {
    schema: schemaOf(table),
    statistics: { rows: Math.ceil(rows) },
    scan: (request, thread) => scanTable(files, shares, request, thread),
  };
}
