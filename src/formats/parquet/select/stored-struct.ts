import type { InputFile } from '../../../contracts/format.js';
import type { Range } from '../../files/read-ahead.js';
import { readStruct, type StoredStruct } from '../thrift.js';

/** The struct that a range of the file starts with, if the range lies in the file and holds all of it. */
export async function readStructAt(file: InputFile, { start, length }: Range): Promise<StoredStruct | undefined> {
  if (!(start > 0 && length > 0 && start < file.size)) return undefined;
  const bytes = await file.read(start, Math.min(length, file.size - start));
  return readStruct(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
}
