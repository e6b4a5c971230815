const MAX_VARINT_BYTES = 10;
/** Twice a number below this is still exact as a double. */
const MAX_DOUBLED = 2 ** 52;

/** Bytes that grow at their end, outside the heap. Hot loops write to `bytes` themselves, after `reserve`. */
export class ByteBuffer {
  /** It starts at the start of its own ArrayBuffer. */
  bytes: Buffer<ArrayBuffer>;
  view: DataView;
  length = 0;

  constructor(capacity = 1024) {
    this.bytes = Buffer.allocUnsafeSlow(capacity);
    this.view = new DataView(this.bytes.buffer);
  }

  reserve(count: number): void {
    if (this.length + count > this.bytes.length) this.grow(count);
  }

  addByte(byte: number): void {
    this.reserve(1);
    this.bytes[this.length++] = byte;
  }

  addBytes(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.bytes.set(bytes, this.length);
    this.length += bytes.length;
  }

  /** Little-endian. */
  addUint32(value: number): void {
    this.reserve(4);
    this.length = this.bytes.writeUInt32LE(value, this.length);
  }

  /** Seven bits a byte, the lowest first. */
  addVarint(value: number): void {
    this.reserve(MAX_VARINT_BYTES);
    let rest = value;
    for (; rest >= 128; rest = Math.floor(rest / 128)) this.bytes[this.length++] = (rest & 127) | 128;
    this.bytes[this.length++] = rest;
  }

  /** A varint whose lowest bit is the sign. */
  addZigzag(value: number | bigint): void {
    const number = Number(value);
    if (Math.abs(number) < MAX_DOUBLED) {
      this.addVarint(number < 0 ? -2 * number - 1 : 2 * number);
      return;
    }
    const folded = (BigInt(value) << 1n) ^ (BigInt(value) >> 63n);
    for (const shift of [0n, 7n]) this.addByte(Number((folded >> shift) & 127n) | 128);
    this.addVarint(Number(folded >> 14n));
  }

  addText(text: string): void {
    this.reserve(3 * text.length);
    if (!this.addShortAscii(text, 0)) this.length += this.bytes.write(text, this.length);
  }

  /** Adds the text, for which there must be room, if it is short and has only ASCII codes from `lowest` up. */
  addShortAscii(text: string, lowest: number): boolean {
    const count = text.length;
    // Beyond this, a call into the runtime is quicker than a loop.
    if (count > 32) return false;
    const { bytes, length } = this;
    for (let index = 0; index < count; index++) {
      const code = text.charCodeAt(index);
      if (code < lowest || code > 127) return false;
      bytes[length + index] = code;
    }
    this.length = length + count;
    return true;
  }

  /** Gives a copy of the bytes, with an ArrayBuffer of its own, and starts again. */
  take(): Uint8Array<ArrayBuffer> {
    const copy = Buffer.allocUnsafeSlow(this.length);
    this.bytes.copy(copy, 0, 0, this.length);
    this.length = 0;
    return copy;
  }

  private grow(count: number): void {
    const bytes = Buffer.allocUnsafeSlow(Math.max(2 * this.bytes.length, this.length + count));
    this.bytes.copy(bytes, 0, 0, this.length);
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer);
  }
}
