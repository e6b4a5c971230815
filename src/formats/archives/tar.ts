import { createTarDecoder } from 'modern-tar';
import { decompressStream } from '../../codecs/stream.js';
import type { InputFile } from '../../contracts/format.js';
import { damagedArchive, type Expansion } from './expansion.js';

export interface TarMember {
  readonly name: string;
  readonly size: number;
  /** The member whose bytes it shares, if it is a hard link. */
  readonly sameAs?: string;
  /** A symbolic link, or a sparse file, whose stored bytes are not its contents. */
  readonly special?: 'a symbolic link' | 'a sparse file';
  /** It can be read only until the next member is asked for. */
  stream(): AsyncIterable<Uint8Array>;
}

/** The files of a tar archive as they come. It is read to its end, where a codec's checksum is. */
export async function* readTar(file: InputFile, expansion: Expansion): AsyncIterable<TarMember> {
  const { readable, writable } = createTarDecoder({ strict: true });
  const writer = writable.getWriter();
  const feed = async (): Promise<void> => {
    for await (const chunk of expansion.count(decompressStream(file.compression, file.stream(), file.path)))
      await writer.write(chunk);
    await writer.close();
  };
  const fed = feed();
  fed.catch((error: unknown) => writer.abort(error).catch(() => {}));
  async function* contentsOf(body: ReadableStream<Uint8Array>): AsyncIterable<Uint8Array> {
    try {
      yield* body;
    } catch (cause) {
      throw damagedArchive(file.path, cause);
    }
  }
  try {
    for await (const { header, body } of readable) {
      const { name, size, type, linkname, pax = {} } = header;
      expansion.checkSize(size);
      const isSparse = Object.keys(pax).some((key) => key.startsWith('GNU.sparse.'));
      const special = type === 'symlink' ? 'a symbolic link' : isSparse ? 'a sparse file' : undefined;
      if (type === 'file' || type === 'link' || special) {
        const sameAs = type === 'link' ? linkname : undefined;
        yield { name: pax['GNU.sparse.name'] ?? name, size, sameAs, special, stream: () => contentsOf(body) };
      }
      if (!body.locked) await body.cancel();
    }
    await fed;
  } catch (cause) {
    throw damagedArchive(file.path, cause);
  } finally {
    writer.abort().catch(() => {});
  }
}
