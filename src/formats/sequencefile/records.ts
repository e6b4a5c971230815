import { damaged, namingFile } from '../binary/damage.js';
import { type ByteRanges, Window } from '../binary/window.js';
import { DataInput } from '../writables/data-input.js';
import { DataOutput } from '../writables/data-output.js';
import { loadHadoopDecompressor } from './codecs.js';
import { type Header, SYNC_BYTES, SYNC_ESCAPE } from './header.js';

export const SPLIT_BYTES = 1024 * 1024;
const BATCH_RECORDS = 4096;
/** Uncompressed records are taken from this much of the file at a time. */
const PIECE_BYTES = 256 * 1024;
/** A record starts with its length and its key's. */
const RECORD_HEADER_BYTES = 8;
const MAX_VINT_BYTES = 9;

/** The binary forms of some records' keys, or of their values. */
export interface Cells {
  readonly buffer: Buffer;
  /** A start and an end for each record, in ascending order. */
  readonly bounds: ArrayLike<number>;
}

/** Keys and values are decompressed only if they are asked for. */
export interface Records {
  readonly count: number;
  /** Where in the file they start, and where they or their block end. */
  readonly start: number;
  readonly end: number;
  keys(): Cells;
  values(): Cells;
}

export function splitCountOf(header: Header, size: number): number {
  return Math.ceil((size - header.dataStart) / SPLIT_BYTES);
}

export function readSplit(file: ByteRanges, header: Header, split: number): AsyncIterable<Records> {
  const start = header.dataStart + split * SPLIT_BYTES;
  return readRange(file, header, split === 0 ? 0 : start, start + SPLIT_BYTES);
}

async function findSync(window: Window, { sync }: Header, start: number, end: number): Promise<number | undefined> {
  for (let position = start; position < end; position += PIECE_BYTES) {
    const found = (await window.read(position, Math.min(PIECE_BYTES, end - position) + SYNC_BYTES - 1)).indexOf(sync);
    if (found >= 0) return position + found;
  }
  return undefined;
}

/**
 * A range of bytes has the records from the first sync in it to the first sync past it, and the range that starts the
 * file has those after the header. So every sync is met, and checked, by the range that runs into it.
 */
export async function* readRange(file: ByteRanges, header: Header, start: number, end: number): AsyncIterable<Records> {
  const window = new Window(file);
  const first = start === 0 ? header.dataStart : await findSync(window, header, Math.max(start, header.dataStart), end);
  if (first === undefined) return;
  let position = first;
  try {
    const decompress = header.codec === undefined ? undefined : await loadHadoopDecompressor(header.codec);
    while (position < file.size) {
      const head = await window.read(position, SYNC_BYTES);
      const isSync = head.length >= 4 && head.readInt32BE() === SYNC_ESCAPE;
      if (isSync || header.compressionType === 'block') {
        if (head.length < SYNC_BYTES) throw damaged('it ends inside a sync marker');
        if (!head.equals(header.sync)) throw damaged("a sync marker is not the file's");
        if (position >= end) return;
        position += SYNC_BYTES;
        // A writer that is asked to sync leaves a marker with nothing after it.
        if (header.compressionType !== 'block' || position === file.size) continue;
        if ((await window.read(position, SYNC_BYTES)).equals(header.sync)) continue;
      }
      const batches =
        header.compressionType === 'block' && decompress
          ? await readBlock(window, position, decompress)
          : [await readRecords(window, position, decompress)];
      for (const records of batches) {
        yield records;
        position = records.end;
      }
    }
  } catch (error) {
    throw namingFile(error, file.path, placeOf(header, position));
  }
}

export function placeOf({ compressionType }: Header, position: number): string {
  return `${compressionType === 'block' ? 'block at' : 'records from'} byte ${position}`;
}

type Decompress = (bytes: Buffer) => Buffer;

/** Reads at least one record, and stops before a sync. */
async function readRecords(window: Window, start: number, decompress?: Decompress): Promise<Records> {
  const left = window.file.size - start;
  const head = await window.read(start, RECORD_HEADER_BYTES);
  const firstBytes = RECORD_HEADER_BYTES + (head.length < RECORD_HEADER_BYTES ? 0 : head.readInt32BE());
  if (firstBytes > left) throw damaged('it ends inside a record');
  const buffer = await window.read(start, Math.max(firstBytes, PIECE_BYTES));
  const input = new DataInput(buffer);
  const keys: number[] = [];
  const values: number[] = [];
  let taken = 0;
  while (taken + RECORD_HEADER_BYTES <= buffer.length && keys.length < BATCH_RECORDS * 2) {
    input.position = taken;
    const length = input.readInt();
    if (length === SYNC_ESCAPE) break;
    const keyLength = input.readInt();
    if (keyLength < 0 || length < keyLength) throw damaged("a record's lengths are impossible");
    const key = input.position;
    if (key + length > buffer.length) break;
    taken = key + length;
    keys.push(key, key + keyLength);
    values.push(key + keyLength, taken);
  }
  const stored: Cells = { buffer, bounds: values };
  return {
    count: keys.length / 2,
    start,
    end: start + taken,
    keys: () => ({ buffer, bounds: keys }),
    values: () => (decompress ? decompressEach(stored, decompress) : stored),
  };
}

function decompressEach({ buffer, bounds }: Cells, decompress: Decompress): Cells {
  const output = new DataOutput();
  const expanded: number[] = [];
  for (let index = 0; index < bounds.length; index += 2) {
    expanded.push(output.length);
    if (bounds[index] < bounds[index + 1]) output.write(decompress(buffer.subarray(bounds[index], bounds[index + 1])));
    expanded.push(output.length);
  }
  return { buffer: output.view(), bounds: expanded };
}

/** A block is a count, then four compressed streams: the keys' lengths, the keys, the values' lengths, the values. */
async function readBlock(window: Window, start: number, decompress: Decompress): Promise<Iterable<Records>> {
  let position = start;
  const readNumber = async (): Promise<number> => {
    const input = new DataInput(await window.read(position, MAX_VINT_BYTES));
    if (input.end === 0) throw damaged('it ends inside a block');
    const number = input.readVInt();
    if (number < 0) throw damaged('a block has a negative size');
    position += input.position;
    return number;
  };
  const readStream = async (): Promise<() => Buffer> => {
    const length = await readNumber();
    if (position + length > window.file.size) throw damaged('it ends inside a block');
    const bytes = await window.read(position, length);
    position += length;
    return () => (length === 0 ? bytes : decompress(bytes));
  };
  const count = await readNumber();
  const [keyLengths, keyBytes] = [await readStream(), await readStream()];
  const [valueLengths, valueBytes] = [await readStream(), await readStream()];
  // The lengths are read at once, because nothing else checks the count.
  const keyBounds = boundsOf(keyLengths(), count);
  const keys = slicer(() => keyBounds, keyBytes);
  const values = slicer(() => boundsOf(valueLengths(), count), valueBytes);
  return Array.from({ length: Math.ceil(count / BATCH_RECORDS) || 1 }, (_, batch): Records => {
    const first = batch * BATCH_RECORDS;
    const last = Math.min(first + BATCH_RECORDS, count);
    return {
      count: last - first,
      start,
      end: position,
      keys: () => keys(first, last),
      values: () => values(first, last),
    };
  });
}

function boundsOf(lengths: Buffer, count: number): Uint32Array {
  if (count > lengths.length) throw damaged('a block does not have the records that it claims');
  const input = new DataInput(lengths);
  const bounds = new Uint32Array(count * 2);
  for (let index = 0, end = 0; index < bounds.length; index += 2) {
    const length = input.readVInt();
    bounds[index] = end;
    end += length;
    if (length < 0 || end >= 2 ** 31) throw damaged("a record's lengths are impossible");
    bounds[index + 1] = end;
  }
  if (input.position < input.end) throw damaged('a block does not have the records that it claims');
  return bounds;
}

/** Decompresses one side of a block when it is first needed, and gives ranges of its records. */
function slicer(readBounds: () => Uint32Array, readBytes: () => Buffer): (first: number, last: number) => Cells {
  let whole: { buffer: Buffer; bounds: Uint32Array } | undefined;
  return (first, last) => {
    whole ??= { bounds: readBounds(), buffer: readBytes() };
    const { buffer, bounds } = whole;
    if ((bounds.at(-1) ?? 0) !== buffer.length) throw damaged("a block's bytes do not match its lengths");
    return { buffer, bounds: bounds.subarray(first * 2, last * 2) };
  };
}
