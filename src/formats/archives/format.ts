import { QuernError } from '../../../planner/errors.js';
import type { Format } from '../../contracts/format.js';

const MAGIC_BYTES = 8;

/** An archive is told from other files as a format is. It is unpacked and not opened, unless it lies in another. */
function archiveFormat(name: string, extensions: readonly string[], offset: number, magic: RegExp): Format {
  return {
    name,
    extensions,
    decompresses: name === 'tar',
    recognizes: (head) => magic.test(String.fromCharCode(...head.subarray(offset, offset + MAGIC_BYTES))),
    open({ path }) {
      const message = `${path} is a ${name} archive, which cannot be read here`;
      throw new QuernError('UNSUPPORTED', message, { hint: 'unpack it first' });
    },
  };
}

/** Enough for `recognizes`. */
export const ARCHIVE_HEAD_BYTES = 512;

export const zipFormat = archiveFormat('zip', ['zip'], 0, /^PK(?:\cC\cD|\cE\cF)/);
export const tarFormat = archiveFormat('tar', ['tar', 'tgz', 'tbz', 'tbz2', 'txz', 'tzst'], 257, /^ustar {0,2}\0/);
export const archiveFormats: readonly Format[] = [zipFormat, tarFormat];
