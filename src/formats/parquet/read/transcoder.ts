import type { ThreadContext } from '../../../contracts/thread.js';
import { type ParquetKernel, parquetKernel } from '../../../wasm/compiled/parquet.js';
import { damaged, unsupported } from '../../binary/damage.js';
import { type Extent, Scratch } from '../../binary/scratch.js';
import { PageEncoding, Physical } from '../codes.js';
import type { LeafType } from '../footer/leaf-types.js';
import type { Page } from './pages.js';

/** A page's sizes are 32-bit numbers, in the plain encoding too. */
const MAX_PAGE_BYTES = 2 ** 31;

function damagedDeltas(): Error {
  return damaged('its delta-encoded data is damaged');
}

/** Gives a page's values in the plain encoding. They stay in place until the next page. */
export class Transcoder {
  private readonly kernel: ParquetKernel;
  private readonly plain: Scratch;
  private readonly prefixes: Scratch;
  private readonly lengths: Scratch;

  constructor(
    private readonly leaf: LeafType,
    thread: ThreadContext,
  ) {
    this.kernel = parquetKernel(thread.heap);
    this.plain = new Scratch(thread);
    this.prefixes = new Scratch(thread);
    this.lengths = new Scratch(thread);
  }

  toPlain({ values, encoding, count }: Page): Extent {
    const { physical, width } = this.leaf;
    if (encoding === PageEncoding.plain) return values;
    if (encoding === PageEncoding.byteStreamSplit && width > 0) return this.joinStreams(values);
    if (encoding === PageEncoding.delta && (physical === Physical.int32 || physical === Physical.int64)) {
      const integers = this.unpack(values, count, width, this.plain);
      return { start: integers.address, end: integers.address + integers.count * width };
    }
    if (physical === Physical.bytes || physical === Physical.fixed) {
      if (encoding === PageEncoding.deltaLengths) return this.joinSuffixes(values, count, false);
      if (encoding === PageEncoding.deltaPrefixes) return this.joinSuffixes(values, count, true);
    }
    throw unsupported(`encoding number ${encoding} for this type`);
  }

  close(): void {
    for (const scratch of [this.plain, this.prefixes, this.lengths]) scratch.release();
  }

  private unpack(
    { start, end }: Extent,
    maxCount: number,
    width: number,
    target: Scratch,
  ): { address: number; count: number; rest: Extent } {
    const count = this.kernel.deltaCount(start, end);
    if (count < 0 || count > maxCount || count * width > MAX_PAGE_BYTES) throw damagedDeltas();
    const address = target.reserve(count * width);
    const after = this.kernel.unpackDeltas(start, end, width, address) >>> 0;
    if (after === 0) throw damagedDeltas();
    return { address, count, rest: { start: after, end } };
  }

  private joinSuffixes(values: Extent, maxCount: number, hasPrefixes: boolean): Extent {
    const { kernel } = this;
    const { width } = this.leaf;
    const prefixes = hasPrefixes ? this.unpack(values, maxCount, 4, this.prefixes) : undefined;
    const { address: lengths, count, rest } = this.unpack(prefixes?.rest ?? values, maxCount, 4, this.lengths);
    const suffixBytes = kernel.sumOfWords(lengths, count);
    if ((prefixes && prefixes.count !== count) || suffixBytes > rest.end - rest.start) throw damagedDeltas();
    const bytes =
      suffixBytes + (prefixes ? kernel.sumOfWords(prefixes.address, count) : 0) + (width > 0 ? 0 : 4 * count);
    if (bytes > MAX_PAGE_BYTES) throw damagedDeltas();
    const start = this.plain.reserve(bytes);
    if (!kernel.joinSuffixes(prefixes?.address ?? 0, lengths, count, rest.start, width, start)) throw damagedDeltas();
    return { start, end: start + bytes };
  }

  private joinStreams(values: Extent): Extent {
    const { width } = this.leaf;
    const bytes = values.end - values.start;
    if (bytes % width !== 0) throw damaged('a page ends inside a value');
    const start = this.plain.reserve(bytes);
    this.kernel.joinStreams(values.start, width, bytes / width, start);
    return { start, end: start + bytes };
  }
}
