import type { Dictionary, Encoding } from '../columns/batch.js';
import type { Heap } from '../memory/heap.js';
import { SpillFile, type SpillFileHandle } from '../memory/spill-file.js';

/** Memory outside the Wasm heap that holds the chunks of many segments. Ids count from 1 in each table. */
export interface MemorySlab {
  readonly id: number;
  readonly buffer: SharedArrayBuffer;
}

/** The stretch of a temporary file that holds all the chunks of one segment. */
export interface FileSlab {
  readonly id: number;
  readonly file: SpillFileHandle;
  readonly position: number;
}

export type Slab = MemorySlab | FileSlab;

/** Where a chunk's bytes are. Its values come first, then its validity bitmap and its text, if it has them. */
export interface ChunkPlace {
  /** Text that is `uint8` or `uint16` holds dictionary codes. */
  readonly encoding: Encoding;
  /** Its integers are distances from their least value, in an encoding that is narrower than they need themselves. */
  readonly hasBase: boolean;
  /** That of its segment, unless it is inside a list. */
  readonly rowCount: number;
  /** The id of the slab that `start` is counted in, or 0 for the heap. */
  readonly slab: number;
  readonly start: number;
  readonly bytes: number;
  /** 0 unless it is compressed. The two offsets are then those of its expanded form, which has this size. */
  readonly expandedBytes: number;
  /** Counted from `start`. It is 0 if there are no NULLs. */
  readonly validityOffset: number;
  readonly dataOffset: number;
}

/** What is known of a chunk's values. */
export interface ChunkSummary {
  readonly nullCount: number;
  /** Known for floats and for integers of up to 64 bits, unless all are NULL. */
  readonly min?: bigint | number;
  readonly max?: bigint | number;
  readonly ascending?: boolean;
}

/** One column of one segment. */
export interface Chunk extends ChunkPlace, ChunkSummary {}

/**
 * A run of a table's rows, which never changes once it is in the table. It is one block of the heap: a header, so that
 * an address is all that a worker needs to read it, and then the chunks that are not in a slab.
 */
export interface Segment {
  readonly address: number;
  readonly rowCount: number;
  readonly chunks: readonly Chunk[];
  readonly slab?: Slab;
  /** For each chunk that it borrows, the segment that owns it. Its own chunks are then all in its block. */
  readonly lenders?: readonly (Segment | undefined)[];
}

/** A segment as a worker made it. Its codes refer to dictionaries of its own, which lie in one block. */
export interface NewSegment {
  readonly segment: Segment;
  readonly dictionaries: readonly (Dictionary | undefined)[];
  /** 0 if there are no dictionaries. */
  readonly dictionaryBlock: number;
}

const STORED_ENCODINGS: readonly Encoding[] = [
  'int8',
  'uint8',
  'int16',
  'uint16',
  'int32',
  'int64',
  'int128',
  'float32',
  'float64',
  'interval',
  'offsets',
  'list',
  'struct',
];

/** The header is the row count, and then this many 32-bit words for each chunk, of which the last two are its base. */
const CHUNK_WORDS = 11;

export function aligned(bytes: number): number {
  return Math.ceil(bytes / 16) * 16;
}

export function headerBytes(columnCount: number): number {
  return aligned(4 + columnCount * CHUNK_WORDS * 4);
}

export function writeHeader(heap: Heap, { address, rowCount, chunks }: Segment): void {
  const { u32 } = heap;
  let at = address >>> 2;
  u32[at++] = rowCount;
  for (const [column, chunk] of chunks.entries()) {
    const { slab, start, bytes, validityOffset, dataOffset, expandedBytes } = chunk;
    const encoding = STORED_ENCODINGS.indexOf(chunk.encoding);
    u32.set([encoding, slab, start, bytes, validityOffset, dataOffset, chunk.rowCount, expandedBytes], at);
    u32[at + 8] = Number(chunk.hasBase);
    if (chunk.hasBase) heap.view.setBigInt64(baseAddress(address, column), chunk.min as bigint, true);
    at += CHUNK_WORDS;
  }
}

export function baseAddress(segment: number, column: number): number {
  return segment + 4 + 4 * CHUNK_WORDS * (column + 1) - 8;
}

export function readRowCount(heap: Heap, segment: number): number {
  return heap.u32[segment >>> 2];
}

export function readChunkPlace({ u32 }: Heap, segment: number, column: number): ChunkPlace {
  const at = (segment >>> 2) + 1 + column * CHUNK_WORDS;
  return {
    encoding: STORED_ENCODINGS[u32[at]],
    slab: u32[at + 1],
    start: u32[at + 2],
    bytes: u32[at + 3],
    validityOffset: u32[at + 4],
    dataOffset: u32[at + 5],
    rowCount: u32[at + 6],
    expandedBytes: u32[at + 7],
    hasBase: u32[at + 8] === 1,
  };
}

export function outsideBytes({ chunks }: Segment): number {
  return chunks.reduce((total, chunk) => total + (chunk.slab ? chunk.bytes : 0), 0);
}

/** Such a segment has no block of its own: its header lies with its table's. */
export function isOnDisk({ slab }: Segment): boolean {
  return slab !== undefined && 'file' in slab;
}

const SMALL_ROWS = 1024;
const SMALL_CHUNK_BYTES = 256 * 1024;
/** Merging takes several times a segment's size, so a segment of very many columns is not small. */
const SMALL_SHARE = 1 / 128;

/** Such a segment is merged with its neighbours. */
export function isSmall({ rowCount, slab, chunks }: Segment, { limitBytes }: Heap): boolean {
  if (rowCount >= SMALL_ROWS || slab) return false;
  if (chunks.some(({ bytes, expandedBytes }) => expandedBytes > 0 || bytes >= SMALL_CHUNK_BYTES)) return false;
  return chunks.reduce((total, { bytes }) => total + bytes, 0) < SMALL_SHARE * limitBytes;
}

export function slabsOf(segments: readonly Segment[]): Map<number, Slab> {
  const slabs = new Map<number, Slab>();
  for (const { slab } of segments) if (slab) slabs.set(slab.id, slab);
  return slabs;
}

/** Fills `target`, and gives it. */
export function readSlab(slab: Slab, start: number, target: Uint8Array): Uint8Array {
  if ('file' in slab) new SpillFile(slab.file).read(target, slab.position + start);
  else target.set(new Uint8Array(slab.buffer, start, target.length));
  return target;
}

const INTEGER_RANGES: readonly (readonly [Encoding, bigint, bigint])[] = [
  ['int8', -128n, 127n],
  ['uint8', 0n, 255n],
  ['int16', -32768n, 32767n],
  ['uint16', 0n, 65535n],
  ['int32', -(2n ** 31n), 2n ** 31n - 1n],
];

/** For bounds that fit 64 bits. */
export function narrowestEncoding(min: bigint, max: bigint): Encoding {
  return INTEGER_RANGES.find(([, lowest, highest]) => min >= lowest && max <= highest)?.[0] ?? 'int64';
}
