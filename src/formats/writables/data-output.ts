import { QuernError } from '../../../planner/errors.js';
import { ByteBuffer } from '../../memory/byte-buffer.js';

/** Up to this many bytes are quicker to copy in a loop than through a call into the runtime. */
const SHORT_COPY = 32;

/** Writes bytes as Java's DataOutput and Hadoop's WritableUtils do, into a buffer that grows. */
export class DataOutput {
  private readonly held = new ByteBuffer(64);

  /** It starts at the start of its own ArrayBuffer. */
  get buffer(): Buffer<ArrayBuffer> {
    return this.held.bytes;
  }

  get length(): number {
    return this.held.length;
  }

  set length(length: number) {
    this.held.length = length;
  }

  reset(): this {
    this.length = 0;
    return this;
  }

  /** What was written. It is valid until the next write. */
  view(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  /** A copy of what was written. */
  toBytes(): Uint8Array<ArrayBuffer> {
    return new Uint8Array(this.view());
  }

  write(bytes: Uint8Array, start = 0, length = bytes.length - start): void {
    const at = this.reserve(length);
    if (length > SHORT_COPY) this.buffer.set(bytes.subarray(start, start + length), at);
    else for (let index = 0; index < length; index++) this.buffer[at + index] = bytes[start + index];
  }

  writeBoolean(value: boolean): void {
    this.writeByte(value ? 1 : 0);
  }

  writeByte(value: number): void {
    const at = this.reserve(1);
    this.buffer[at] = value;
  }

  writeShort(value: number): void {
    this.writeByte(value >> 8);
    this.writeByte(value);
  }

  writeInt(value: number): void {
    const at = this.reserve(4);
    for (let index = 0; index < 4; index++) this.buffer[at + index] = value >> (24 - 8 * index);
  }

  writeLong(value: number | bigint): void {
    const isNumber = typeof value === 'number';
    this.writeInt(isNumber ? Math.floor(value / 2 ** 32) : Number(BigInt.asIntN(32, value >> 32n)));
    this.writeInt(isNumber ? value : Number(BigInt.asIntN(32, value)));
  }

  writeFloat(value: number): void {
    const at = this.reserve(4);
    // JavaScript keeps a NaN's sign and payload, and Java writes only one NaN.
    if (Number.isNaN(value)) this.buffer.writeUInt32BE(0x7fc00000, at);
    else this.buffer.writeFloatBE(value, at);
  }

  writeDouble(value: number): void {
    const at = this.reserve(8);
    if (Number.isNaN(value)) this.buffer.writeBigUInt64BE(0x7ff8n << 48n, at);
    else this.buffer.writeDoubleBE(value, at);
  }

  writeVLong(value: number | bigint): void {
    if (value >= -112 && value <= 127) {
      this.writeByte(Number(value));
      return;
    }
    const start = this.reserve(1);
    this.writeLong(value >= 0 ? value : typeof value === 'number' ? -value - 1 : ~value);
    let first = start + 1;
    while (this.buffer[first] === 0) first++;
    const length = this.length - first;
    this.buffer[start] = (value < 0 ? -120 : -112) - length;
    for (let index = 0; index < length; index++) this.buffer[start + 1 + index] = this.buffer[first + index];
    this.length = start + 1 + length;
  }

  writeVInt(value: number): void {
    this.writeVLong(value);
  }

  /** The text's UTF-8 bytes alone. */
  writeText(text: string): void {
    const start = this.reserve(text.length);
    if (text.length <= SHORT_COPY) {
      let bits = 0;
      for (let index = 0; index < text.length; index++) {
        const code = text.charCodeAt(index);
        this.buffer[start + index] = code;
        bits |= code;
      }
      if (bits < 0x80) return;
    }
    this.reserve(Buffer.byteLength(text) - text.length);
    this.buffer.write(text, start);
  }

  /** A string as `Text` stores it. */
  writeString(text: string): void {
    this.writeVInt(Buffer.byteLength(text));
    this.writeText(text);
  }

  /** Java's modified UTF-8, which spells each UTF-16 unit by itself, and NUL in two bytes. */
  writeUTF(text: string): void {
    const start = this.reserve(2);
    for (let index = 0; index < text.length; index++) {
      const unit = text.charCodeAt(index);
      if (unit > 0 && unit < 0x80) {
        this.writeByte(unit);
        continue;
      }
      if (unit >= 0x800) this.writeByte(0xe0 | (unit >> 12));
      this.writeByte(unit >= 0x800 ? 0x80 | ((unit >> 6) & 63) : 0xc0 | (unit >> 6));
      this.writeByte(0x80 | (unit & 63));
    }
    const length = this.length - start - 2;
    if (length > 0xffff) {
      throw new QuernError('INVALID_VALUE', `writeUTF takes at most 65,535 bytes, and was given ${length}`, {
        hint: 'use writeString',
      });
    }
    this.buffer.writeUInt16BE(length, start);
  }

  /** Gives where the new bytes start. It may replace `buffer`. */
  reserve(bytes: number): number {
    const { held } = this;
    held.reserve(bytes);
    held.length += bytes;
    return held.length - bytes;
  }
}
