import type { InputFile } from '../../../contracts/format.js';
import type { ScanRequest } from '../../../contracts/source.js';
import type { ThreadContext } from '../../../contracts/thread.js';
import { mapFiles } from '../../files/map-files.js';
import type { Description } from '../footer/description.js';
import type { RowGroup } from '../footer/footer.js';
import { leavesOf } from '../footer/schema.js';
import { mayPass } from '../footer/statistics.js';
import { bloomHashes, mayHoldAny } from './bloom-filter.js';
import { type Condition, filterCondition, topCondition } from './conditions.js';
import { overlaps, rowsByPageIndex } from './page-index.js';
import { intersect, type RowRange } from './row-ranges.js';

/** A condition that threads test before they read the other columns. `position` is its column's place in the scan. */
export interface Probe extends Condition {
  readonly position: number;
}

/** The part of a file that a scan must read. */
export interface Selection {
  readonly groups: readonly RowGroup[];
  /** By group, if not all its rows. */
  readonly ranges?: readonly (readonly RowRange[] | undefined)[];
  readonly probes?: readonly Probe[];
}

/** A filter that keeps more of the rows seldom rules out a page. */
const MAX_INDEXED_SHARE = 1 / 4;
/** Probing decodes its columns twice, which pays only if long runs of rows fail. */
const MAX_PROBED_SHARE = 1 / 1000;
/** Looking into an index takes about as long as reading this much. */
const MIN_INDEXED_BYTES = { local: 16 * 1024, remote: 1024 * 1024 };
/** A row's mark is a byte. */
const MAX_PROBES = 8;

function conditionsOf(
  { footer, statistics }: Description,
  { filters, top }: ScanRequest,
): (Condition & { column: number })[] {
  return [...new Set([...filters, ...(top ? [top] : [])].map(({ column }) => column))].flatMap((column) => {
    const { shape } = footer.columns[column];
    if (shape.kind !== 'leaf') return [];
    const own = filters.filter((filter) => filter.column === column);
    const condition =
      top && filters.length === 0
        ? topCondition(shape.leaf, top, footer.groups, statistics.columns?.[column])
        : filterCondition(shape.leaf, own, statistics.columns?.[column]);
    return condition && (own.length > 0 || filters.length === 0) ? [{ ...condition, column }] : [];
  });
}

/** Narrows a scan by the bounds of row groups, by Bloom filters and by page indexes, and chooses what to probe. */
export async function selectRows(
  file: InputFile,
  description: Description,
  request: ScanRequest,
  thread: ThreadContext,
): Promise<Selection> {
  const { columns, groups: all } = description.footer;
  const filters = [...request.filters, ...(request.fieldFilters ?? [])];
  const conditions = conditionsOf(description, request);
  const dropping = conditions.filter(({ keepsNulls }) => !keepsNulls);
  const inBounds = (group: RowGroup): boolean =>
    filters.every((filter) => mayPass(group, columns[filter.column].shape, filter)) &&
    dropping.every((condition) => {
      const { bounds } = group.chunks[condition.leaf.index];
      return !bounds || overlaps(condition, bounds);
    });
  const groups = all.filter(inBounds);
  if (conditions.length === 0 || groups.length === 0) return { groups };

  const leaves = request.columns.flatMap((column) => leavesOf(columns[column].shape));
  const bytesOf = ({ chunks }: RowGroup, read = leaves): number =>
    read.reduce((sum, { index }) => sum + chunks[index].length, 0);
  const indexed = dropping
    .filter(({ share }) => share <= MAX_INDEXED_SHARE)
    .map((condition) => ({ condition, hashes: bloomHashes(condition, thread) }));
  const rowsOf = async (group: RowGroup): Promise<RowRange[] | undefined> => {
    if (bytesOf(group) < MIN_INDEXED_BYTES[file.localPath ? 'local' : 'remote']) return undefined;
    let ranges: RowRange[] | undefined;
    for (const { condition, hashes } of indexed) {
      const { bloomFilter } = group.chunks[condition.leaf.index];
      if (hashes && bloomFilter && !(await mayHoldAny(file, bloomFilter, hashes))) return [];
      const own = await rowsByPageIndex(file, group, condition);
      ranges = own && ranges ? intersect(ranges, own) : (own ?? ranges);
    }
    return ranges;
  };
  const ranges = indexed.length > 0 ? await mapFiles(groups, rowsOf) : [];
  const kept = [...groups.keys()].filter((index) => ranges[index]?.length !== 0);
  const selected = kept.map((index) => groups[index]);
  if (request.keepsRowGroups) return { groups: selected };

  const probes = conditions
    .map(({ column, ...condition }) => ({ ...condition, position: request.columns.indexOf(column) }))
    .filter(({ position, share }) => position >= 0 && share <= MAX_INDEXED_SHARE)
    .sort((a, b) => a.share - b.share)
    .slice(0, MAX_PROBES);
  const share = probes.reduce((product, probe) => product * probe.share, 1);
  const probed = probes.map(({ leaf }) => leaf);
  const pays = share <= MAX_PROBED_SHARE && bytesOf(groups[0]) > 2 * bytesOf(groups[0], probed);
  return { groups: selected, ranges: kept.map((index) => ranges[index]), probes: pays ? probes : undefined };
}
