import { WHOLE } from '../../../planner/paths.js';
import { BIGINT, type Field } from '../../../planner/types.js';
import { compareDatums, type Datum } from '../../../planner/values/index.js';
import type { ColumnLayout } from '../../columns/batch.js';
import type { ListedFile, ListedTable } from '../../contracts/listed-table.js';
import type { Scan, ScanFilter, ScanRequest } from '../../contracts/source.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { mapFiles } from '../../formats/files/map-files.js';
import type { FileDeletions, TableReaderOptions, TableSplit } from './reader.js';
import { ROWS_PER_FILE } from './row-ids.js';
import type { TableFiles } from './table-files.js';

/** A file to read, and the fractions of its row groups between which to read it. */
export interface FileShare {
  readonly index: number;
  readonly from: number;
  readonly to: number;
}

const ROWS_PER_COUNTED_SPLIT = 2 ** 22;

export function schemaOf({ columns, hiddenColumns = 0, hasRowIds }: ListedTable): Field[] {
  const shown = columns.slice(0, columns.length - hiddenColumns).map(({ name, type }) => ({ name, type }));
  return hasRowIds ? [...shown, { name: 'rowid', type: BIGINT }] : shown;
}

/** Whether a filter keeps a value between these bounds. One that is undefined bounds nothing. */
export function overlaps({ min, max, values }: ScanFilter, low: Datum | undefined, high: Datum | undefined): boolean {
  const isOrdered = (a: Datum | undefined, b: Datum | undefined): boolean =>
    a === undefined || b === undefined || compareDatums(a, b) <= 0;
  if (!isOrdered(low, max) || !isOrdered(min, high)) return false;
  return values?.some((value) => isOrdered(low, value) && isOrdered(value, high)) ?? true;
}

/** Undefined unless the table's metadata tells. */
export function liveRowCount({ rows, positionDeletes = [], keyDeletes }: ListedFile): number | undefined {
  const [deletes, ...others] = positionDeletes;
  if (rows === undefined || keyDeletes?.length || others.length > 0 || deletes?.kind === 'list') return undefined;
  return rows - (deletes?.count ?? 0);
}

/** A scan of no columns, if the metadata has the count. */
function countingScan({ files }: ListedTable, shares: readonly FileShare[]): Scan | undefined {
  let total = 0;
  for (const { index, from, to } of shares) {
    const rows = liveRowCount(files[index]);
    // Tasks that share a file must all divide it in the same way.
    if (rows === undefined || to - from < 1) return undefined;
    total += rows;
  }
  const splits = Array.from({ length: Math.ceil(total / ROWS_PER_COUNTED_SPLIT) }, (_, split) => ({
    file: 0,
    firstRow: 0,
    rows: Math.min(ROWS_PER_COUNTED_SPLIT, total - split * ROWS_PER_COUNTED_SPLIT),
  }));
  const options: TableReaderOptions = { stored: [], outputs: [], splits };
  return { layouts: [], splitCount: splits.length, maxRows: total, reader: { name: 'listed-files', options } };
}

export async function scanTable(
  files: TableFiles,
  given: readonly FileShare[],
  request: ScanRequest,
  thread: ThreadContext,
): Promise<Scan> {
  const { table } = files;
  const rowId = table.hasRowIds ? schemaOf(table).length - 1 : -1;
  const filters = request.filters.filter(({ column }) => column !== rowId);
  const shares = given.filter(({ index }) =>
    filters.every((filter) => {
      const value = files.valueOf(index, filter.column);
      return value === undefined || (value !== null && overlaps(filter, value, value));
    }),
  );
  const counting = request.columns.length === 0 ? countingScan(table, shares) : undefined;
  if (counting) return counting;

  const changed = shares.filter(({ index }) => table.files[index].positionDeletes || table.files[index].keyDeletes);
  const deletions = new Map<number, FileDeletions>(
    await mapFiles(changed, async ({ index }) => [index, await (await files.loadDeletions()).of(index)] as const),
  );
  const keyColumns = new Set(
    [...deletions.values()].flatMap(({ keys }) => keys.flatMap(({ key }) => key.map(([column]) => column))),
  );
  const columns = [...new Set([...request.columns.filter((column) => column !== rowId), ...keyColumns])];
  const pathsOf = (column: number): (typeof WHOLE)[number][] =>
    keyColumns.has(column)
      ? [...WHOLE]
      : request.columns.flatMap((each, place) => (each === column ? (request.paths?.[place] ?? WHOLE) : []));
  const { scanFiles } = await import('./file-scan.js');
  const isAsStored =
    deletions.size === 0 && columns.length === request.columns.length && !request.columns.includes(rowId);
  const own = {
    ...request,
    columns,
    filters,
    paths: columns.map(pathsOf),
    top: undefined,
    keepsRowGroups: !isAsStored,
  };
  const { scan, splits } = await scanFiles(files, shares, own, thread);
  if (isAsStored) return scan;

  const outputs = request.columns.map((column) => (column === rowId ? -1 : columns.indexOf(column)));
  const options: TableReaderOptions = {
    files: scan.reader,
    stored: columns.map((column, place) => ({ column, type: table.columns[column].type, layout: scan.layouts[place] })),
    outputs,
    splits,
    ...(deletions.size > 0 && { deletions }),
  };
  return {
    ...scan,
    layouts: outputs.map((place) => (place < 0 ? rowIdLayout(splits) : scan.layouts[place])),
    hasDeletions: deletions.size > 0,
    reader: { name: 'listed-files', options },
  };
}

function rowIdLayout(splits: readonly TableSplit[]): ColumnLayout {
  const { file = 0, firstRow = 0, rows = 0 } = splits.at(-1) ?? {};
  const max = BigInt(file) * BigInt(ROWS_PER_FILE) + BigInt(firstRow + rows);
  return { encoding: 'int64', nullable: false, min: 0n, max, ascending: true };
}
