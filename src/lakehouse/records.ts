import type { Datum } from '../../planner/values/datum.js';
import type { ColumnBuffers } from '../columns/batch.js';
import { packedLayout, plainLayout } from '../columns/batch.js';
import { columnReader, type RowReader } from '../columns/reader.js';
import type { ScanRequest, Source } from '../contracts/source.js';
import type { ColumnForm } from '../formats/files/conform-column.js';
import { toPlain } from '../formats/files/convert-column.js';
import { createReader } from '../formats/files/union-reader.js';
import { Arena } from '../memory/arena.js';
import { Heap } from '../memory/heap.js';

const HEAP_BYTES = 2 ** 31;

/** Each heap reserves gigabytes of addresses, so files that are read at the same time share one. */
let shared: { readonly heap: Heap; users: number } | undefined;

/** Reads a column in whatever layout its scan chose. What that takes is allocated from `arena`. */
export function scannedReader(
  arena: Arena,
  { type, layout }: ColumnForm,
  column: ColumnBuffers,
  rows: number,
): RowReader {
  const plain = toPlain(arena, type, layout, column, rows);
  return columnReader(arena.heap, type, plain, plain.children ? plainLayout(type) : packedLayout(type));
}

/** Reads the rows of a metadata file. Tables are opened before any query runs, so this has a heap of its own. */
export async function visitRecords(
  source: Pick<Source, 'schema' | 'scan'>,
  request: Pick<ScanRequest, 'columns' | 'paths'>,
  action: (record: (Datum | null)[]) => void,
): Promise<void> {
  shared ??= { heap: Heap.create(HEAP_BYTES), users: 0 };
  const lent = shared;
  const { heap } = lent;
  lent.users++;
  const thread = { heap, owner: heap.newOwner(), timeZone: 'UTC' };
  const arena = new Arena(heap, thread.owner);
  const types = request.columns.map((column) => source.schema[column].type);
  try {
    // Dictionaries would only be undone.
    const scan = await source.scan({ ...request, filters: [], isPart: true }, thread);
    const reader = await createReader(scan.reader, thread);
    try {
      for (let split = 0; split < scan.splitCount; split++) {
        for await (const { rowCount, columns } of reader.read(split)) {
          const readers = types.map((type, index) =>
            scannedReader(arena, { type, layout: scan.layouts[index] }, columns[index], rowCount),
          );
          for (let row = 0; row < rowCount; row++) action(readers.map((read) => read(row)));
          arena.release();
        }
      }
    } finally {
      await reader.close?.();
      await scan.close?.();
    }
  } finally {
    heap.freeAll(thread.owner);
    if (--lent.users === 0) {
      shared = undefined;
      heap.retire();
    }
  }
}
