import type { FileEntry, FileSystem } from '../../contracts/file-system.js';
import type { InputFile } from '../../contracts/format.js';

const SMALL_FILE_BYTES = 128 * 1024;

export function inputFile(fileSystem: FileSystem, entry: FileEntry, path = entry.path): InputFile {
  const localPath = fileSystem.localPath?.(entry.storedAt ?? entry.path);
  const read: InputFile['read'] = (offset, length, signal) => fileSystem.read(entry, offset, length, signal);
  // Opening a file takes several reads, and each is a round trip. The copy lasts until memory is next collected.
  let copy: WeakRef<Uint8Array> | undefined;
  const firstByte = async (): Promise<Uint8Array> =>
    (await import('./compression.js')).takeBytes(fileSystem.stream(entry), 1);
  const readCopy: InputFile['read'] = async (offset, length, signal) => {
    // Reading no bytes would ask the server nothing, and its listing may be wrong.
    const bytes = copy?.deref() ?? (await (entry.size > 0 ? read(0, entry.size, signal) : firstByte()));
    copy = new WeakRef(bytes);
    return Buffer.from(bytes.subarray(offset, offset + length));
  };
  return {
    path,
    size: entry.size,
    version: entry.version,
    modifiedAt: entry.modifiedAt,
    localPath,
    read: localPath === undefined && entry.size <= SMALL_FILE_BYTES ? readCopy : read,
    stream: () => fileSystem.stream(entry),
  };
}
