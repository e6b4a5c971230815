import type { ThreadContext } from '../../contracts/thread.js';
import { alignedLike, copyBytes } from '../../memory/copy-bytes.js';
import type { Heap } from '../../memory/heap.js';
import { CARRIAGE_RETURN, LINE_FEED } from './sample.js';

/** Kernels read a little way outside the text, and a missing last line end is added there. */
const MARGIN = 128;

/**
 * A stretch of a file's text in the heap. Parsers never change the text. As much room follows it for cells that must be
 * rewritten, each `copyDistance` from where it lies; pages of that room cost nothing until they are touched.
 */
export class TextBuffer {
  readonly heap: Heap;
  address = 0;
  capacity = 0;
  length = 0;
  /** Where the first byte lies in the file's text. */
  offset = 0;

  constructor(private readonly thread: ThreadContext) {
    this.heap = thread.heap;
  }

  get end(): number {
    return this.address + this.length;
  }

  get copyDistance(): number {
    return this.capacity + MARGIN;
  }

  get bytes(): Buffer {
    return this.heap.bytes(this.address, this.length);
  }

  /** Makes room for `count` more bytes, and gives it. The text may move. */
  reserve(count: number): Buffer {
    if (this.length + count > this.capacity) {
      const capacity = Math.ceil(Math.max(this.length + count, this.capacity * 1.5) / MARGIN) * MARGIN;
      const address = this.heap.allocate(this.thread.owner, 2 * capacity + 3 * MARGIN) + MARGIN;
      this.heap.u8.fill(0, address - MARGIN, address);
      this.heap.u8.copyWithin(address, this.address, this.end);
      this.free();
      this.address = address;
      this.capacity = capacity;
    }
    return this.heap.bytes(this.end, count);
  }

  append(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    // The margin has room for the few bytes by which the first copy is off.
    const aligned = alignedLike(this.end, bytes.byteOffset);
    this.heap.u8.set(bytes, aligned);
    if (aligned !== this.end) copyBytes(this.heap, this.end, aligned, bytes.length);
    this.length += bytes.length;
  }

  /** Ends the last line, if the file does not. */
  endLine(lineEnd: number): void {
    if (this.length > 0 && this.heap.u8[this.end - 1] !== lineEnd) this.heap.u8[this.address + this.length++] = lineEnd;
  }

  /**
   * Makes a line feed of each carriage return that none follows, now that the bytes from `start` on have come. The last
   * byte is left until the next one is known.
   */
  replaceLoneReturns(start: number): void {
    const { bytes } = this;
    let at = bytes.indexOf(CARRIAGE_RETURN, Math.max(0, start - 1));
    for (; at >= 0 && at + 1 < bytes.length; at = bytes.indexOf(CARRIAGE_RETURN, at + 1)) {
      if (bytes[at + 1] !== LINE_FEED) bytes[at] = LINE_FEED;
    }
  }

  discard(count: number): void {
    this.heap.u8.copyWithin(this.address, this.address + count, this.end);
    this.length -= count;
    this.offset += count;
  }

  free(): void {
    if (this.address !== 0) this.heap.free(this.address - MARGIN);
    this.address = 0;
    this.capacity = 0;
  }
}
