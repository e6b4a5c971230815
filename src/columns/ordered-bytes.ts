import type { ByteBuffer } from '../memory/byte-buffer.js';
import { END } from '../wasm/layouts/packed.js';

// Text and floats as bytes whose order is the values' order. Packed values and the DataSet API's opaque values are both
// made of these. They differ in what lies between: a packed value has a type, and an opaque one a tag before each part.

/** Escaped bytes have 0 as 1 1, and 1 as 1 2. */
export const ESCAPE = 1;

const SIGN = 1 << 31;
const NAN_HIGH_WORD = 0x7ff80000;
const double = new DataView(new ArrayBuffer(8));

/** Adds the bytes, escaped, and then `END`. */
export function addEscaped(output: ByteBuffer, source: Uint8Array): void {
  output.reserve(2 * source.length + 1);
  let { bytes, length } = output;
  for (let index = 0; index < source.length; index++) {
    const byte = source[index];
    if (byte <= ESCAPE) bytes[length++] = ESCAPE;
    bytes[length++] = byte <= ESCAPE ? byte + 1 : byte;
  }
  bytes[length] = END;
  output.length = length + 1;
}

/** What escaped bytes stand for, in an ArrayBuffer of its own. `end` is the place of their `END`. */
export function unescaped(bytes: Uint8Array, start: number, end: number): Uint8Array {
  let length = 0;
  for (let at = start; at < end; at += bytes[at] === ESCAPE ? 2 : 1) length++;
  const plain = new Uint8Array(length);
  for (let index = 0, at = start; index < length; index++)
    plain[index] = bytes[at++] === ESCAPE ? bytes[at++] - 1 : bytes[at - 1];
  return plain;
}

/** A double's bits, big-endian: all flipped if it is negative, and otherwise the sign. There is one NaN. */
export function addOrderedFloat(output: ByteBuffer, value: number): void {
  output.reserve(8);
  double.setFloat64(0, value);
  const high = Number.isNaN(value) ? NAN_HIGH_WORD : double.getInt32(0);
  const low = Number.isNaN(value) ? 0 : double.getInt32(4);
  output.view.setInt32(output.length, high < 0 ? ~high : high ^ SIGN);
  output.view.setInt32(output.length + 4, high < 0 ? ~low : low);
  output.length += 8;
}

export function readOrderedFloat(view: DataView, at: number): number {
  const high = view.getInt32(at);
  const low = view.getInt32(at + 4);
  double.setInt32(0, high < 0 ? high ^ SIGN : ~high);
  double.setInt32(4, high < 0 ? low : ~low);
  return double.getFloat64(0);
}
