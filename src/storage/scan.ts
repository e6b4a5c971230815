import { type Path, pathsInto, WHOLE } from '../../planner/paths.js';
import { ABSENT_LAYOUT, type ColumnLayout } from '../columns/batch.js';
import type { Scan, ScanFilter, ScanRequest } from '../contracts/source.js';
import type { HeldCopies } from './expanded.js';
import { type Extent, endOf, liveCount, windowOf } from './extent.js';
import { rowsWithKey } from './keys.js';
import { type ColumnRequest, ROW_ID, type SegmentReaderOptions } from './reader.js';
import { type Chunk, type Segment, slabsOf } from './segment.js';
import type { StoredNode } from './shredding.js';
import { staysInPlace } from './summary.js';
import type { TableVersion } from './version.js';

/** Segments are put together until a split has this many rows. */
const MIN_SPLIT_ROWS = 16384;

/** The column after the table's last is the rows' identities. The scan holds the version until it is closed. */
export function scanVersion(version: TableVersion, request: ScanRequest): Scan {
  const { nodes } = version.storage;
  const isLarge = version.extents.length > 1 || version.rowCount > MIN_SPLIT_ROWS;
  const rows = isLarge ? rowsWithKey(version, request.filters) : undefined;
  const found = rows && version.withRows(rows);
  const extents = extentsToRead(found ?? version, request);
  const segments = extents.map(({ segment }) => segment);
  const read: ColumnRequest[] = [];
  const copies: HeldCopies[] = [];
  /** Text stays in place if each chunk is in the heap as it is, or has a copy there. */
  const withCopies = (index: number, layout: ColumnLayout): [ColumnLayout, ColumnRequest['expanded']?] => {
    const compressed = layout.stable === false ? segments.filter(({ chunks }) => chunks[index].expandedBytes) : [];
    if (compressed.length === 0) return [layout];
    const held = version.storage.expanded.hold(compressed.map(({ chunks }) => chunks[index]));
    copies.push(held);
    const copyOf = ({ chunks }: Segment): number => held.addresses.get(chunks[index]) ?? 0;
    const stable = segments.every((segment) => copyOf(segment) || staysInPlace(segment.chunks[index]));
    return [{ ...layout, stable }, new Map(compressed.map((segment) => [segment.address, copyOf(segment)]))];
  };
  const ask = ({ index, children }: StoredNode, wanted: readonly Path[], isInList: boolean): ColumnLayout => {
    const [layout, expanded] = withCopies(index, wanted.length > 0 ? version.layoutOf(index) : ABSENT_LAYOUT);
    const { encoding } = layout;
    const childCount = wanted.length > 0 ? children.length : 0;
    read.push({ index, encoding, dictionary: version.dictionaries[index]?.address, childCount, expanded });
    // The elements of lists are read in any order.
    if (childCount === 0) return isInList ? { ...layout, ascending: false } : layout;
    const inner = children.map((child, step) => ask(child, pathsInto(wanted, step), isInList || encoding === 'list'));
    // Rows are stored with NULLs in the fields of a NULL struct.
    return { ...layout, children: inner.map((child) => ({ ...child, hasParentNulls: true })) };
  };
  const layouts = request.columns.map((column, place): ColumnLayout => {
    if (column < nodes.length) return ask(nodes[column], request.paths?.[place] ?? WHOLE, false);
    const encoding = version.endRow < 2 ** 31 ? 'int32' : 'int64';
    read.push({ index: ROW_ID, encoding });
    return { encoding, nullable: false, min: 0n, max: BigInt(version.endRow), ascending: true };
  });
  const hasDeletions = extents.some(({ live }) => live);
  const isFlat = read.length === layouts.length;
  const options: SegmentReaderOptions = {
    columns: read,
    segments: segments.map(({ address }) => address),
    splitStarts: splitStartsOf(extents),
    slabs: slabsOf(segments.filter(({ slab, chunks }) => slab && read.some(({ index }) => chunks[index]?.slab))),
    ...(read.some(({ index }) => index === ROW_ID) && { starts: extents.map(({ start }) => start) }),
    ...(hasDeletions && { live: extents.map(({ live }) => live?.address ?? 0) }),
    ...(hasDeletions && isFlat && { windows: extents.map((extent) => windowOf(version.storage.heap, extent)) }),
  };
  let held: TableVersion | undefined = found ?? version.retain();
  return {
    layouts,
    splitCount: options.splitStarts.length - 1,
    maxRows: extents.reduce((total, extent) => total + liveCount(extent), 0),
    hasDeletions,
    reader: { name: 'memory', options },
    close() {
      for (const each of copies.splice(0)) each.release();
      held?.release();
      held = undefined;
    },
  };
}

function extentsToRead(version: TableVersion, { filters, fieldFilters = [] }: ScanRequest): readonly Extent[] {
  const { extents, storage } = version;
  const tests = [...filters.map((filter) => ({ ...filter, path: [] as Path })), ...fieldFilters].map((filter) => {
    if (filter.column === storage.nodes.length) {
      return (extent: Extent): boolean => overlaps({ min: extent.start, max: endOf(extent) - 1 }, filter);
    }
    const { index } = filter.path.reduce((node, step) => node.children[step], storage.nodes[filter.column]);
    return ({ segment }: Extent): boolean => mayPass(segment.chunks[index], filter);
  });
  return extents.filter((extent) => liveCount(extent) > 0 && tests.every((test) => test(extent)));
}

function mayPass(chunk: Chunk, filter: ScanFilter): boolean {
  return chunk.nullCount < chunk.rowCount && overlaps(chunk, filter);
}

/** Only numeric chunks have bounds, and JavaScript compares numbers, bigints and booleans with each other exactly. */
function overlaps({ min, max }: Pick<Chunk, 'min' | 'max'>, filter: ScanFilter): boolean {
  if (min === undefined || max === undefined) return true;
  return !(max < (filter.min as number) || min > (filter.max as number));
}

function splitStartsOf(extents: readonly Extent[]): number[] {
  const starts = [0];
  let rowCount = 0;
  extents.forEach(({ segment }, index) => {
    rowCount += segment.rowCount;
    if (rowCount < MIN_SPLIT_ROWS && index + 1 < extents.length) return;
    starts.push(index + 1);
    rowCount = 0;
  });
  return starts;
}
