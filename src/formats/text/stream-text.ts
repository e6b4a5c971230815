import { decompressStream } from '../../codecs/stream.js';
import type { Batch } from '../../columns/batch.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { textKernel } from '../../wasm/compiled/text.js';
import { type BlockParser, parseBlocks } from './blocks.js';
import { TextBuffer } from './buffer.js';
import { toUtf8 } from './encoding.js';
import { MAX_RECORD_BYTES, recordTooLong } from './errors.js';
import type { TextInput } from './input.js';

const FILL_BYTES = 512 * 1024;
const SPACE = 32;

/** Where the last `count` lines that are not blank start, or 0 if there are no more than that. */
function footerStart(bytes: Buffer, count: number, lineEnd: number): number {
  let start = bytes.length;
  for (let line = 0; line < count; line++) {
    while (start > 0 && bytes[start - 1] <= SPACE) start--;
    if (start > 0) start = bytes.lastIndexOf(lineEnd, start - 1) + 1;
  }
  return start;
}

/** Reads stored bytes from their start to their end. */
export async function* streamText(
  stored: AsyncIterable<Uint8Array>,
  input: TextInput,
  parser: BlockParser,
  thread: ThreadContext,
): AsyncIterable<Batch> {
  const { path, lineEnd } = input;
  const kernel = textKernel(thread.heap);
  const buffer = new TextBuffer(thread);
  let linesBefore = 0;
  const lineAt = (address: number): number => linesBefore + kernel.countByte(buffer.address, address, lineEnd) + 1;
  const discard = (count: number): void => {
    linesBefore = lineAt(buffer.address + count) - 1;
    buffer.discard(count);
  };

  function* parseBuffered(isFinal: boolean): Iterable<Batch> {
    discard(Math.max(0, Math.min(buffer.length, input.start - buffer.offset)));
    if (isFinal) buffer.endLine(lineEnd);
    // A byte is held back, so that the parser is sure to get a final block, and can tell if the text stops short.
    const available = Math.max(0, buffer.length - Number(!isFinal));
    const end = buffer.address + Math.min(available, footerStart(buffer.bytes, input.footerLines, lineEnd));
    discard((yield* parseBlocks(parser, { buffer, start: buffer.address, end, isFinal, lineAt })) - buffer.address);
    if (buffer.length > MAX_RECORD_BYTES) throw recordTooLong(path, linesBefore + 1);
  }

  try {
    // A record that is not whole is parsed again, so the text must double each time for the work to stay linear.
    let wanted = FILL_BYTES;
    for await (const chunk of toUtf8(decompressStream(input.compression, stored, path), input.encoding, path)) {
      buffer.append(chunk);
      if (input.returnEndsLine) buffer.replaceLoneReturns(buffer.length - chunk.length);
      if (buffer.length < wanted) continue;
      yield* parseBuffered(false);
      wanted = Math.min(Math.max(FILL_BYTES, buffer.length * 2), MAX_RECORD_BYTES + 1);
    }
    yield* parseBuffered(true);
  } finally {
    buffer.free();
  }
}
