import { QuernError } from '../../../../planner/errors.js';
import type { Field } from '../../../../planner/types.js';
import type { Interval } from '../../../../planner/values/datum.js';
import { type Compression, type Compressor, loadCompressor } from '../../../codecs/blocks.js';
import { type Batch, ENCODING_BYTES, plainEncoding } from '../../../columns/batch.js';
import { datumReader } from '../../../columns/datums.js';
import type { Encoded, PartEncoder } from '../../../contracts/sink.js';
import type { ThreadContext } from '../../../contracts/thread.js';
import { Arena } from '../../../memory/arena.js';
import { ByteBuffer } from '../../../memory/byte-buffer.js';
import { copyBytes } from '../../../memory/copy-bytes.js';
import type { Heap } from '../../../memory/heap.js';
import { columnsKernel } from '../../../wasm/compiled/columns.js';
import { type ParquetKernel, parquetKernel } from '../../../wasm/compiled/parquet.js';
import { BIG_ENDIAN, BYTEWISE, FLOAT, SIGNED } from '../../../wasm/layouts/parquet.js';
import { durationBytes } from '../../binary/duration.js';
import { type Extent, Scratch } from '../../binary/scratch.js';
import { PageEncoding } from '../codes.js';
import type { LeafConversion } from '../footer/leaf-types.js';
import { layOut, type StoredLeaf } from './layout.js';
import { dataPage, encodeLevels, type PageLevels, putBits, type StoredPage } from './pages.js';
import { type Shredded, shred } from './shred.js';
import { type StoredType, storedType } from './stored-types.js';

/** Values as indexes into a dictionary of their own, which the file's writer merges with the others of its chunk. */
export interface CodedValues {
  /** In the plain encoding. */
  readonly entries: Uint8Array<ArrayBuffer>;
  readonly codes: Uint16Array<ArrayBuffer>;
  readonly levels: PageLevels;
}

/** One leaf of a batch. */
export interface Piece {
  readonly rows: number;
  /** Its entries, and those of them that have no value, which include empty lists. */
  readonly count: number;
  readonly nulls: number;
  /** The lowest value and the highest, if there are values and they have an order. */
  readonly extremes?: readonly [Uint8Array, Uint8Array];
  readonly values: StoredPage | CodedValues;
}

export interface EncoderOptions {
  readonly schema: readonly Field[];
  readonly compression?: Compression;
}

const ORDERS: Partial<Record<LeafConversion, number>> = {
  signed: SIGNED,
  float: FLOAT,
  bigEndian: BIG_ENDIAN,
  bytes: BYTEWISE,
};
const MAX_ENTRIES = 4096;
/** A batch this short is always coded, so that many of them make one page. */
const MIN_ENTRIES = 256;
const MIN_ROWS_PER_ENTRY = 4;
/** Longer values would swell the footer. */
const MAX_EXTREME_BYTES = 256;
const MAX_PAGE_BYTES = 2 ** 30;
const OVERRUN_BYTES = 32;

class ParquetEncoder implements PartEncoder<readonly Piece[]> {
  private readonly heap: Heap;
  private readonly kernel: ParquetKernel;
  private readonly arena: Arena;
  private readonly compressed: Scratch;
  private readonly leaves: readonly StoredLeaf[];

  constructor(
    private readonly options: EncoderOptions,
    private readonly compressor: Compressor | undefined,
    thread: ThreadContext,
  ) {
    this.heap = thread.heap;
    this.kernel = parquetKernel(thread.heap);
    this.arena = new Arena(thread.heap, thread.owner);
    this.compressed = new Scratch(thread);
    this.leaves = layOut(options.schema).leaves;
  }

  encode({ rowCount, columns }: Batch): Encoded<readonly Piece[]> {
    const part: Piece[] = [];
    for (const [index, { type }] of this.options.schema.entries()) {
      for (const shredded of shred(this.arena, type, columns[index], rowCount)) {
        const { count, present } = shredded;
        part.push({
          rows: rowCount,
          count,
          nulls: count - present,
          ...this.encodeLeaf(this.leaves[part.length], shredded),
        });
      }
      this.arena.release();
    }
    return { part, transfer: part.map(({ values }) => ('codes' in values ? values.codes : values.bytes).buffer) };
  }

  close(): void {
    this.arena.release();
    this.compressed.release();
  }

  private encodeLeaf(
    leaf: StoredLeaf,
    { present: count, values: given, ...levels }: Shredded,
  ): Pick<Piece, 'extremes' | 'values'> {
    const { heap, kernel } = this;
    const field = { name: leaf.path.join('.'), type: leaf.field.type };
    const stored = storedType(field.type);
    const values = this.toStored(field, stored, given, count);
    if (stored.reading === 'boolean') {
      const bits = new ByteBuffer();
      putBits(bits, heap.u8.subarray(values, values + count), 1);
      const start = this.arena.copyIn(bits.bytes.subarray(0, bits.length));
      return { values: this.plainPage(leaf, levels, { start, end: start + bits.length }) };
    }

    const spansOf = (): number => {
      if (stored.width === 0) return values;
      const spans = this.allocate(count * 8);
      kernel.splitFixed(values, stored.width, count, spans);
      return spans;
    };
    const isWord = stored.width === 4 || stored.width === 8;
    const dictionary = isWord ? this.intern(values, count, stored.width) : this.intern(spansOf(), count);
    if (!dictionary) {
      const plain =
        stored.width > 0 ? { start: values, end: values + count * stored.width } : this.join(values, count, field);
      return {
        extremes: this.extremes(spansOf(), count, stored),
        values: this.plainPage(leaf, levels, plain),
      };
    }
    const { entries, entryCount, codes } = dictionary;
    const extremes = this.extremes(entries, entryCount, stored);
    const { start, end } =
      stored.width > 0 ? this.pack(entries, entryCount, stored.width) : this.join(entries, entryCount, field);
    return { extremes, values: { entries: heap.u8.slice(start, end), codes, levels } };
  }

  /** Gives fixed-width values their stored form. Spans stay as they are. */
  private toStored({ name, type }: Field, { reading, width }: StoredType, values: number, count: number): number {
    const plainWidth = ENCODING_BYTES[plainEncoding(type)];
    if (width === 0 || (width === plainWidth && reading !== 'bigEndian')) return values;
    const target = this.allocate(count * width);
    if (reading === 'bigEndian') this.kernel.toBigEndian(values, count, target);
    else if (reading === 'signed' || reading === 'unsigned')
      columnsKernel(this.heap).resize(values, plainWidth, true, target, width, count);
    else {
      const read = datumReader(this.heap, type);
      for (let index = 0; index < count; index++) {
        this.heap.u8.set(durationBytes(read(values + index * plainWidth) as Interval, name), target + index * width);
      }
    }
    return target;
  }

  /** Takes spans, or values of `wordBytes` each. The entries are spans. */
  private intern(
    values: number,
    count: number,
    wordBytes?: number,
  ): { entries: number; entryCount: number; codes: CodedValues['codes'] } | undefined {
    const limit = Math.min(count, MAX_ENTRIES, Math.max(MIN_ENTRIES, Math.floor(count / MIN_ROWS_PER_ENTRY)));
    const slotCount = 2 ** Math.ceil(Math.log2(limit * 8 + 1));
    const slots = this.arena.allocateZeroed(slotCount * 2);
    const [entries, codes] = [this.allocate(limit * 8), this.allocate(count * 2)];
    const entryCount = wordBytes
      ? this.kernel.internWords(values, wordBytes, count, codes, slots, slotCount, entries, limit)
      : columnsKernel(this.heap).intern(values, 0, count, codes, slots, slotCount, entries, 0, limit);
    if (entryCount < 0) return undefined;
    return { entries, entryCount, codes: new Uint16Array(this.heap.u8.slice(codes, codes + count * 2).buffer) };
  }

  private extremes(spans: number, count: number, { reading }: StoredType): Piece['extremes'] {
    const order = ORDERS[reading === 'unsigned' ? 'signed' : reading];
    const found = this.allocate(16);
    if (order === undefined || count === 0 || !this.kernel.findExtremes(spans, count, order, found)) return undefined;
    const [low, lowLength, high, highLength] = this.heap.u32.subarray(found >>> 2, (found >>> 2) + 4);
    // Unsigned integers are in their signed order only while they agree in their highest bit.
    if (reading === 'unsigned' && (this.heap.u8[low + lowLength - 1] ^ this.heap.u8[high + highLength - 1]) & 0x80)
      return undefined;
    if (Math.max(lowLength, highLength) > MAX_EXTREME_BYTES) return undefined;
    return [this.heap.u8.slice(low, low + lowLength), this.heap.u8.slice(high, high + highLength)];
  }

  private pack(spans: number, count: number, width: number): Extent {
    const start = this.allocate(count * width);
    columnsKernel(this.heap).moveText(spans, count, start);
    return { start, end: start + count * width };
  }

  private join(spans: number, count: number, { name }: Field): Extent {
    const length = columnsKernel(this.heap).textBytes(spans, 0, count) + count * 4;
    if (length > MAX_PAGE_BYTES)
      throw new QuernError('LIMIT_EXCEEDED', `a page of column ${name} would exceed 1 GB`, {
        hint: 'lower row_group_size',
      });
    const start = this.allocate(length);
    this.kernel.joinPrefixed(spans, count, start);
    return { start, end: start + length };
  }

  private plainPage(leaf: StoredLeaf, levels: PageLevels, values: Extent): StoredPage {
    const { heap, compressor } = this;
    const head = encodeLevels(levels, leaf).take();
    const length = head.length + values.end - values.start;
    const start = this.allocate(length);
    heap.u8.set(head, start);
    copyBytes(heap, start + head.length, values.start, values.end - values.start);
    const stored =
      compressor?.compressIn(heap, { start, end: start + length }, this.compressed) ?? heap.bytes(start, length);
    return dataPage(levels.count, PageEncoding.plain, length, stored);
  }

  private allocate(bytes: number): number {
    return this.arena.allocate(bytes + OVERRUN_BYTES);
  }
}

export async function createParquetEncoder(
  options: EncoderOptions,
  thread: ThreadContext,
): Promise<PartEncoder<readonly Piece[]>> {
  return new ParquetEncoder(options, options.compression && (await loadCompressor(options.compression)), thread);
}
