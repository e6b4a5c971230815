import type { ColumnStatistics, Summary, TableStatistics } from '../../planner/catalog.js';
import type { ColumnLayout, Dictionary } from '../columns/batch.js';
import { estimateDistinct, SKETCH_BYTES } from '../columns/sketch.js';
import type { Owner } from '../memory/heap.js';
import { type Extent, endOf, findExtent, hasRow, LiveRowsBuilder, liveCount } from './extent.js';
import type { IndexCover } from './keys.js';
import type { StoredNode } from './shredding.js';
import type { TableStorage } from './storage.js';
import { layoutOf, type StoredColumn, statisticsOf, summaryOf } from './summary.js';

/**
 * A table's rows between two changes, and what has been worked out about them. Whoever makes one holds it, and the last
 * to release it frees the memory that no other version has.
 */
export class TableVersion {
  readonly rowCount: number;
  readonly dictionaries: readonly (Dictionary | undefined)[];
  private readonly layouts: ColumnLayout[] = [];
  private knownStatistics?: TableStatistics;
  private holders = 1;

  /** `endRow` is the identity that the next new row gets. */
  constructor(
    readonly storage: TableStorage,
    readonly extents: readonly Extent[] = [],
    readonly endRow = 0,
    public covers: readonly IndexCover[] = [],
  ) {
    this.rowCount = extents.reduce((total, extent) => total + liveCount(extent), 0);
    this.dictionaries = storage.dictionaries.map((dictionary) => dictionary?.committed);
    storage.enter();
    storage.hold(extents);
    for (const { index } of covers) index.addUser(this);
  }

  retain(): this {
    this.holders++;
    return this;
  }

  release(): void {
    if (--this.holders > 0) return;
    for (const { index } of this.covers) index.removeUser(this);
    this.storage.release(this.extents);
    this.storage.leave();
  }

  /** The next version, whose rows are these or were added after them. */
  withExtents(extents: readonly Extent[]): TableVersion {
    const last = extents.at(-1);
    return new TableVersion(this.storage, extents, Math.max(this.endRow, last ? endOf(last) : 0), this.covers);
  }

  /** A version with only those of the rows that this one has. */
  withRows(rows: readonly number[]): TableVersion {
    const { heap } = this.storage;
    return this.narrowed((owner) => {
      const bitmaps = new Map<Extent, LiveRowsBuilder>();
      for (const row of rows.toSorted((a, b) => a - b)) {
        const extent = this.extents[findExtent(this.extents, row)];
        if (!hasRow(heap, extent, row)) continue;
        const live = bitmaps.get(extent) ?? new LiveRowsBuilder(heap, owner, extent.segment.rowCount);
        bitmaps.set(extent, live);
        live.set(row - extent.start, true);
      }
      return [...bitmaps].map(([extent, live]) => ({ ...extent, live }));
    });
  }

  withRange(start: number, end: number): TableVersion {
    return this.narrowed((owner) =>
      this.extents.flatMap((extent) => {
        if (endOf(extent) <= start || extent.start >= end) return [];
        if (extent.start >= start && endOf(extent) <= end) return extent;
        const live = LiveRowsBuilder.copyOf(this.storage.heap, owner, extent);
        for (let row = extent.start; row < endOf(extent); row++) {
          if (row < start || row >= end) live.set(row - extent.start, false);
        }
        return { ...extent, live };
      }),
    );
  }

  has(row: number): boolean {
    return hasRow(this.storage.heap, this.extents[findExtent(this.extents, row)], row);
  }

  coverOf(key: readonly number[]): IndexCover | undefined {
    return this.covers.find(({ columns }) => String(columns) === String(key));
  }

  cover(cover: IndexCover): void {
    this.covers = [...this.covers.filter(({ index }) => index !== cover.index), cover];
    cover.index.addUser(this);
  }

  get statistics(): TableStatistics {
    this.knownStatistics ??= {
      rows: this.rowCount,
      columns: this.storage.nodes.map((node) => this.statisticsOf(node)),
    };
    return this.knownStatistics;
  }

  /** A chunk's summary takes no account of deletions. */
  summaryOf(column?: number): Summary | undefined {
    if (column === undefined) return { count: this.rowCount };
    const node = this.storage.nodes[column];
    return node && !this.extents.some(({ live }) => live) ? summaryOf(this.column(node.index)) : undefined;
  }

  /** Of a stored column. It holds for deleted rows too, which batches still have. */
  layoutOf(index: number): ColumnLayout {
    this.layouts[index] ??= layoutOf(this.column(index));
    return this.layouts[index];
  }

  /** `choose` allocates its bitmaps for `owner`. */
  private narrowed(choose: (owner: Owner) => Extent[]): TableVersion {
    const { heap } = this.storage;
    const owner = heap.newOwner();
    try {
      return this.withExtents(choose(owner));
    } catch (error) {
      heap.freeAll(owner);
      throw error;
    }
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
    const chunks = this.extents.map(({ segment }) => segment.chunks[index]);
    return { type: this.storage.types[index], chunks, dictionary: this.dictionaries[index] };
  }
}
