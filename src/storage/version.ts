import type { TableStatistics } from '../../planner/catalog.js';
import type { ColumnLayout, Dictionary } from '../columns/batch.js';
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
    const { heap, shared, nodes } = this.storage;
    this.knownStatistics ??= {
      rows: this.rowCount,
      columns: nodes.map(({ index, children }) =>
        children.length > 0
          ? undefined
          : statisticsOf(
              this.column(index),
              this.rowCount,
              estimateDistinct(heap, shared.sketches + index * SKETCH_BYTES),
            ),
      ),
    };
    return this.knownStatistics;
  }

  /** The segments must still be held, by the table or by a lease. */
  scan({ columns, filters }: ScanRequest): Scan {
    const { storage } = this;
    const passes = ({ chunks }: Segment, filter: ScanFilter): boolean =>
      mayPass(chunks[storage.nodes[filter.column].index], filter);
    const segments = this.segments.filter((segment) => filters.every((filter) => passes(segment, filter)));
    const nodes = columns.map((column) => storage.nodes[column]);
    const layouts = nodes.map((node) => this.layout(node));
    const requests = (node: StoredNode): ColumnRequest[] => {
      const { index, children } = node;
      const { encoding } = this.layout(node);
      return [
        { index, encoding, dictionary: this.dictionaries[index]?.address, childCount: children.length },
        ...children.flatMap(requests),
      ];
    };
    const read = nodes.flatMap(requests);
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

  private layout({ index, children }: StoredNode): ColumnLayout {
    if (this.layouts[index]) return this.layouts[index];
    const own = layoutOf(this.column(index));
    // The elements of lists are read in any order.
    const inner = children.map((child) => ({ ...this.layout(child), ascending: false }));
    this.layouts[index] = inner.length > 0 ? { ...own, children: inner } : own;
    return this.layouts[index];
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
