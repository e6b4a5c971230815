import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import type { InputFile } from '../../contracts/format.js';
import { changedFileError, ioError, localVersion, plannedFileError } from '../../contracts/io-errors.js';

/** What a worker needs to open a file. It can be cloned. */
export interface LocalFileReference {
  readonly path: string;
  readonly localPath: string;
  readonly size: number;
  readonly version: string;
}

export function localReference({ path, localPath, size, version }: InputFile): LocalFileReference | undefined {
  return localPath === undefined ? undefined : { path, localPath, size, version };
}

/** An open file, read synchronously. It fails if the file is not the one that the query was planned for. */
export class LocalFile {
  readonly size: number;
  private readonly descriptor: number;

  constructor(readonly reference: LocalFileReference) {
    this.size = reference.size;
    try {
      this.descriptor = openSync(reference.localPath, 'r');
    } catch (error) {
      throw plannedFileError(reference.path, error);
    }
  }

  /** Fills `target`, or as much of it as the file has left, and gives the count of bytes. */
  read(target: Uint8Array, position: number): number {
    const { path, size, version } = this.reference;
    const length = Math.max(0, Math.min(target.length, size - position));
    try {
      for (let filled = 0; filled < length; ) {
        const count = readSync(this.descriptor, target, filled, length - filled, position + filled);
        if (count === 0) throw changedFileError(path);
        filled += count;
      }
      if (localVersion(fstatSync(this.descriptor)) !== version) throw changedFileError(path);
    } catch (error) {
      throw ioError('read', path, error);
    }
    return length;
  }

  close(): void {
    closeSync(this.descriptor);
  }
}
