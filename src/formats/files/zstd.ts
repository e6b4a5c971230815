import { Decompress } from 'fzstd';
import { xxhashKernel } from '../../wasm/compiled/xxhash.js';

const FRAME_MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a5;
/** What the reference decoder allows unless it is told otherwise. */
const MAX_WINDOW_BYTES = 2 ** 27;
const MAX_BLOCK_BYTES = 128 * 1024;
const RUN_LENGTH_BLOCK = 1;
const STRIPE_BYTES = 32;
/** The hash's state lies before its input. */
const HASH_INPUT = 64;

/** The low 32 bits of XXH64. */
class Checksum {
  total = 0;
  private pending = 0;
  private readonly memory = new WebAssembly.Memory({ initial: 3, maximum: 3, shared: true });
  private readonly bytes = new Uint8Array(this.memory.buffer);
  private readonly kernel = xxhashKernel({ memory: this.memory });

  reset(): void {
    this.kernel.start(0);
    this.total = 0;
    this.pending = 0;
  }

  add(block: Uint8Array): void {
    this.bytes.set(block, HASH_INPUT + this.pending);
    const end = HASH_INPUT + this.pending + block.length;
    this.total += block.length;
    this.pending = this.total % STRIPE_BYTES;
    this.kernel.addStripes(0, HASH_INPUT, end - this.pending);
    this.bytes.copyWithin(HASH_INPUT, end - this.pending, end);
  }

  get value(): number {
    return this.kernel.finish(0, HASH_INPUT, HASH_INPUT + this.pending, this.total) >>> 0;
  }
}

class ByteReader {
  private buffered = Buffer.alloc(0);

  constructor(private readonly chunks: AsyncIterator<Uint8Array>) {}

  async has(count: number): Promise<boolean> {
    while (this.buffered.length < count) {
      const { done, value } = await this.chunks.next();
      if (done) return false;
      this.buffered = Buffer.concat([this.buffered, value]);
    }
    return true;
  }

  async take(count: number): Promise<Buffer> {
    if (!(await this.has(count))) throw new Error('unexpected end of file');
    const taken = this.buffered.subarray(0, count);
    this.buffered = this.buffered.subarray(count);
    return taken;
  }
}

/** The fields of RFC 8878's frame header, after the magic number. */
async function readFrameHeader(input: ByteReader): Promise<{ bytes: Buffer; hasChecksum: boolean; size?: number }> {
  const [flags] = await input.take(1);
  const isOneSegment = (flags & 0x20) !== 0;
  const sizeBytes = flags >> 6 ? 1 << (flags >> 6) : Number(isOneSegment);
  if (flags & 3) throw new Error('it needs a dictionary');
  const rest = await input.take(Number(!isOneSegment) + sizeBytes);
  const stored = rest.subarray(rest.length - sizeBytes).reduceRight((sum, byte) => sum * 256 + byte, 0);
  const size = sizeBytes === 0 ? undefined : stored + (sizeBytes === 2 ? 256 : 0);
  const window = isOneSegment ? stored : 2 ** (10 + (rest[0] >> 3)) * (1 + (rest[0] & 7) / 8);
  if (window > MAX_WINDOW_BYTES) throw new Error(`its window is over the limit of ${MAX_WINDOW_BYTES / 2 ** 20} MB`);
  return { bytes: Buffer.concat([Buffer.of(flags), rest]), hasChecksum: (flags & 4) !== 0, size };
}

async function* readFrame(magic: Buffer, input: ByteReader, checksum: Checksum): AsyncIterable<Uint8Array> {
  const header = await readFrameHeader(input);
  const blocks: Uint8Array[] = [];
  const decoder = new Decompress((block) => blocks.push(block));
  decoder.push(Buffer.concat([magic, header.bytes]));
  checksum.reset();
  let trailer: Buffer = Buffer.alloc(0);
  for (let isLast = false; !isLast; ) {
    const blockHeader = await input.take(3);
    const word = blockHeader.readUIntLE(0, 3);
    isLast = (word & 1) !== 0;
    if (word >> 3 > MAX_BLOCK_BYTES) throw new Error('a block is too large');
    const body = await input.take(((word >> 1) & 3) === RUN_LENGTH_BLOCK ? 1 : word >> 3);
    trailer = await input.take(isLast && header.hasChecksum ? 4 : 0);
    decoder.push(new Uint8Array(Buffer.concat([blockHeader, body, trailer])), isLast);
    for (const block of blocks.splice(0)) {
      checksum.add(block);
      yield block;
    }
  }
  if (header.size !== undefined && header.size !== checksum.total) throw new Error('the length is wrong');
  if (header.hasChecksum && trailer.readUInt32LE() !== checksum.value) throw new Error('the checksum is wrong');
}

/** fzstd decodes the blocks. It checks neither checksums nor lengths, so the frames around them are read here. */
export async function* unzstd(chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  const iterator = chunks[Symbol.asyncIterator]();
  const input = new ByteReader(iterator);
  const checksum = new Checksum();
  try {
    while (await input.has(1)) {
      const magic = await input.take(4);
      if (magic.readUInt32LE() === FRAME_MAGIC) {
        yield* readFrame(magic, input, checksum);
        continue;
      }
      if (magic.readUInt32LE() >>> 4 !== SKIPPABLE_MAGIC) throw new Error('a frame does not start as one should');
      for (let left = (await input.take(4)).readUInt32LE(); left > 0; left -= MAX_BLOCK_BYTES) {
        await input.take(Math.min(left, MAX_BLOCK_BYTES));
      }
    }
  } finally {
    await iterator.return?.();
  }
}
