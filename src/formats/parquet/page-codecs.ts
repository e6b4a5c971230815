import { type Decompressor, loadDecompressor } from '../../codecs/blocks.js';
import type { CodecName } from '../../codecs/codecs.js';
import { unsupported } from '../binary/damage.js';
import { Codec } from './codes.js';

/** By the numbers in the footer. A scan loads only those that its chunks have. */
export type PageCodecs = ReadonlyMap<number, Pick<Decompressor, 'decompressIn'>>;

const NAMES = new Map<number, CodecName>([
  [Codec.snappy, 'snappy'],
  [Codec.gzip, 'gzip'],
  [Codec.brotli, 'brotli'],
  [Codec.zstd, 'zstd'],
  [Codec.lz4Raw, 'lz4-block'],
]);

export function codecNumber(name: CodecName | undefined): number {
  return [...NAMES].find(([, known]) => known === name)?.[0] ?? Codec.none;
}

export function unknownCodec(codec: number): Error {
  return unsupported(codec === Codec.lzo ? 'LZO compression' : `compression number ${codec}`);
}

/** Under this number Java's writers use Hadoop's frames, and others a bare block. Nothing says which. */
async function loadEitherLz4(): Promise<Pick<Decompressor, 'decompressIn'>> {
  const [framed, bare] = await Promise.all([loadDecompressor('lz4-hadoop'), loadDecompressor('lz4-block')]);
  return {
    decompressIn(...page) {
      try {
        return framed.decompressIn(...page);
      } catch {
        return bare.decompressIn(...page);
      }
    },
  };
}

export async function loadPageCodecs(numbers: Iterable<number>): Promise<PageCodecs> {
  const codecs = new Map<number, Pick<Decompressor, 'decompressIn'>>();
  for (const number of new Set(numbers)) {
    const name = NAMES.get(number);
    if (name) codecs.set(number, await loadDecompressor(name));
    else if (number === Codec.lz4) codecs.set(number, await loadEitherLz4());
  }
  return codecs;
}
