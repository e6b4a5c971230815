import { basename } from 'node:path';
import { codecOfExtension, type FileCodec } from '../../codecs/codecs.js';
import type { Format, InputFile } from '../../contracts/format.js';

export interface FileName {
  readonly stem: string;
  /** Lower case, and empty if there is none. */
  readonly extension: string;
  /** It is one of dbgen's chunks, such as `orders.tbl.2`. */
  readonly isChunk: boolean;
  readonly compression: InputFile['compression'];
}

const PARTS = /^(.*?)(?:\.(tbl)\.\d+|\.([^.]+))?$/is;

/** Takes a codec's extension off a file's name. */
export function withoutCodec(name: string): [name: string, codec?: FileCodec] {
  const dot = name.lastIndexOf('.');
  const codec = dot < 0 ? undefined : codecOfExtension(name.slice(dot + 1));
  return codec ? [name.slice(0, dot), codec] : [name];
}

export function parseFileName(path: string): FileName {
  const [name, compression] = withoutCodec(basename(path));
  const [, stem, chunked, extension] = PARTS.exec(name) ?? [];
  return {
    stem,
    extension: (chunked ?? extension ?? '').toLowerCase(),
    isChunk: chunked !== undefined,
    compression,
  };
}

export function formatByExtension(formats: readonly Format[], path: string): Format | undefined {
  const { extension } = parseFileName(path);
  return formats.find((format) => format.extensions.includes(extension));
}
