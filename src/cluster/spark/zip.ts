import { crc32 } from 'node:zlib';
import { QuernError } from '../../../planner/errors.js';
import { deflate } from '../../codecs/zlib.js';

const SIGNATURE = { file: 0x04034b50, directoryEntry: 0x02014b50, end: 0x06054b50 } as const;
const [VERSION, UTF8_NAMES, DEFLATE, FIRST_DAY] = [20, 0x800, 8, 0x21];
const MAX_FILES = 0xffff;

/** Little-endian numbers, each with its size in bytes. */
function record(...fields: readonly (readonly [size: number, value: number])[]): Buffer {
  const bytes = Buffer.alloc(fields.reduce((sum, [size]) => sum + size, 0));
  fields.reduce((at, [size, value]) => bytes.writeUIntLE(value, at, size), 0);
  return bytes;
}

/** A zip archive, which Spark unpacks with no tool on the worker. The same files give the same bytes. */
export function zip(files: ReadonlyMap<string, Uint8Array>): Buffer {
  if (files.size > MAX_FILES) {
    throw new QuernError('LIMIT_EXCEEDED', `the job has ${files.size} files, and at most ${MAX_FILES} can be sent`, {
      hint: 'bundle the program and its dependencies into one file',
    });
  }
  const [entries, directory]: Buffer[][] = [[], []];
  let position = 0;
  for (const [path, contents] of files) {
    const [name, data] = [Buffer.from(path), deflate.compress(contents, 1)];
    const format = record([2, VERSION], [2, UTF8_NAMES], [2, DEFLATE], [2, 0], [2, FIRST_DAY]);
    const sizes = record([4, crc32(contents)], [4, data.length], [4, contents.length], [2, name.length], [2, 0]);
    const entry = Buffer.concat([record([4, SIGNATURE.file]), format, sizes, name, data]);
    // Before the position come a comment's length, a disk's number, and attributes.
    const place = record([6, 0], [4, 0], [4, position]);
    directory.push(Buffer.concat([record([4, SIGNATURE.directoryEntry], [2, VERSION]), format, sizes, place, name]));
    entries.push(entry);
    position += entry.length;
  }
  const listing = Buffer.concat(directory);
  const counts = record([4, SIGNATURE.end], [4, 0], [2, files.size], [2, files.size]);
  return Buffer.concat([...entries, listing, counts, record([4, listing.length], [4, position], [2, 0])]);
}
