import { decompressStream } from '../../codecs/stream.js';
import type { InputFile } from '../../contracts/format.js';

/** The first `length` decompressed bytes, unless the file has fewer. */
export async function readHead(file: InputFile, length: number): Promise<Buffer> {
  if (file.compression === undefined) return Buffer.concat([await file.read(0, length)]);
  return takeBytes(decompressStream(file.compression, file.stream(), file.path), length);
}

/** The first `length` bytes, or all if there are fewer. */
export async function takeBytes(chunks: AsyncIterable<Uint8Array>, length: number): Promise<Buffer> {
  const taken: Uint8Array[] = [];
  let total = 0;
  for await (const chunk of chunks) {
    taken.push(chunk);
    total += chunk.length;
    if (total >= length) break;
  }
  return Buffer.concat(taken, Math.min(total, length));
}
