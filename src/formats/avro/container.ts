import type { CodecName } from '../../codecs/codecs.js';
import { damaged, unsupported } from '../binary/damage.js';
import type { Window } from '../binary/window.js';
import { type WriterNotes, writerNotes } from '../binary/writer-notes.js';
import { MAGIC } from './format.js';
import { Input } from './input.js';

/** By the names that a header has. */
export const CODEC_NAMES: ReadonlyMap<string, CodecName | undefined> = new Map([
  ['null', undefined],
  ['deflate', 'deflate'],
  ['snappy', 'snappy'],
  ['zstandard', 'zstd'],
  ['bzip2', 'bzip2'],
  ['xz', 'xz'],
]);

export interface Header {
  readonly schema: string;
  readonly codec?: CodecName;
  readonly writer: WriterNotes;
  /** The random bytes that follow the header and every block. */
  readonly marker: Uint8Array;
  /** Where the header's own marker starts. */
  readonly firstMarker: number;
}

export interface Block {
  readonly rows: number;
  readonly data: Buffer;
  /** Where the marker after it starts. */
  readonly end: number;
}

export const MARKER_BYTES = 16;
const USUAL_HEADER_BYTES = 64 * 1024;
/** A block starts with its row count and its size. */
const MAX_BLOCK_HEADER_BYTES = 20;

export async function readHeader(window: Window): Promise<Header> {
  for (let length = USUAL_HEADER_BYTES; ; length *= 8) {
    const input = new Input(await window.read(0, length));
    try {
      return parseHeader(input);
    } catch (error) {
      const needsMore = input.position > length && input.position <= window.file.size;
      if (!needsMore) throw error;
    }
  }
}

function parseHeader(input: Input): Header {
  if (input.buffer.toString('latin1', 0, MAGIC.length) !== MAGIC) throw damaged('it is not an Avro container file');
  input.advance(MAGIC.length);
  const metadata = new Map(input.items(() => [input.text(), input.bytes()] as const));
  const schema = metadata.get('avro.schema')?.toString();
  if (schema === undefined) throw damaged('its header has no schema');
  const codecName = metadata.get('avro.codec')?.toString() ?? 'null';
  const codec = CODEC_NAMES.get(codecName);
  if (!CODEC_NAMES.has(codecName)) throw unsupported(`the codec ${codecName}`);
  const writer = writerNotes((key) => metadata.get(key)?.toString());
  return { schema, codec, writer, firstMarker: input.position, marker: new Uint8Array(input.bytes(MARKER_BYTES)) };
}

/** The block after the marker at `position`, unless the file ends there. */
export async function readBlock(window: Window, { marker }: Header, position: number): Promise<Block | undefined> {
  const start = position + MARKER_BYTES;
  if (start === window.file.size) return undefined;
  const head = new Input(await window.read(start, MAX_BLOCK_HEADER_BYTES));
  const [rows, size] = [head.number(), head.number()];
  if (rows < 0 || size < 0) throw damaged('a block has a negative size');
  const end = start + head.position + size;
  if (end + MARKER_BYTES > window.file.size) throw damaged('it ends inside a block');
  const bytes = await window.read(end - size, size + MARKER_BYTES);
  if (!bytes.subarray(size).equals(marker)) throw damaged("a block does not end with the file's marker");
  return { rows, data: bytes.subarray(0, size), end };
}
