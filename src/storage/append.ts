import { internalError } from '../../planner/errors.js';
import type { PartEncoder, Sink } from '../contracts/sink.js';
import type { Recipe } from '../contracts/thread.js';
import { Arena } from '../memory/arena.js';
import { translateCodes } from './chunk-writing.js';
import { TextMode } from './dictionary.js';
import type { Placement, SegmentEncoderOptions } from './encoder.js';
import { type Extent, endOf, hasRow, LiveRowsBuilder } from './extent.js';
import { isMemoryHalfFull } from './overflow.js';
import { rewriteSegments } from './rewrite.js';
import { type Chunk, isSmall, type NewSegment, type Segment, type Slab } from './segment.js';
import type { TableStorage } from './storage.js';
import type { TableVersion } from './version.js';

const SEGMENT_ROWS = 65536;

/** Adds rows to a table. Scans see none of them before the commit, and all of them after it. */
export class TableAppend implements Sink<NewSegment> {
  readonly batchRows = SEGMENT_ROWS;
  readonly encoder: Recipe<PartEncoder<NewSegment>>;
  private readonly options: SegmentEncoderOptions;
  private readonly scratch: Arena;
  private readonly slabs = new Map<number, Slab>();
  /** Their rows are numbered from 0 until the commit. */
  private extents: Extent[] = [];
  private isOpen = true;

  constructor(
    private readonly storage: TableStorage,
    placement: Placement,
    private readonly publish: (next: (latest: TableVersion) => TableVersion) => void,
  ) {
    const { heap, types, shared } = storage;
    this.options = { types, shared, placement, owner: heap.newOwner() };
    this.encoder = { name: 'memory', options: this.options };
    this.scratch = new Arena(heap, this.options.owner);
    storage.enter();
    storage.openAppends++;
  }

  write(part: NewSegment): void {
    if (!this.isOpen) throw internalError('a part arrived after its append ended');
    const last = this.extents.at(-1);
    this.extents.push({ segment: this.adopt(part), start: last ? endOf(last) : 0 });
    const [count, merged] = this.mergeTail(this.extents);
    if (merged) this.storage.release(this.extents.splice(-count, count, merged));
    this.scratch.release();
  }

  commit(): void {
    if (!this.isOpen) throw internalError('an append ended twice');
    const { storage } = this;
    this.publish((latest) => {
      const added = this.extents.map(({ segment, start }) => ({ segment, start: latest.endRow + start }));
      const extents = [...latest.extents, ...added];
      const [count, merged] = this.mergeTail(extents);
      if (merged) {
        extents.splice(-count, count, merged);
        this.extents.push(merged);
      }
      for (const dictionary of storage.dictionaries) dictionary?.commit();
      return latest.withExtents(extents);
    });
    this.end();
  }

  abort(): void {
    if (!this.isOpen) return;
    const { storage } = this;
    if (storage.openAppends === 1) for (const dictionary of storage.dictionaries) dictionary?.rollBack();
    this.end();
    storage.heap.freeAll(this.options.owner);
  }

  private end(): void {
    this.isOpen = false;
    this.storage.release(this.extents.splice(0));
    this.scratch.release();
    this.storage.openAppends--;
    this.storage.leave();
  }

  /** Makes a new segment's codes those of the table's dictionaries, and takes a hold on it. */
  private adopt({ segment, dictionaries, dictionaryBlock }: NewSegment): Segment {
    const { storage, scratch } = this;
    let isOutdated = false;
    const translations = storage.dictionaries.map((target, column) => {
      const own = dictionaries[column];
      if (target && !own) target.mode = TextMode.plain;
      if (!target || !own) return undefined;
      const codes = target.add(own, scratch);
      // The worker chose the encoding before earlier segments had filled the dictionary.
      isOutdated ||= !codes || (target.mode === TextMode.wideCodes && segment.chunks[column].encoding === 'uint8');
      return codes;
    });

    let adopted: Segment;
    if (isOutdated) {
      adopted = this.adopt(rewriteSegments([segment], dictionaries, this.options, scratch));
      storage.heap.free(segment.address);
    } else {
      translations.forEach((codes, column) => {
        if (codes) this.translate(segment, segment.chunks[column], codes);
      });
      adopted =
        !isSmall(segment, storage.heap) && isMemoryHalfFull(storage.heap)
          ? storage.overflow.move(segment)
          : { ...segment, slab: segment.slab && this.knownSlab(segment.slab) };
      storage.hold([{ segment: adopted, start: 0 }]);
    }
    if (dictionaryBlock) storage.heap.free(dictionaryBlock);
    return adopted;
  }

  /** Each message brings another wrapper of the same memory. One is enough to keep. */
  private knownSlab(slab: Slab): Slab {
    const known = this.slabs.get(slab.id) ?? slab;
    this.slabs.set(slab.id, known);
    return known;
  }

  private translate({ slab }: Segment, chunk: Chunk, codes: Uint16Array): void {
    const buffer = slab && chunk.slab && 'buffer' in slab ? slab.buffer : this.storage.heap.memory.buffer;
    translateCodes(buffer, chunk, codes);
  }

  /**
   * Merges the small segments at the end, as a binary counter carries. So after many tiny appends few segments are small,
   * and each row was rewritten only a few times. It gives how many it merged, and the result, on which it has a hold.
   */
  private mergeTail(extents: readonly Extent[]): [count: number, merged?: Extent] {
    const { storage } = this;
    const { heap } = storage;
    let first = extents.length;
    let rowCount = 0;
    for (; first > 0 && isSmall(extents[first - 1].segment, heap); first--) {
      const extent = extents[first - 1];
      if (rowCount > 0 && (extent.segment.rowCount > rowCount || endOf(extent) !== extents[first].start)) break;
      rowCount += extent.segment.rowCount;
    }
    const tail = extents.slice(first);
    if (tail.length < 2) return [0];
    const { start } = tail[0];
    const live = tail.some((extent) => extent.live)
      ? new LiveRowsBuilder(heap, this.options.owner, rowCount)
      : undefined;
    for (const extent of live ? tail : []) {
      for (let row = extent.start; row < endOf(extent); row++) live?.set(row - start, hasRow(heap, extent, row));
    }
    const dictionaries = storage.dictionaries.map((dictionary) => dictionary?.current);
    const segments = tail.map(({ segment }) => segment);
    const segment = this.adopt(rewriteSegments(segments, dictionaries, this.options, this.scratch));
    storage.hold([{ segment, start, live }]);
    storage.release([{ segment, start }]);
    return [tail.length, { segment, start, live }];
  }
}
