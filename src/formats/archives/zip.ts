import { crc32 } from 'node:zlib';
import { configure, type FileEntry, Reader, ZipReader } from '@zip.js/zip.js/lib/zip-core-native.js';
import { QuernError } from '../../../planner/errors.js';
import type { FileCodec } from '../../codecs/codecs.js';
import { decompressStream } from '../../codecs/stream.js';
import type { InputFile } from '../../contracts/format.js';
import { damagedArchive, type Expansion } from './expansion.js';

/** One read from a store brings in many small members, each of which takes the library three reads. */
const WINDOW_BYTES = 2 * 1024 * 1024;
const FIRST_WINDOW_BYTES = 128 * 1024;
/** By a member's method of compression. */
const CODECS: Readonly<Record<number, FileCodec | 'deflate'>> = { 8: 'deflate', 12: 'bzip2', 93: 'zstd', 95: 'xz' };
const STORED = 0;
/** Windows uses it for large files. No other format has it, so it is left to the zip library. */
const DEFLATE_64 = 9;
const LZMA = 14;

configure({ useWebWorkers: false });

export interface ZipMember {
  readonly name: string;
  /** As the archive declares it. Reading fails if it is not true. */
  readonly size: number;
  readonly isLink: boolean;
  /** Its bytes. The checksum is tested after the last of them. */
  stream(): AsyncIterable<Uint8Array>;
}

class RangeReader extends Reader<InputFile> {
  private window: { start: number; bytes: Uint8Array } = { start: 0, bytes: new Uint8Array() };

  constructor(private readonly file: InputFile) {
    super(file);
    this.size = file.size;
  }

  override async readUint8Array(offset: number, length: number): Promise<Uint8Array> {
    const end = Math.min(offset + length, this.size);
    if (end <= offset) return new Uint8Array();
    let { start, bytes } = this.window;
    if (offset < start || end > start + bytes.length) {
      // The directory lies just before the end, which is read first.
      start = Math.max(0, Math.min(offset, this.size - FIRST_WINDOW_BYTES));
      bytes = await this.file.read(start, Math.min(Math.max(end - start, WINDOW_BYTES), this.size - start));
      this.window = { start, bytes };
    }
    return new Uint8Array(bytes.subarray(offset - start, end - start));
  }
}

async function* storedBytes(path: string, entry: FileEntry): AsyncIterable<Uint8Array> {
  let fail: (error: unknown) => void = () => {};
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>({
    start(controller) {
      fail = (error) => controller.error(error);
    },
  });
  // Some writers give a member other flags than the directory does. The checksum vouches for its bytes.
  const options = { passThrough: entry.compressionMethod !== DEFLATE_64, checkLocalDirectory: false };
  const done = entry.getData(writable, options);
  // A bad header is reported before the library has touched the stream.
  done.catch(fail);
  try {
    yield* readable;
    await done;
  } catch (cause) {
    throw damagedArchive(path, cause, entry.filename);
  }
}

async function* contentsOf(path: string, entry: FileEntry): AsyncIterable<Uint8Array> {
  const { filename, compressionMethod: method, uncompressedSize } = entry;
  const member = `${path}/${filename}`;
  if (entry.encrypted || !(method in CODECS || method === STORED || method === DEFLATE_64)) {
    const problem = entry.encrypted ? 'encrypted' : `compressed with ${method === LZMA ? 'LZMA' : `method ${method}`}`;
    throw new QuernError('UNSUPPORTED', `${member} is ${problem}, which is not supported`, { hint: 'unpack it first' });
  }
  let [size, checksum] = [0, 0];
  const codec = entry.compressedSize === 0 ? undefined : CODECS[method];
  for await (const chunk of decompressStream(codec, storedBytes(path, entry), member)) {
    size += chunk.length;
    if (size > uncompressedSize) break;
    if (chunk.length > 0) checksum = crc32(chunk, checksum);
    yield chunk;
  }
  if (size !== uncompressedSize) throw damagedArchive(path, new Error('its size is not the one declared'), filename);
  if (checksum !== entry.crc32) throw damagedArchive(path, new Error('its checksum is wrong'), filename);
}

/** The files of a zip archive, from its directory. Each that is read counts against `expansion`. */
export async function listZip(file: InputFile, expansion: Expansion): Promise<ZipMember[]> {
  // Names never become paths on a disk, so none is unsafe.
  const entries = await new ZipReader(new RangeReader(file), { filenameValidation: 'tolerant' })
    .getEntries()
    .catch((cause: unknown) => Promise.reject(damagedArchive(file.path, cause)));
  return entries
    .filter((entry) => !entry.directory)
    .map((entry) => ({
      name: entry.filename,
      size: entry.uncompressedSize,
      isLink: entry.symlink,
      stream: () => expansion.count(contentsOf(file.path, entry), entry.uncompressedSize),
    }));
}
