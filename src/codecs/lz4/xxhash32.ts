import { joinBytes } from '../decoder.js';

const [PRIME_1, PRIME_2, PRIME_3, PRIME_4, PRIME_5] = [0x9e3779b1, 0x85ebca77, 0xc2b2ae3d, 0x27d4eb2f, 0x165667b1];
const STRIPE_BYTES = 16;

const rotate = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));
const round = (lane: number, word: number): number =>
  Math.imul(rotate((lane + Math.imul(word, 0x85ebca77 | 0)) | 0, 13), 0x9e3779b1 | 0);

/** XXH32 with a seed of 0, which is LZ4's checksum. */
export class Xxhash32 {
  private readonly lanes = Int32Array.of(PRIME_1 + PRIME_2, PRIME_2, 0, -PRIME_1);
  private tail: Uint8Array = new Uint8Array();
  private total = 0;

  add(more: Uint8Array): this {
    const bytes = this.tail.length > 0 ? joinBytes([this.tail, more]) : more;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const end = bytes.length - (bytes.length % STRIPE_BYTES);
    let [a, b, c, d] = this.lanes;
    for (let at = 0; at < end; at += STRIPE_BYTES) {
      a = round(a, view.getInt32(at, true));
      b = round(b, view.getInt32(at + 4, true));
      c = round(c, view.getInt32(at + 8, true));
      d = round(d, view.getInt32(at + 12, true));
    }
    this.lanes.set([a, b, c, d]);
    this.tail = new Uint8Array(bytes.subarray(end));
    this.total += more.length;
    return this;
  }

  get value(): number {
    const { tail, total } = this;
    const [a, b, c, d] = this.lanes;
    let hash = total >= STRIPE_BYTES ? rotate(a, 1) + rotate(b, 7) + rotate(c, 12) + rotate(d, 18) : PRIME_5;
    hash += total;
    const words = new Int32Array(tail.buffer, 0, tail.length >> 2);
    for (const word of words) hash = Math.imul(rotate(hash + Math.imul(word, PRIME_3), 17), PRIME_4);
    for (const byte of tail.subarray(words.byteLength))
      hash = Math.imul(rotate(hash + Math.imul(byte, PRIME_5), 11), PRIME_1);
    hash = Math.imul(hash ^ (hash >>> 15), PRIME_2);
    hash = Math.imul(hash ^ (hash >>> 13), PRIME_3);
    return (hash ^ (hash >>> 16)) >>> 0;
  }
}
