import type { ThreadContext } from '../../contracts/thread.js';
import { TextBuffer } from './buffer.js';
import { MAX_RECORD_BYTES, recordTooLong } from './errors.js';
import type { TextInput } from './input.js';
import { countLines } from './sample.js';

/** Read past a split's end, where its last line usually ends. */
const OVERHANG_BYTES = 4096;
const COUNTING_BYTES = 1024 * 1024;

/** Indexes into a buffer's text. */
export interface TextRange {
  readonly start: number;
  readonly end: number;
}

/** A place in a file, and the count of line ends before it. */
export interface Landmark {
  readonly offset: number;
  readonly lines: number;
}

export interface TextFile {
  readonly size: number;
  /** Fills `target`, or as much of it as the file has left, and gives the count of bytes. */
  read(target: Uint8Array, position: number): number;
  /** For a file whose earlier text cannot simply be read: where to count lines from. */
  landmark?(offset: number): Landmark;
}

const FILE_START: Landmark = { offset: 0, lines: 0 };

/** Loads the splits of a file. A line belongs to the split in which it starts. */
export class SplitText {
  readonly buffer: TextBuffer;
  private counted = FILE_START;

  constructor(
    private readonly file: TextFile,
    private readonly input: TextInput,
    private readonly splitBytes: number,
    thread: ThreadContext,
  ) {
    this.buffer = new TextBuffer(thread);
  }

  /** Gives the split's whole lines. */
  load(split: number): TextRange {
    const { buffer, splitBytes } = this;
    const { lineEnd, start: firstRecord } = this.input;
    // The byte before the split tells whether a line starts with it.
    const before = Math.min(split, 1);
    buffer.offset = firstRecord + split * splitBytes - before;
    buffer.length = 0;
    this.readMore(before + splitBytes + OVERHANG_BYTES);
    const last = Math.min(before + splitBytes, buffer.length) - 1;
    const start = split === 0 ? 0 : buffer.bytes.indexOf(lineEnd) + 1;
    if (start < before || start > last) return { start: 0, end: 0 };
    const findEnd = (bytes: Buffer): number => bytes.indexOf(lineEnd, last) + 1 || -1;
    return { start, end: this.extend(last, findEnd) };
  }

  /** Reads on until `findEnd` finds the end of the record around `index`, or the file ends. */
  extend(index: number, findEnd: (bytes: Buffer) => number): number {
    const { buffer } = this;
    for (let end = findEnd(buffer.bytes); ; end = findEnd(buffer.bytes)) {
      if (end >= 0) return end;
      if (buffer.offset + buffer.length >= this.file.size) return buffer.length;
      const length = buffer.length - index;
      if (length > MAX_RECORD_BYTES) throw recordTooLong(this.input.path, this.lineAt(buffer.address + index));
      this.readMore(Math.min(Math.max(length, OVERHANG_BYTES), MAX_RECORD_BYTES + 1 - length));
    }
  }

  /** Lines are counted only when a message needs one. */
  lineAt(address: number): number {
    const target = Math.min(this.buffer.offset + address - this.buffer.address, this.file.size);
    const known = this.file.landmark?.(this.buffer.offset) ?? FILE_START;
    let { offset, lines } = known.offset <= this.counted.offset && this.counted.offset <= target ? this.counted : known;
    const chunk = Buffer.allocUnsafe(Math.min(COUNTING_BYTES, target - offset));
    while (offset < target) {
      const length = this.file.read(chunk.subarray(0, target - offset), offset);
      lines += countLines(chunk.subarray(0, length), this.input.lineEnd);
      offset += length;
    }
    this.counted = { offset, lines };
    return lines + 1;
  }

  private readMore(count: number): void {
    const { buffer, file } = this;
    const position = buffer.offset + buffer.length;
    const left = file.size - position;
    buffer.length += file.read(buffer.reserve(Math.min(count, left)), position);
    if (this.input.returnEndsLine) buffer.replaceLoneReturns(position - buffer.offset);
    if (count >= left) buffer.endLine(this.input.lineEnd);
  }
}
