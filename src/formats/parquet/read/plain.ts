import { typeName } from '../../../../planner/types.js';
import { type Datum, formatDecimal, type IntegerRange, integerRange } from '../../../../planner/values/index.js';
import { isJson } from '../../../../planner/values/parse.js';
import { type ColumnLayout, ENCODING_BYTES } from '../../../columns/batch.js';
import { datumWriter } from '../../../columns/datums.js';
import type { ThreadContext } from '../../../contracts/thread.js';
import type { Arena } from '../../../memory/arena.js';
import { copyBytes } from '../../../memory/copy-bytes.js';
import type { Heap } from '../../../memory/heap.js';
import { columnsKernel } from '../../../wasm/compiled/columns.js';
import { type ParquetKernel, parquetKernel } from '../../../wasm/compiled/parquet.js';
import { damaged } from '../../binary/damage.js';
import { elapsedMicros, readDuration } from '../../binary/duration.js';
import { type Extent, Scratch } from '../../binary/scratch.js';
import { formatUuid, halfToNumber, readBigEndian } from '../../binary/values.js';
import { fromHybridDay } from '../../binary/writer-notes.js';
import type { Leaf } from '../footer/schema.js';
import { reopeningError } from '../reopening.js';
import { decodeTimes } from './timestamps.js';

export function falseClaim(reason: string): Error {
  return reopeningError(
    'falseStatistics',
    reason,
    "read_parquet(path, use_statistics => false) does not rely on the file's statistics",
  );
}

export function missingValues(): Error {
  return damaged('a page has fewer values than its header says');
}

type RangeCheck = (values: number, count: number) => boolean;

function rangeCheck(kernel: ParquetKernel, width: number, { min, max }: IntegerRange): RangeCheck {
  const limit = 1n << BigInt(width * 8 - 1);
  const low = min < -limit ? -limit : min;
  const high = max >= limit ? limit - 1n : max;
  if (low > high) return (_, count) => count === 0;
  if (width === 4) return (values, count) => kernel.inRange32(values, count, Number(low), Number(high)) !== 0;
  if (width === 8) return (values, count) => kernel.inRange64(values, count, low, high) !== 0;
  return (values, count) => kernel.inRange128(values, count, low, low >> 64n, high, high >> 64n) !== 0;
}

/** Turns plain values into those of a layout, and proves that they are valid and within its bounds. */
export class PlainDecoder {
  private readonly heap: Heap;
  private readonly kernel: ParquetKernel;
  private readonly spans: Scratch;
  private readonly widened: Scratch;
  private isWithinLayout?: RangeCheck;

  constructor(
    private readonly leaf: Leaf,
    private readonly layout: ColumnLayout,
    thread: ThreadContext,
  ) {
    this.heap = thread.heap;
    this.kernel = parquetKernel(thread.heap);
    this.spans = new Scratch(thread);
    this.widened = new Scratch(thread);
  }

  /** Decodes the first `count` values, and gives the address after them. Text that must be made goes into `arena`. */
  decode(source: Extent, count: number, target: number, arena: Arena): number {
    const { leaf } = this;
    const { start } = source;
    const end = start + count * leaf.width;
    if (end > source.end) throw missingValues();
    switch (leaf.reading) {
      case 'signed':
        if (leaf.hybridZone) this.storeTimes(start, count, target);
        else this.storeIntegers(start, leaf.width, count, target);
        return end;
      case 'float':
        copyBytes(this.heap, target, start, end - start);
        return end;
      case 'unsigned': {
        const wide = this.widened.reserve(count * leaf.width * 2);
        columnsKernel(this.heap).resize(start, leaf.width, false, wide, leaf.width * 2, count);
        this.storeIntegers(wide, leaf.width * 2, count, target);
        return end;
      }
      case 'hybridDate':
        this.storeIntegers(this.fromHybridDays(start, count), 4, count, target);
        return end;
      case 'millis':
      case 'int96':
        this.storeTimes(start, count, target);
        return end;
      case 'bytes': {
        const after = this.split(source, count, target);
        if (leaf.type.kind !== 'blob') this.checkText({ start, end: after }, target, count);
        return after;
      }
      default: {
        const spans = this.spans.reserve(count * 8);
        const after = this.split(source, count, spans);
        if (leaf.reading === 'bigEndian') this.storeDecimals(spans, count, target);
        else this.storeDatums(spans, count, target, arena);
        return after;
      }
    }
  }

  /** Gives the address after the first `count` values. */
  skip(source: Extent, count: number): number {
    const { width } = this.leaf;
    const after = width > 0 ? source.start + count * width : this.split(source, count, this.spans.reserve(count * 8));
    if (after > source.end) throw missingValues();
    return after;
  }

  close(): void {
    this.spans.release();
    this.widened.release();
  }

  private split({ start, end }: Extent, count: number, spans: number): number {
    const { width } = this.leaf;
    if (width > 0) this.kernel.splitFixed(start, width, count, spans);
    const after = width > 0 ? start + count * width : this.kernel.splitPrefixed(start, end, count, spans) >>> 0;
    if (after === 0) throw missingValues();
    return after;
  }

  private checkText({ start, end }: Extent, spans: number, count: number): void {
    // The lengths between short strings pass for ASCII too, so one sweep usually settles it.
    if (!this.kernel.isAscii(start, end) && !this.kernel.areUtf8(spans, count))
      throw damaged('a string is not valid UTF-8');
    if (this.leaf.type.kind !== 'json') return;
    for (let index = 0; index < count; index++) {
      if (!isJson(this.bytesAt(spans, index).toString())) throw damaged('a value is not valid JSON');
    }
  }

  private storeTimes(start: number, count: number, target: number): void {
    const times = this.widened.reserve(count * 8);
    if (!decodeTimes(this.heap, this.leaf, start, count, times)) throw this.outOfRange();
    this.storeIntegers(times, 8, count, target);
  }

  private fromHybridDays(start: number, count: number): number {
    const { view } = this.heap;
    const days = this.widened.reserve(count * 4);
    for (let at = 0; at < count * 4; at += 4)
      view.setInt32(days + at, fromHybridDay(view.getInt32(start + at, true)), true);
    return days;
  }

  private storeDecimals(spans: number, count: number, target: number): void {
    const wide = this.widened.reserve(count * 16);
    if (!this.kernel.fromBigEndian(spans, count, wide)) throw this.outOfRange();
    this.storeIntegers(wide, 16, count, target);
  }

  private layoutRange(): IntegerRange {
    const range = integerRange(this.leaf.type);
    return { min: this.layout.min ?? range.min, max: this.layout.max ?? range.max };
  }

  /** A leaf's integers always come in one width. */
  private storeIntegers(values: number, width: number, count: number, target: number): void {
    const { leaf, layout, kernel } = this;
    const storedWidth = ENCODING_BYTES[layout.encoding];
    const isHalved = width === 8 && storedWidth === 4;
    this.isWithinLayout ??= rangeCheck(kernel, isHalved ? 4 : width, this.layoutRange());
    const fits = isHalved
      ? kernel.lowHalves(values, count, target) && this.isWithinLayout(target, count)
      : this.isWithinLayout(values, count);
    if (!fits) {
      if (!rangeCheck(kernel, width, integerRange(leaf.type))(values, count)) throw this.outOfRange();
      throw falseClaim("a value lies outside the bounds in the file's statistics");
    }
    if (!isHalved) columnsKernel(this.heap).resize(values, width, true, target, storedWidth, count);
  }

  private storeDatums(spans: number, count: number, target: number, arena: Arena): void {
    const write = datumWriter(this.heap, this.leaf.type, (bytes) => arena.allocate(bytes));
    const width = ENCODING_BYTES[this.layout.encoding];
    for (let index = 0; index < count; index++) write(target + index * width, this.toDatum(this.bytesAt(spans, index)));
  }

  private toDatum(bytes: Buffer): Datum {
    const { reading, scale = 0, unit = 0 } = this.leaf;
    if (reading === 'half') return halfToNumber(bytes.readUInt16LE());
    if (reading === 'elapsed') return { months: 0, days: 0, micros: elapsedMicros(bytes.readBigInt64LE(), unit) };
    if (reading === 'duration') return readDuration(bytes);
    return reading === 'uuid' ? formatUuid(bytes) : formatDecimal(readBigEndian(bytes), scale);
  }

  private bytesAt(spans: number, index: number): Buffer {
    const word = (spans >>> 2) + index * 2;
    return this.heap.bytes(this.heap.u32[word], this.heap.u32[word + 1]);
  }

  private outOfRange(): Error {
    return damaged(`a value is out of range for ${typeName(this.leaf.type)}`);
  }
}
