import type { Batch, ColumnBuffers } from '../../../columns/batch.js';
import { damaged, namingFile } from '../../binary/damage.js';
import type { ChunkPlace } from '../footer/footer.js';
import type { RowRange } from '../select/row-ranges.js';
import type { Column } from './column.js';

export interface Split {
  readonly number: number;
  readonly rows: number;
  /** By column, then by leaf. */
  readonly chunks: readonly (readonly ChunkPlace[])[];
  /** The rows to read, if not all. */
  readonly ranges?: readonly RowRange[];
}

export interface NamedColumn {
  readonly name: string;
  readonly reader: Column;
}

/** Few enough that a batch stays in the processor's cache, and enough that the calls for it cost little. */
export const BATCH_ROWS = 16_384;

export function wrongRowCount(): Error {
  return damaged('it does not have as many rows as its row group');
}

/** Reads a row group. `firstRow` is a batch's place in it. */
export function* batchesOf(
  columns: readonly NamedColumn[],
  split: Split,
  path: string,
): Iterable<Batch & { readonly firstRow: number }> {
  const { number, rows, chunks, ranges = [{ start: 0, end: rows }] } = split;
  let column = 0;
  const forEachColumn = (action: (reader: Column) => void): void => {
    for (column = 0; column < columns.length; column++) action(columns[column].reader);
  };
  try {
    forEachColumn((reader) => reader.start(chunks[column]));
    let row = 0;
    for (const { start, end } of ranges) {
      if (start > row) forEachColumn((reader) => reader.skip(start - row));
      for (row = start; row < end; ) {
        let rowCount = Math.min(end - row, BATCH_ROWS);
        forEachColumn((reader) => {
          rowCount = Math.min(rowCount, reader.available());
          if (rowCount === 0) throw wrongRowCount();
        });
        const buffers: ColumnBuffers[] = [];
        forEachColumn((reader) => buffers.push(reader.read(rowCount)));
        yield { firstRow: row, rowCount, columns: buffers };
        row += rowCount;
      }
    }
    if (row < rows) return;
    forEachColumn((reader) => {
      if (reader.available() > 0) throw wrongRowCount();
    });
  } catch (error) {
    throw namingFile(error, path, `column ${columns[column]?.name} of row group ${number}`);
  }
}
