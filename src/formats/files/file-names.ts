import { basename } from 'node:path';
import { codecOfExtension, type FileCodec } from '../../codecs/codecs.js';
import type { Format, InputFile } from '../../contracts/format.js';

export interface FileName {
  readonly stem: string;
  /** Lower case, and empty if there is none. */
  readonly extension: string;
  /** It is one of dbgen's chunks, such as `orders.tbl.2`. */
  readonly isChunk: boolean;
  /** For a file named like one of dbgen's refresh sets, the name of its table: `orders_u2` or `delete_2`. */
  readonly refreshTable?: string;
  readonly compression: InputFile['compression'];
}

const PARTS = /^(.*?)(?:\.(tbl)\.\d+|\.([^.]+))?$/is;

const REFRESH_FILE = /^(?:(orders|lineitem)\.tbl\.(u\d+)|(delete)\.(\d+))$/;

/** Takes a codec's extension off a file's name. */
export function withoutCodec(name: string): [name: string, codec?: FileCodec] {
  const dot = name.lastIndexOf('.');
  const codec = dot < 0 ? undefined : codecOfExtension(name.slice(dot + 1));
  return codec ? [name.slice(0, dot), codec] : [name];
}

export function parseFileName(path: string): FileName {
  const [name, compression] = withoutCodec(basename(path));
  const refresh = REFRESH_FILE.exec(name)?.slice(1).filter(Boolean);
  if (refresh) {
    // Anyone may name a file `delete.1`, so that name does not decide its format.
    const extension = refresh[0] === 'delete' ? refresh[1] : 'tbl';
    return { stem: refresh[0], extension, isChunk: false, refreshTable: refresh.join('_'), compression };
  }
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
