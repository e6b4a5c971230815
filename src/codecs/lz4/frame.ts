import { QuernError } from '../../../planner/errors.js';
import { ByteBuffer } from '../../memory/byte-buffer.js';
import { type Codec, cutShort } from '../codec.js';
import { type DecoderInput, decodingWith, joinBytes, type Waiting } from '../decoder.js';
import { Workspace } from '../workspace.js';
import { expandBlock, lz4Block } from './block.js';
import { Xxhash32 } from './xxhash32.js';

// A frame is a magic number, a descriptor, blocks that each follow their length, a zero, and perhaps a checksum.

const MAGIC = 0x184d2204;
const LEGACY_MAGIC = 0x184c2102;
/** Without its lowest four bits. */
const SKIPPABLE_MAGIC = 0x184d2a5;
const Flag = { dictionary: 1, checksum: 4, size: 8, blockChecksums: 16, independent: 32, version: 64 } as const;
const STORED_BLOCK = 2 ** 31;
const HISTORY_BYTES = 64 * 1024;
/** Stands for blocks of up to 1 MB. */
const WRITTEN_SIZE_CODE = 6;

const blockBytesOf = (sizeCode: number): number => 2 ** (8 + 2 * sizeCode);
const hashOf = (...pieces: Uint8Array[]): number =>
  pieces.reduce((hash, piece) => hash.add(piece), new Xxhash32()).value;
const descriptorCheck = (...pieces: Uint8Array[]): number => (hashOf(...pieces) >> 8) & 255;
const littleEndian = (bytes: Uint8Array): number => bytes.reduceRight((sum, byte) => sum * 256 + byte, 0);

function* readWord(input: DecoderInput): Waiting<number> {
  return littleEndian(yield* input.take(4));
}

function expand(block: Uint8Array, history: Uint8Array, limit: number): Uint8Array {
  const workspace = Workspace.take();
  const stored = workspace.copyIn(block);
  const start = workspace.reserve(history.length + limit);
  workspace.u8.set(history, start);
  const first = start + history.length;
  return workspace.copyOut({ start: first, end: expandBlock(workspace, stored, { start, end: first + limit }, first) });
}

function* readFrame(input: DecoderInput): Iterable<Uint8Array | undefined> {
  const descriptor = yield* input.take(2);
  const [flags, sizeCode] = [descriptor[0], descriptor[1] >> 4];
  const rest = yield* input.take((flags & Flag.size ? 8 : 0) + (flags & Flag.dictionary ? 4 : 0));
  const [check] = yield* input.take(1);
  if (check !== descriptorCheck(descriptor, rest) || flags >> 6 !== 1 || sizeCode < 4 || sizeCode > 7)
    throw new Error('the header of a frame is not valid');
  if (flags & Flag.dictionary) throw new QuernError('UNSUPPORTED', 'LZ4 data that needs a dictionary is not supported');
  const checksum = flags & Flag.checksum ? new Xxhash32() : undefined;
  let history: Uint8Array = new Uint8Array();
  let total = 0;
  for (let word = yield* readWord(input); word !== 0; word = yield* readWord(input)) {
    if (word % STORED_BLOCK > blockBytesOf(sizeCode)) throw new Error('a block is too large');
    const block = yield* input.take(word % STORED_BLOCK);
    if (flags & Flag.blockChecksums && (yield* readWord(input)) !== hashOf(block))
      throw new Error('the checksum of a block is wrong');
    const bytes = word >= STORED_BLOCK ? new Uint8Array(block) : expand(block, history, blockBytesOf(sizeCode));
    if (!(flags & Flag.independent))
      history = (bytes.length < HISTORY_BYTES ? joinBytes([history, bytes]) : bytes).subarray(-HISTORY_BYTES);
    checksum?.add(bytes);
    total += bytes.length;
    yield bytes;
  }
  if (flags & Flag.size && littleEndian(rest) !== total) throw new Error('the length is wrong');
  if (checksum && (yield* readWord(input)) !== checksum.value) throw new Error('the checksum is wrong');
}

function* readFrames(input: DecoderInput): Iterable<Uint8Array | undefined> {
  do {
    const magic = yield* readWord(input);
    if (magic === MAGIC) yield* readFrame(input);
    else if (magic === LEGACY_MAGIC) throw new QuernError('UNSUPPORTED', "LZ4's legacy format is not supported");
    else if (magic >>> 4 !== SKIPPABLE_MAGIC) throw new Error('a frame does not start as one should');
    else {
      for (let left = yield* readWord(input); left > 0; ) {
        const { length } = yield* input.takeUpTo(left);
        if (length === 0) throw cutShort();
        left -= length;
      }
    }
  } while (yield* input.has(1));
}

function compress(input: Uint8Array): Uint8Array {
  const output = new ByteBuffer(input.length + 64);
  const descriptor = Uint8Array.of(Flag.version | Flag.independent | Flag.checksum, WRITTEN_SIZE_CODE << 4);
  output.addUint32(MAGIC);
  output.addBytes(descriptor);
  output.addByte(descriptorCheck(descriptor));
  const blockBytes = blockBytesOf(WRITTEN_SIZE_CODE);
  for (let start = 0; start < input.length; start += blockBytes) {
    const plain = input.subarray(start, start + blockBytes);
    const block = lz4Block.compress(plain);
    output.addUint32(block.length < plain.length ? block.length : STORED_BLOCK + plain.length);
    output.addBytes(block.length < plain.length ? block : plain);
  }
  output.addUint32(0);
  output.addUint32(hashOf(input));
  return output.take();
}

export const lz4: Codec = { ...decodingWith(readFrames), compress };
