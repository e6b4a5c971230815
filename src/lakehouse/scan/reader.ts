import type { Path } from '../../../planner/paths.js';
import type { Datum } from '../../../planner/values/datum.js';
import type { Batch, ColumnBuffers } from '../../columns/batch.js';
import type { RowReader } from '../../columns/reader.js';
import type { SplitReader } from '../../contracts/source.js';
import type { Recipe, ThreadContext } from '../../contracts/thread.js';
import { Scratch } from '../../formats/binary/scratch.js';
import type { ColumnForm } from '../../formats/files/conform-column.js';
import { createReader } from '../../formats/files/union-reader.js';
import { Arena } from '../../memory/arena.js';
import { columnsKernel } from '../../wasm/compiled/columns.js';
import { scannedReader } from '../records.js';
import { keyText } from './keys.js';

/** What is deleted from one file. */
export interface FileDeletions {
  /** A bit for each position, from the lowest of each byte. It may end before the file does. */
  readonly positions?: Uint8Array;
  readonly keys: readonly KeySet[];
  readonly sequence: number;
}

export interface KeySet {
  /** Each starts with the index of a column of the table. */
  readonly key: readonly Path[];
  /** By `keyText`: the highest sequence number that deletes it. */
  readonly sequences: ReadonlyMap<string, number>;
}

export interface TableSplit {
  /** The index of its file in the table. */
  readonly file: number;
  readonly firstRow: number;
  readonly rows: number;
  /** Its number for the reader of the files. It has none if no column is read from a file. */
  readonly stored?: number;
}

export interface TableReaderOptions {
  readonly files?: Recipe<SplitReader>;
  /** The columns that `files` gives, each with its index in the table. */
  readonly stored: readonly (ColumnForm & { readonly column: number })[];
  /** For each column of the scan: its place in `stored`, or -1 for the rows' identities. */
  readonly outputs: readonly number[];
  readonly splits: readonly TableSplit[];
  /** By file. Present if the scan has deletions. */
  readonly deletions?: ReadonlyMap<number, FileDeletions>;
}

const BATCH_ROWS = 16_384;

/** Batches that have only a count. */
export function* blankBatches(rows: number): Iterable<Batch> {
  for (let left = rows; left > 0; left -= BATCH_ROWS) yield { rowCount: Math.min(left, BATCH_ROWS), columns: [] };
}

/** Adds the rows' identities to the batches of the files, and marks the rows that are deleted. */
export async function createTableReader(options: TableReaderOptions, thread: ThreadContext): Promise<SplitReader> {
  const { stored, outputs, splits, deletions } = options;
  const { heap } = thread;
  const files = options.files && (await createReader(options.files, thread));
  const [ids, live] = [new Scratch(thread), new Scratch(thread)];
  const keyMemory = new Arena(heap, thread.owner);

  const rowIds = (file: number, firstRow: number, count: number): ColumnBuffers => {
    const values = ids.reserve(count * 8);
    columnsKernel(heap).countUp(firstRow, count, 8, values);
    for (let word = (values >>> 2) + 1, row = 0; row < count; row++, word += 2) heap.u32[word] = file;
    return { values, validity: 0 };
  };

  const liveRows = (deleted: FileDeletions, firstRow: number, { rowCount, columns }: Batch): number => {
    const { u8 } = heap;
    const { positions = new Uint8Array(), keys, sequence } = deleted;
    const bytes = Math.ceil(rowCount / 8);
    const validity = live.reserve(bytes);
    const [start, shift] = [Math.floor(firstRow / 8), firstRow % 8];
    const byteAt = (at: number): number => (at < positions.length ? positions[at] : 0);
    for (let at = 0; at < bytes; at++)
      u8[validity + at] = ~((byteAt(start + at) | (byteAt(start + at + 1) << 8)) >> shift);
    if (keys.length === 0) return validity;
    const readers: RowReader[] = [];
    for (const column of new Set(keys.flatMap(({ key }) => key.map(([first]) => first)))) {
      const place = stored.findIndex((form) => form.column === column);
      readers[column] = scannedReader(keyMemory, stored[place], columns[place], rowCount);
    }
    let row = 0;
    const valueAt = (column: number): Datum | null => readers[column](row);
    for (const { key, sequences } of keys) {
      for (row = 0; row < rowCount; row++)
        if ((sequences.get(keyText(key, valueAt)) ?? -1) > sequence) u8[validity + (row >>> 3)] &= ~(1 << (row & 7));
    }
    keyMemory.release();
    return validity;
  };

  return {
    async *read(index) {
      const split = splits[index];
      const deleted = deletions?.get(split.file);
      let { firstRow } = split;
      for await (const batch of files && split.stored !== undefined
        ? files.read(split.stored)
        : blankBatches(split.rows)) {
        const { rowCount } = batch;
        const columns = outputs.map((place) =>
          place < 0 ? rowIds(split.file, firstRow, rowCount) : batch.columns[place],
        );
        if (deletions) columns.push({ values: 0, validity: deleted ? liveRows(deleted, firstRow, batch) : 0 });
        yield { rowCount, columns };
        firstRow += rowCount;
      }
    },
    async close() {
      ids.release();
      live.release();
      await files?.close?.();
    },
  };
}
