import type { Codec } from './codec.js';

export interface CodecEntry {
  /** What messages call it. */
  readonly title: string;
  /** Present if it compresses whole files. The first is given to new ones. */
  readonly extensions?: readonly string[];
  /** How such a file starts, in hexadecimal. */
  readonly magic?: RegExp;
  readonly levels?: readonly [lowest: number, highest: number];
  readonly isReadOnly?: boolean;
  load(): Promise<Codec>;
  /** Present if compressing takes other code. */
  loadCompressor?(): Promise<Pick<Codec, 'compress'>>;
}

const zlib = (): Promise<typeof import('./zlib.js')> => import('./zlib.js');

const TABLE = {
  gzip: {
    title: 'gzip',
    extensions: ['gz', 'gzip'],
    magic: /^1f8b/,
    levels: [1, 9],
    load: async () => (await zlib()).gzip,
  },
  zlib: { title: 'deflate', levels: [1, 9], load: async () => (await zlib()).zlib },
  deflate: { title: 'deflate', levels: [1, 9], load: async () => (await zlib()).deflate },
  brotli: { title: 'Brotli', levels: [0, 11], load: async () => (await zlib()).brotli },
  zstd: {
    title: 'zstd',
    extensions: ['zst', 'zstd'],
    // The second is a skippable frame, with which parallel compressors start.
    magic: /^(?:28b52ffd|5.2a4d18)/,
    levels: [1, 22],
    load: async () => (await import('./zstd/decompress.js')).zstd,
    loadCompressor: () => import('./zstd/compress.js'),
  },
  bzip2: {
    title: 'bzip2',
    extensions: ['bz2', 'bzip2'],
    // The block size is followed by the mark of a block, or of the end.
    magic: /^425a683[1-9](?:31415926|17724538)/,
    isReadOnly: true,
    load: async () => (await import('./bzip2.js')).bzip2,
  },
  xz: {
    title: 'xz',
    extensions: ['xz'],
    magic: /^fd377a58/,
    isReadOnly: true,
    load: async () => (await import('./xz.js')).xz,
  },
  lz4: {
    title: 'LZ4',
    extensions: ['lz4'],
    magic: /^(?:04224d18|02214c18)/,
    load: async () => (await import('./lz4/frame.js')).lz4,
  },
  'lz4-block': { title: 'LZ4', load: async () => (await import('./lz4/block.js')).lz4Block },
  'lz4-hadoop': { title: 'LZ4', load: async () => (await import('./hadoop.js')).hadoopLz4 },
  snappy: { title: 'Snappy', load: async () => (await import('./snappy.js')).snappy },
  'snappy-hadoop': { title: 'Snappy', load: async () => (await import('./hadoop.js')).hadoopSnappy },
} satisfies Record<string, CodecEntry>;

export type CodecName = keyof typeof TABLE;

/** Every codec. Each loads its code when it is first used. */
export const CODECS: Readonly<Record<CodecName, CodecEntry>> = TABLE;

/** Those that compress a whole file. Two such files, one after the other, are also one. */
export const FILE_CODECS = ['gzip', 'zstd', 'bzip2', 'xz', 'lz4'] as const satisfies readonly CodecName[];
export type FileCodec = (typeof FILE_CODECS)[number];

/** Tells by a file's first eight bytes. */
export function detectCodec(head: Uint8Array): FileCodec | undefined {
  const hex = Array.from(head.subarray(0, 8), (byte) => byte.toString(16).padStart(2, '0')).join('');
  return FILE_CODECS.find((name) => CODECS[name].magic?.test(hex));
}

export function codecOfExtension(extension: string): FileCodec | undefined {
  return FILE_CODECS.find((name) => CODECS[name].extensions?.includes(extension.toLowerCase()));
}
