import { internalError } from '../../planner/errors.js';
import type { PartEncoder, Sink } from '../contracts/sink.js';
import type { Recipe } from '../contracts/thread.js';
import { Arena } from '../memory/arena.js';
import type { Heap } from '../memory/heap.js';
import { TextMode } from './dictionary.js';
import type { Placement, SegmentEncoderOptions } from './encoder.js';
import { isMemoryHalfFull } from './overflow.js';
import { rewriteSegments } from './rewrite.js';
import type { Chunk, NewSegment, Segment, Slab } from './segment.js';
import type { TableStorage } from './storage.js';

const SEGMENT_ROWS = 65536;
const SMALL_ROWS = 1024;
const SMALL_CHUNK_BYTES = 256 * 1024;
/** Merging takes several times a segment's size, so a segment of very many columns is not small. */
const SMALL_SHARE = 1 / 128;

/** Adds rows to a table. Scans see none of them before the commit, and all of them after it. */
export class TableAppend implements Sink<NewSegment> {
  readonly batchRows = SEGMENT_ROWS;
  readonly encoder: Recipe<PartEncoder<NewSegment>>;
  private readonly options: SegmentEncoderOptions;
  private readonly scratch: Arena;
  private readonly slabs = new Map<number, Slab>();
  private segments: Segment[] = [];
  private isOpen = true;

  constructor(
    private readonly storage: TableStorage,
    placement: Placement,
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
    this.segments.push(this.adopt(part));
    this.storage.release(this.mergeTail(this.segments));
    this.scratch.release();
  }

  commit(): void {
    if (!this.isOpen) throw internalError('an append ended twice');
    const { storage } = this;
    const segments = [...storage.segments, ...this.segments];
    storage.release(this.mergeTail(segments));
    storage.segments = segments;
    for (const dictionary of storage.dictionaries) dictionary?.commit();
    this.end();
  }

  abort(): void {
    if (!this.isOpen) return;
    const { storage } = this;
    storage.release(this.segments);
    if (storage.openAppends === 1) for (const dictionary of storage.dictionaries) dictionary?.rollBack();
    this.end();
    storage.heap.freeAll(this.options.owner);
  }

  private end(): void {
    this.isOpen = false;
    this.segments = [];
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
      storage.hold([adopted]);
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
    const { rowCount } = chunk;
    if (codes.every((code, index) => code === index)) return;
    const buffer = slab && chunk.slab && 'buffer' in slab ? slab.buffer : this.storage.heap.memory.buffer;
    const values = new (chunk.encoding === 'uint8' ? Uint8Array : Uint16Array)(
      buffer as ArrayBuffer,
      chunk.start,
      rowCount,
    );
    for (let row = 0; row < rowCount; row++) values[row] = codes[values[row]];
  }

  /**
   * Replaces the small segments at the end by one, as a binary counter carries, and gives those that it replaced. So
   * after many tiny appends few segments are small, and each row was rewritten only a few times.
   */
  private mergeTail(segments: Segment[]): Segment[] {
    let start = segments.length;
    let rowCount = 0;
    while (
      start > 0 &&
      isSmall(segments[start - 1], this.storage.heap) &&
      (rowCount === 0 || segments[start - 1].rowCount <= rowCount)
    ) {
      rowCount += segments[--start].rowCount;
    }
    if (segments.length - start < 2) return [];
    const dictionaries = this.storage.dictionaries.map((dictionary) => dictionary?.current);
    const merged = this.adopt(rewriteSegments(segments.slice(start), dictionaries, this.options, this.scratch));
    return segments.splice(start, segments.length - start, merged);
  }
}

function isSmall({ rowCount, slab, chunks }: Segment, { limitBytes }: Heap): boolean {
  if (rowCount >= SMALL_ROWS || slab || chunks.some(({ bytes }) => bytes >= SMALL_CHUNK_BYTES)) return false;
  return chunks.reduce((total, { bytes }) => total + bytes, 0) < SMALL_SHARE * limitBytes;
}
