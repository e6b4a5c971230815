import { QuernError } from '../../../planner/errors.js';
import { checkExpansion } from '../../codecs/limit.js';
import type { InputFile } from '../../contracts/format.js';

export function damagedArchive(path: string, cause: unknown, member?: string): QuernError {
  if (cause instanceof QuernError) return cause;
  const reason = `${member === undefined ? '' : `${member}: `}${(cause as Error).message}`;
  return new QuernError('BAD_DATA', `${path} is damaged or cut short: ${reason}`, { cause, file: path });
}

/** Holds all that is taken out of one archive, together, to the limit on what is decompressed and kept. */
export class Expansion {
  private bytes = 0;

  constructor(
    private readonly archive: InputFile,
    private readonly signal?: AbortSignal,
  ) {}

  /** For a second pass over the archive. */
  anew(): Expansion {
    return new Expansion(this.archive, this.signal);
  }

  /** Refuses a declared size before any of it is unpacked. */
  checkSize(bytes: number): void {
    checkExpansion(this.archive.path, this.archive.size, bytes, 'kept');
  }

  async *count(chunks: AsyncIterable<Uint8Array>, declared = 0): AsyncIterable<Uint8Array> {
    this.checkSize(this.bytes + declared);
    for await (const chunk of chunks) {
      this.signal?.throwIfAborted();
      this.bytes += chunk.length;
      this.checkSize(this.bytes);
      yield chunk;
    }
  }
}
