import { VARCHAR } from '../../../planner/types.js';
import { type ColumnBuffers, type ColumnLayout, plainLayout } from '../../columns/batch.js';
import type { Scan, SplitReader } from '../../contracts/source.js';
import type { Recipe, ThreadContext } from '../../contracts/thread.js';
import { toPlain } from '../../formats/files/convert-column.js';
import { createReader } from '../../formats/files/union-reader.js';
import { Arena } from '../../memory/arena.js';

interface Unpadding {
  readonly inner: Recipe<SplitReader>;
  /** For each column of the scan that is a CHAR, how it comes. */
  readonly padded: readonly (ColumnLayout | undefined)[];
}

const SPACE = 32;

/** Some writers pad a CHAR and some do not, and Hive compares it without the spaces. */
export function withoutPadding(scan: Scan, isPadded: readonly boolean[]): Scan {
  if (!isPadded.includes(true)) return scan;
  const options: Unpadding = {
    inner: scan.reader,
    padded: scan.layouts.map((layout, index) => (isPadded[index] ? layout : undefined)),
  };
  return {
    ...scan,
    layouts: scan.layouts.map((layout, index) => (isPadded[index] ? plainLayout(VARCHAR) : layout)),
    reader:
      'local' in scan.reader
        ? { local: (thread) => createUnpaddingReader(options, thread) }
        : { name: 'unpad', options },
  };
}

export async function createUnpaddingReader({ inner, padded }: Unpadding, thread: ThreadContext): Promise<SplitReader> {
  const reader = await createReader(inner, thread);
  const arena = new Arena(thread.heap, thread.owner);
  const { u8, u32 } = thread.heap;
  const trimmed = (column: ColumnBuffers, layout: ColumnLayout, rowCount: number): ColumnBuffers => {
    const { values: spans, validity } = toPlain(arena, VARCHAR, layout, column, rowCount);
    const values = arena.copyIn(thread.heap.bytes(spans, rowCount * 8));
    for (let row = 0, word = values >>> 2; row < rowCount; row++, word += 2) {
      if (validity && !(u8[validity + (row >>> 3)] & (1 << (row & 7)))) continue;
      while (u32[word + 1] > 0 && u8[u32[word] + u32[word + 1] - 1] === SPACE) u32[word + 1]--;
    }
    return { values, validity };
  };
  return {
    async *read(split) {
      for await (const { rowCount, columns } of reader.read(split)) {
        arena.release();
        const conform = (column: ColumnBuffers, index: number): ColumnBuffers => {
          const layout = padded[index];
          return layout ? trimmed(column, layout, rowCount) : column;
        };
        yield { rowCount, columns: columns.map(conform) };
      }
    },
    async close() {
      arena.release();
      await reader.close?.();
    },
  };
}
