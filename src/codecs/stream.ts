import { QuernError } from '../../planner/errors.js';
import type { Codec } from './codec.js';
import { CODECS, type FileCodec } from './codecs.js';
import { checkExpansion, type Use } from './limit.js';

/** Expands a file, or a member of an archive, as it is read. Errors call it `path`. */
export async function* decompressStream(
  name: FileCodec | 'deflate' | undefined,
  chunks: AsyncIterable<Uint8Array>,
  path: string,
  use: Use = 'streamed',
): AsyncIterable<Uint8Array> {
  if (name === undefined) return yield* chunks;
  const codec = (await CODECS[name].load()) as Required<Codec>;
  let [storedBytes, expandedBytes] = [0, 0];
  let readError: unknown;
  async function* counted(): AsyncIterable<Uint8Array> {
    try {
      for await (const chunk of chunks) {
        storedBytes += chunk.length;
        yield chunk;
      }
    } catch (error) {
      readError = error;
      throw error;
    }
  }
  async function* expanded(): AsyncIterable<Uint8Array> {
    try {
      yield* codec.decompressStream(counted());
    } catch (cause) {
      if (cause === readError) throw cause;
      const { message } = cause as Error;
      if (cause instanceof QuernError)
        throw new QuernError(cause.code, `cannot read ${path}: ${message}`, { file: path, hint: cause.hint });
      throw new QuernError('BAD_DATA', `${path} is damaged or cut short: ${name}: ${message}`, { file: path, cause });
    }
  }
  for await (const chunk of expanded()) {
    expandedBytes += chunk.length;
    checkExpansion(path, storedBytes, expandedBytes, use);
    yield chunk;
  }
}
