import { crc32 } from 'node:zlib';
import type { ThreadContext } from '../../../contracts/thread.js';
import { copyBytes } from '../../../memory/copy-bytes.js';
import { damaged, unsupported } from '../../binary/damage.js';
import { type Extent, Scratch } from '../../binary/scratch.js';
import { Codec, PageEncoding, PageType } from '../codes.js';
import type { ChunkPlace } from '../footer/footer.js';
import type { Leaf } from '../footer/schema.js';
import { type PageCodecs, unknownCodec } from '../page-codecs.js';
import { damagedMetadata, readStruct, type Struct } from '../thrift.js';

/** What the readers of one file's columns share on a thread. */
export interface ReadContext extends ThreadContext {
  readonly file: { read(target: Uint8Array, position: number): unknown };
  readonly codecs: PageCodecs;
}

/** A page, decompressed. A data page stays in place until the next page is read, and a dictionary until the next chunk. */
export interface Page {
  readonly isDictionary: boolean;
  /** Its entries, which include NULLs and empty lists. */
  readonly count: number;
  readonly encoding: number;
  readonly values: Extent;
  readonly repetitions?: Extent;
  readonly definitions?: Extent;
}

/** The rest of a chunk is read at once if it is this short. Otherwise memory is bounded by the size of a page. */
const WHOLE_READ_BYTES = 1024 * 1024;
const READ_AHEAD_BYTES = 16 * 1024;
const USUAL_HEADER_BYTES = 256;

/** Reads the pages of one leaf's chunks. */
export class PageReader {
  private readonly stored: Scratch;
  private readonly data: Scratch;
  private readonly dictionary: Scratch;
  /** The range of the file that `stored` holds, and where. */
  private window = { start: 0, end: 0, address: 0 };
  private position = 0;
  private end = 0;
  private codec: number = Codec.none;

  constructor(
    private readonly leaf: Leaf,
    private readonly context: ReadContext,
  ) {
    this.stored = new Scratch(context);
    this.data = new Scratch(context);
    this.dictionary = new Scratch(context);
  }

  start({ start, length, codec }: ChunkPlace): void {
    // The chunk may be in another file.
    this.window.end = 0;
    this.position = start;
    this.end = start + length;
    this.codec = codec;
  }

  /** Gives undefined at the end of the chunk. */
  next(): Page | undefined {
    while (this.position < this.end) {
      const header = this.readHeader();
      const body = this.fetch(header.count(3));
      this.position += body.end - body.start;
      const checksum = header.number(4);
      if (checksum !== undefined && checksum >>> 0 !== crc32(this.bytesOf(body))) {
        throw damaged('a page does not match its checksum');
      }
      const type = header.count(1);
      if (type === PageType.data) return this.dataPage(header, body);
      if (type === PageType.dataV2) return this.dataPageV2(header, body);
      if (type === PageType.dictionary) return this.dictionaryPage(header, body);
    }
    return undefined;
  }

  /** Passes the next page if it is a data page of at most `most` entries, and gives their count. */
  skip(most: number): number | undefined {
    const { position } = this;
    if (position >= this.end) return undefined;
    const header = this.readHeader();
    const type = header.count(1);
    const count =
      type === PageType.data || type === PageType.dataV2
        ? detailsOf(header, type === PageType.data ? 5 : 8).count(1)
        : undefined;
    const isPassed = count !== undefined && count <= most;
    this.position = isPassed ? this.position + header.count(3) : position;
    return isPassed ? count : undefined;
  }

  close(): void {
    for (const scratch of [this.stored, this.data, this.dictionary]) scratch.release();
  }

  private readHeader(): Struct {
    const rest = this.end - this.position;
    for (let length = USUAL_HEADER_BYTES; ; length *= 16) {
      const header = readStruct(this.bytesOf(this.fetch(Math.min(length, rest))));
      if (header) {
        this.position += header.length;
        return header.struct;
      }
      if (length >= rest) throw damagedMetadata();
    }
  }

  private fetch(length: number): Extent {
    const { position } = this;
    const rest = this.end - position;
    if (length > rest) throw damaged('a page runs past the end of its column');
    if (position < this.window.start || position + length > this.window.end) {
      const count = rest <= WHOLE_READ_BYTES ? rest : Math.min(rest, length + READ_AHEAD_BYTES);
      const address = this.stored.reserve(count);
      this.context.file.read(this.context.heap.u8.subarray(address, address + count), position);
      this.window = { start: position, end: position + count, address };
    }
    const start = this.window.address + position - this.window.start;
    return { start, end: start + length };
  }

  private dictionaryPage(header: Struct, body: Extent): Page {
    const details = detailsOf(header, 7);
    let values = this.decompress(body, header.count(2), this.dictionary);
    if (values === body) {
      const length = body.end - body.start;
      const start = this.dictionary.reserve(length);
      copyBytes(this.context.heap, start, body.start, length);
      values = { start, end: start + length };
    }
    return { isDictionary: true, count: details.count(1), encoding: details.count(2), values };
  }

  /** The levels are compressed with the values, and each kind follows its length. */
  private dataPage(header: Struct, body: Extent): Page {
    const details = detailsOf(header, 5);
    let values = this.decompress(body, header.count(2), this.data);
    const takeLevels = (encoding: number): Extent => {
      if (encoding !== PageEncoding.runs) throw unsupported('the BIT_PACKED encoding of levels');
      const start = values.start + 4;
      const end = start + this.context.heap.view.getUint32(values.start, true);
      if (end > values.end) throw damaged('a page ends inside its levels');
      values = { start: end, end: values.end };
      return { start, end };
    };
    const repetitions = this.leaf.repetition > 0 ? takeLevels(details.count(4)) : undefined;
    const definitions = this.leaf.definition > 0 ? takeLevels(details.count(3)) : undefined;
    return {
      isDictionary: false,
      count: details.count(1),
      encoding: details.count(2),
      values,
      repetitions,
      definitions,
    };
  }

  /** The levels are never compressed, and the header has their lengths. */
  private dataPageV2(header: Struct, body: Extent): Page {
    const details = detailsOf(header, 8);
    const repetitions = { start: body.start, end: body.start + details.count(6) };
    const definitions = { start: repetitions.end, end: repetitions.end + details.count(5) };
    if (definitions.end > body.end) throw damaged('a page ends inside its levels');
    const stored = { start: definitions.end, end: body.end };
    const length = header.count(2) - (stored.start - body.start);
    const values = details.flag(7) === false ? stored : this.decompress(stored, length, this.data);
    return {
      isDictionary: false,
      count: details.count(1),
      encoding: details.count(4),
      values,
      repetitions,
      definitions,
    };
  }

  private decompress(stored: Extent, length: number, target: Scratch): Extent {
    if (length === 0) return { start: stored.start, end: stored.start };
    const codec = this.context.codecs.get(this.codec);
    if (codec) return codec.decompressIn(this.context.heap, stored, length, target);
    if (this.codec !== Codec.none) throw unknownCodec(this.codec);
    if (stored.end - stored.start !== length) throw damaged('a page does not have the size that its header gives');
    return stored;
  }

  private bytesOf({ start, end }: Extent): Buffer {
    return this.context.heap.bytes(start, end - start);
  }
}

function detailsOf(header: Struct, field: number): Struct {
  const details = header.struct(field);
  if (!details) throw damagedMetadata();
  return details;
}
