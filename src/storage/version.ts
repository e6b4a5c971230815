import type { ColumnStatistics, TableStatistics } from '../../planner/catalog.js';
import { type Path, pathsInto, WHOLE } from '../../planner/paths.js';
import type { ColumnLayout, Dictionary } from '../columns/batch.js';
import { ABSENT_LAYOUT } from '../columns/batch.js';
import { estimateDistinct, SKETCH_BYTES } from '../columns/sketch.js';
import type { Scan, ScanFilter, ScanRequest } from '../contracts/source.js';
import type { ColumnRequest, SegmentReaderOptions } from './reader.js';
import { type Chunk, type Segment, slabsOf } from './segment.js';
import type { StoredNode } from './shredding.js';
import type { TableStorage } from './storage.js';
import { layoutOf, type StoredColumn, statisticsOf } from './summary.js';

/** Segments are put together until a split has this many rows. */
const MIN_SPLIT_ROWS = 16384;

/** A table's rows between two commits, and what has been worked out about them. */
export class TableVersion {
  readonly segments: readonly Segment[];
  readonly rowCount: number;
  private readonly dictionaries: readonly (Dictionary | undefined)[];
  private readonly layouts: ColumnLayout[] = [];
  private knownStatistics?: TableStatistics;

  constructor(private readonly storage: TableStorage) {
    this.segments = storage.segments;
    this.rowCount = countRows(this.segments);
    this.dictionaries = storage.dictionaries.map((dictionary) => dictionary?.committed);
  }

  get statistics(): TableStatistics {
    this.knownStatistics ??= {
      rows: this.rowCount,
      columns: this.storage.nodes.map((node) => this.statisticsOf(node)),
    };
    return this.knownStatistics;
  }

  /** The segments must still be held, by the table or by a lease. */
  scan({ columns, paths, filters, fieldFilters = [] }: ScanRequest): Scan {
    const { storage } = this;
    const tests = [...filters.map((filter) => ({ ...filter, path: [] as Path })), ...fieldFilters].map((filter) => {
      const { index } = filter.path.reduce((node, step) => node.children[step], storage.nodes[filter.column]);
      return ({ chunks }: Segment): boolean => mayPass(chunks[index], filter);
    });
    const segments = this.segments.filter((segment) => tests.every((test) => test(segment)));
    const read: ColumnRequest[] = [];
    const request = ({ index, children }: StoredNode, wanted: readonly Path[], isInList: boolean): ColumnLayout => {
      this.layouts[index] ??= layoutOf(this.column(index));
      const layout = wanted.length > 0 ? this.layouts[index] : ABSENT_LAYOUT;
      const { encoding } = layout;
      const childCount = wanted.length > 0 ? children.length : 0;
      read.push({ index, encoding, dictionary: this.dictionaries[index]?.address, childCount });
      // The elements of lists are read in any order.
      if (childCount === 0) return isInList ? { ...layout, ascending: false } : layout;
      const inner = children.map((child, step) =>
        request(child, pathsInto(wanted, step), isInList || encoding === 'list'),
      );
      // Rows are stored with NULLs in the fields of a NULL struct.
      return { ...layout, children: inner.map((child) => ({ ...child, hasParentNulls: true })) };
    };
    const layouts = columns.map((column, place) => request(storage.nodes[column], paths?.[place] ?? WHOLE, false));
    const options: SegmentReaderOptions = {
      columns: read,
      segments: segments.map((segment) => segment.address),
      splitStarts: splitStartsOf(segments),
      slabs: slabsOf(segments.filter(({ slab, chunks }) => slab && read.some(({ index }) => chunks[index].slab))),
    };

    return {
      layouts,
      splitCount: options.splitStarts.length - 1,
      maxRows: countRows(segments),
      reader: { name: 'memory', options },
      close: storage.lease(segments),
    };
  }

  private statisticsOf({ index, children }: StoredNode): ColumnStatistics | undefined {
    const { heap, shared, types } = this.storage;
    if (types[index].kind === 'struct') return { fields: children.map((child) => this.statisticsOf(child)) };
    if (children.length > 0) return undefined;
    return statisticsOf(
      this.column(index),
      this.rowCount,
      estimateDistinct(heap, shared.sketches + index * SKETCH_BYTES),
    );
  }

  private column(index: number): StoredColumn {
    const chunks = this.segments.map((segment) => segment.chunks[index]);
    return { type: this.storage.types[index], chunks, dictionary: this.dictionaries[index] };
  }
}

function countRows(segments: readonly Segment[]): number {
  return segments.reduce((total, segment) => total + segment.rowCount, 0);
}

/** Only numeric chunks have bounds, and JavaScript compares numbers, bigints and booleans with each other exactly. */
function mayPass({ nullCount, rowCount, min, max }: Chunk, filter: ScanFilter): boolean {
  if (nullCount === rowCount) return false;
  if (min === undefined || max === undefined) return true;
  return !(max < (filter.min as number) || min > (filter.max as number));
}

function splitStartsOf(segments: readonly Segment[]): number[] {
  const starts = [0];
  let rowCount = 0;
  segments.forEach((segment, index) => {
    rowCount += segment.rowCount;
    if (rowCount < MIN_SPLIT_ROWS && index + 1 < segments.length) return;
    starts.push(index + 1);
    rowCount = 0;
  });
  return starts;
}
