import type { ColumnStatistics, TableStatistics } from '../../../planner/catalog.js';
import { isBytes, isFloat } from '../../../planner/types.js';
import { mapFiles } from '../../formats/files/map-files.js';
import { liveRowCount } from './scan.js';
import type { OpenFile, TableFiles } from './table-files.js';

/** Up to this many files are all opened for estimates. */
const MAX_WHOLLY_SAMPLED = 16;
const SAMPLED_FILES = 6;
/** With fewer, opening files costs more than a better plan saves. */
const MIN_SAMPLED_ROWS = 10_000;
/** For a file whose rows are not listed, if no file could be opened. */
const BYTES_PER_ROW = 50;

function partitionEstimate({ table }: TableFiles, column: number): ColumnStatistics | undefined {
  const texts = new Set(table.files.map(({ values }) => values[column])) as Set<string | null | undefined>;
  return texts.has(undefined) ? undefined : { distinct: texts.size };
}

/** The metadata has the rows, but distinct values show only in the files' footers. Those of a few stand for all. */
export async function estimateTable(files: TableFiles, signal?: AbortSignal): Promise<TableStatistics> {
  const { files: listed, columns: schema } = files.table;
  const listedRows = listed.reduce((sum, file) => sum + (liveRowCount(file) ?? Infinity), 0);
  if (listed.length > MAX_WHOLLY_SAMPLED && listedRows < MIN_SAMPLED_ROWS) return { rows: listedRows };
  const count = listed.length <= MAX_WHOLLY_SAMPLED ? listed.length : SAMPLED_FILES;
  const chosen = Array.from({ length: count }, (_, at) => Math.round((at * (listed.length - 1)) / (count - 1 || 1)));
  // A file that cannot be opened fails only the queries that read it.
  const opened = await mapFiles(chosen, (index) => files.open(index).catch(() => undefined), signal);
  const members = opened.filter((file) => file !== undefined);
  const { unionStatistics } = await import('../../formats/files/union.js');
  const sample = unionStatistics({ schema, members });
  const sampledBytes = chosen.reduce((sum, index, at) => sum + (opened[at] ? listed[index].size : 0), 0);
  const rowsPerByte = sampledBytes > 0 ? sample.rows / sampledBytes : 1 / BYTES_PER_ROW;
  const rows = Math.round(
    listed.reduce((sum, file) => sum + (liveRowCount(file) ?? file.rows ?? file.size * rowsPerByte), 0),
  );
  if (members.length === listed.length) return { rows, columns: sample.columns };
  const distinctIn = ({ table, origins }: OpenFile, column: number): number => {
    const origin = origins[column];
    return 'column' in origin ? (table.statistics.columns?.[origin.column]?.distinct ?? 0) : 1;
  };
  const columns = schema.map(({ type }, column): ColumnStatistics | undefined => {
    const own = sample.columns?.[column];
    const { distinct = 0, min = 0, max = Infinity } = own ?? {};
    // Where the sampled files each added values, the others will too.
    const grows = members.every((member) => distinct > distinctIn(member, column));
    const most = isFloat(type) || isBytes(type) ? rows : Math.min(rows, max - min + 1);
    const scaled = grows && distinct > 0 ? { distinct: Math.min(most, (distinct * rows) / (sample.rows || 1)) } : {};
    return { ...own, ...scaled, ...partitionEstimate(files, column) };
  });
  return { rows, columns };
}
