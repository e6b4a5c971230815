import Bunzip from 'seek-bzip';
import { ByteBuffer } from '../memory/byte-buffer.js';
import { type Codec, cutShort } from './codec.js';
import { type DecoderInput, decodingWith, type Waiting } from './decoder.js';

/** The library cannot wait inside a block, which has up to 900,000 symbols of up to 20 bits, and their tables. */
const MAX_BLOCK_BYTES = 2_400_000;

/** The library's own loop over blocks takes a file that is cut after one for whole. */
function* readStreams(input: DecoderInput): Iterable<Uint8Array | undefined> {
  const output = new ByteBuffer();
  let at = 0;
  const source = {
    readByte(): number {
      if (at === input.bytes.length) throw cutShort();
      return input.bytes[at++];
    },
    read(target: Uint8Array, offset: number, length: number): number {
      for (let index = 0; index < length; index++) target[offset + index] = source.readByte();
      return length;
    },
  };
  const sink = { writeByte: (byte: number): void => output.addByte(byte) };
  function* hasMore(): Waiting<boolean> {
    yield* input.take(at);
    at = 0;
    if (input.bytes.length < MAX_BLOCK_BYTES) yield* input.has(2 * MAX_BLOCK_BYTES);
    return input.bytes.length > 0;
  }

  yield* hasMore();
  do {
    const stream = new Bunzip(source, sink);
    while (stream._init_block()) {
      stream._read_bunzip();
      yield output.take();
      yield* hasMore();
    }
    if (stream.reader.read(32) >>> 0 !== stream.streamCRC) throw new Error('the checksum is wrong');
  } while (yield* hasMore());
}

export const bzip2: Codec = decodingWith(readStreams);
