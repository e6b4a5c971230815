import { QuernError } from '../../../planner/errors.js';
import { loadDecompressor } from '../../codecs/blocks.js';
import type { CodecName } from '../../codecs/codecs.js';
import { hadoopLz4, hadoopSnappy } from '../../codecs/hadoop.js';
import { gzip, zlib } from '../../codecs/zlib.js';
import { unsupported } from '../binary/damage.js';
import { asBuffer } from '../writables/data-input.js';

/** One of Hadoop's compression codecs. */
export interface HadoopCodec {
  readonly name: string;
  readonly javaClass: string;
  /** What the name of a text file that it compressed ends with. */
  readonly extension: string;
  readonly codec: CodecName;
  /** A job's record writer is made synchronously, so this is not loaded by name. */
  readonly compress?: (bytes: Uint8Array) => Uint8Array;
}

const PACKAGE = 'org.apache.hadoop.io.compress.';

const ROWS: readonly (readonly [string, string, string, CodecName, HadoopCodec['compress']?])[] = [
  ['deflate', 'DefaultCodec', '.deflate', 'zlib', zlib.compress],
  ['deflate', 'DeflateCodec', '.deflate', 'zlib', zlib.compress],
  ['gzip', 'GzipCodec', '.gz', 'gzip', gzip.compress],
  ['snappy', 'SnappyCodec', '.snappy', 'snappy-hadoop', hadoopSnappy.compress],
  ['lz4', 'Lz4Codec', '.lz4', 'lz4-hadoop', hadoopLz4.compress],
  ['bzip2', 'BZip2Codec', '.bz2', 'bzip2'],
  ['zstd', 'ZStandardCodec', '.zst', 'zstd'],
];

const CODECS: readonly HadoopCodec[] = ROWS.map(([name, className, extension, codec, compress]) => ({
  name,
  javaClass: PACKAGE + className,
  extension,
  codec,
  compress,
}));

/** By its short name, or its Java class with or without the package. */
function findCodec(name: string): HadoopCodec | undefined {
  return CODECS.find((codec) => codec.name === name.toLowerCase() || [name, PACKAGE + name].includes(codec.javaClass));
}

/** Hadoop tells a text file's codec by its name alone. */
export function codecOfPath(path: string): HadoopCodec | undefined {
  return CODECS.find(({ extension }) => path.endsWith(extension));
}

export async function loadHadoopDecompressor(javaClass: string): Promise<(bytes: Buffer) => Buffer> {
  const found = findCodec(javaClass);
  if (!found) throw unsupported(`the codec ${javaClass}`);
  const { decompress } = await loadDecompressor(found.codec);
  return (bytes) => asBuffer(decompress(bytes));
}

export type WritingCodec = Required<HadoopCodec>;

export function writingCodec(name: string): WritingCodec {
  const codec = findCodec(name);
  if (codec?.compress) return codec as WritingCodec;
  const names = new Set(CODECS.filter(({ compress }) => compress).map((known) => known.name));
  throw new QuernError('INVALID_OPTION', `cannot compress with ${name}`, { hint: `use ${[...names].join(', ')}` });
}
