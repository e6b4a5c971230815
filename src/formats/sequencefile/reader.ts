import type { Batch } from '../../columns/batch.js';
import type { SplitReader } from '../../contracts/source.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { Arena } from '../../memory/arena.js';
import { namingFile } from '../binary/damage.js';
import { type ByteRanges, overFile } from '../binary/window.js';
import type { FileReference } from '../files/shared-file.js';
import { formsOf } from './columns.js';
import type { Header } from './header.js';
import { placeOf, type Records, readSplit } from './records.js';

export interface SequenceScan {
  readonly header: Header;
  readonly isRaw: boolean;
  /** 0 is the key and 1 the value. */
  readonly columns: readonly number[];
}

function sequenceReader(scan: SequenceScan, file: ByteRanges, { heap, owner }: ThreadContext): SplitReader {
  const { header, isRaw, columns } = scan;
  const forms = formsOf(header, isRaw);
  const arena = new Arena(heap, owner);
  const batchOf = (records: Records): Batch => {
    arena.release();
    try {
      const buffers = columns.map((side) => forms[side].read(side === 0 ? records.keys() : records.values(), arena));
      return { rowCount: records.count, columns: buffers };
    } catch (error) {
      throw namingFile(error, file.path, placeOf(header, records.start));
    }
  };
  return {
    async *read(split) {
      for await (const records of readSplit(file, header, split)) if (records.count > 0) yield batchOf(records);
    },
    close: () => arena.release(),
  };
}

export function createSequenceFileReader(
  scan: SequenceScan & { readonly file: FileReference },
  thread: ThreadContext,
): SplitReader {
  return overFile(scan.file, thread, (file) => sequenceReader(scan, file, thread));
}
