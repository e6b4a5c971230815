import { crc32 } from 'node:zlib';
import type { Compressor } from '../../../codecs/blocks.js';
import { ByteBuffer } from '../../../memory/byte-buffer.js';
import { alignedLike } from '../../../memory/copy-bytes.js';
import { PageEncoding, PageType } from '../codes.js';
import { type Levels, levelBits } from '../footer/schema.js';
import { type Fields, writeStruct } from './thrift-writer.js';

/** A page with its header. */
export interface StoredPage {
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly uncompressedBytes: number;
}

/** Shorter repeats take less room among packed values. */
const MIN_REPEATS = 24;
const GROUP = 8;

function withHeader(type: number, details: Fields, bodyBytes: number, stored: Uint8Array): StoredPage {
  const header = writeStruct({ 1: type, 2: bodyBytes, 3: stored.length, 4: crc32(stored) | 0, ...details });
  const start = alignedLike(header.length, stored.byteOffset) - header.length;
  const bytes = new Uint8Array(Buffer.allocUnsafeSlow(start + header.length + stored.length).buffer, start);
  bytes.set(header);
  bytes.set(stored, header.length);
  return { bytes, uncompressedBytes: header.length + bodyBytes };
}

export function dataPage(count: number, encoding: number, bodyBytes: number, stored: Uint8Array): StoredPage {
  const details = { 1: count, 2: encoding, 3: PageEncoding.runs, 4: PageEncoding.runs };
  return withHeader(PageType.data, { 5: details }, bodyBytes, stored);
}

export function dictionaryPage(entries: number, body: Uint8Array, compressor?: Compressor): StoredPage {
  const details = { 1: entries, 2: PageEncoding.plain };
  return withHeader(PageType.dictionary, { 7: details }, body.length, compressor?.compress(body) ?? body);
}

/** The levels of a run of a leaf's entries. */
export interface PageLevels {
  readonly count: number;
  /** Absent if the leaf is in no list. */
  readonly repetitions?: Uint8Array;
  /** Absent if every entry has a value. */
  readonly definitions?: Uint8Array;
}

/** The start of a data page. */
export function encodeLevels({ count, repetitions, definitions }: PageLevels, highest: Levels): ByteBuffer {
  const output = new ByteBuffer(64);
  const add = (levels: Uint8Array | undefined, top: number): void => {
    if (top === 0) return;
    const start = output.length;
    output.addUint32(0);
    if (levels) putRuns(output, levels, levelBits(top));
    else putRepeats(output, top, count, levelBits(top));
    output.view.setUint32(start, output.length - start - 4, true);
  };
  add(repetitions, highest.repetition);
  add(definitions, highest.definition);
  return output;
}

function putRepeats(output: ByteBuffer, value: number, count: number, bitWidth: number): void {
  output.addVarint(count * 2);
  for (let shift = 0; shift < bitWidth; shift += 8) output.addByte(value >>> shift);
}

/** Packs values of up to 24 bits, the lowest bit first, in whole groups. */
export function putBits(output: ByteBuffer, values: Uint8Array | Uint32Array, bitWidth: number): void {
  const length = Math.ceil(values.length / GROUP) * bitWidth;
  output.reserve(length + 4);
  const { view } = output;
  const end = output.length + length;
  let at = output.length;
  let pending = 0;
  let pendingBits = 0;
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    pending |= value << pendingBits;
    pendingBits += bitWidth;
    if (pendingBits < 32) continue;
    view.setInt32(at, pending, true);
    at += 4;
    pendingBits -= 32;
    pending = value >>> (bitWidth - pendingBits);
  }
  for (; at < end; at += 4, pending = 0) view.setInt32(at, pending, true);
  output.length = end;
}

/** The hybrid of repeats and packed groups. Only the last packed run may end inside a group. */
export function putRuns(output: ByteBuffer, values: Uint8Array | Uint32Array, bitWidth: number): void {
  const putPacked = (start: number, end: number): void => {
    if (start === end) return;
    output.addVarint(Math.ceil((end - start) / GROUP) * 2 + 1);
    putBits(output, values.subarray(start, end), bitWidth);
  };
  let unwritten = 0;
  for (let at = 0; at < values.length; ) {
    let end = at + 1;
    // Looking at the far end first spares most groups a loop that ends unpredictably.
    const mayRepeat = at + MIN_REPEATS <= values.length && values[at + MIN_REPEATS - 1] === values[at];
    while (mayRepeat && end < values.length && values[end] === values[at]) end++;
    if (end - at < MIN_REPEATS) {
      at += GROUP;
      continue;
    }
    putPacked(unwritten, at);
    putRepeats(output, values[at], end - at, bitWidth);
    at = end;
    unwritten = end;
  }
  putPacked(unwritten, values.length);
}
