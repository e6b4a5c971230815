import type { PartEncoder, Sink } from '../contracts/sink.js';
import type { Recipe, ThreadContext } from '../contracts/thread.js';
import type { Owner } from '../memory/heap.js';
import { endOf, findExtent, LiveRowsBuilder } from './extent.js';
import { isSmall } from './segment.js';
import type { TableVersion } from './version.js';

/** Gives a batch's one BIGINT column as numbers. */
export function createRowIdEncoder(_: unknown, { heap }: ThreadContext): PartEncoder<Float64Array> {
  return {
    encode({ rowCount, columns }) {
      const { u32 } = heap;
      const first = columns[0].values >>> 2;
      const part = new Float64Array(rowCount);
      for (let row = 0; row < rowCount; row++) part[row] = u32[first + 2 * row] + u32[first + 2 * row + 1] * 2 ** 32;
      return { part, transfer: [part.buffer] };
    },
  };
}

/** Deletes rows by their identities. The rows stay where they are: the next version only has other bitmaps. */
export class TableRemoval implements Sink<Float64Array> {
  readonly batchRows = 65536;
  readonly encoder: Recipe<PartEncoder<Float64Array>> = { name: 'rowIds', options: undefined };
  private readonly owner: Owner;
  /** By the extent's place. */
  private readonly bitmaps = new Map<number, LiveRowsBuilder>();
  private isOpen = true;

  constructor(
    private readonly base: TableVersion,
    private readonly publish: (version: TableVersion) => void,
  ) {
    this.owner = base.storage.heap.newOwner();
    base.retain();
  }

  write(rows: Float64Array): void {
    const { extents, storage } = this.base;
    let [start, end] = [0, 0];
    let bitmap: LiveRowsBuilder | undefined;
    for (let index = 0; index < rows.length; index++) {
      const row = rows[index];
      if (row < start || row >= end) {
        const place = findExtent(extents, row);
        [start, end] = [extents[place].start, endOf(extents[place])];
        bitmap = this.bitmaps.get(place) ?? LiveRowsBuilder.copyOf(storage.heap, this.owner, extents[place]);
        this.bitmaps.set(place, bitmap);
      }
      bitmap?.set(row - start, false);
    }
  }

  commit(): void {
    const { base } = this;
    const { heap } = base.storage;
    const extents = base.extents.flatMap((extent, place) => {
      const live = this.bitmaps.get(place);
      if (!live) return extent;
      // A small segment stays, so that its neighbours can still be merged over it.
      if (live.count > 0 || isSmall(extent.segment, heap)) return { ...extent, live };
      heap.free(live.address);
      return [];
    });
    this.publish(base.withExtents(extents));
    this.end();
  }

  abort(): void {
    if (!this.isOpen) return;
    this.base.storage.heap.freeAll(this.owner);
    this.end();
  }

  private end(): void {
    this.isOpen = false;
    this.base.release();
  }
}
