import { type ColumnBuffers, type ColumnLayout, childRowCount, plainLayout } from '../../columns/batch.js';
import type { Scan, SplitReader } from '../../contracts/source.js';
import type { Recipe, ThreadContext } from '../../contracts/thread.js';
import { conformer } from '../../formats/files/conform-column.js';
import { createReader } from '../../formats/files/union-reader.js';
import { type HiveType, hiveChildren, sqlTypeOf } from '../../formats/hive-text/layout.js';
import { Arena } from '../../memory/arena.js';

interface Unpadding {
  readonly inner: Recipe<SplitReader>;
  /** For each column of the scan that is a CHAR or has one inside, its type and how it comes. */
  readonly padded: readonly ({ readonly type: HiveType; readonly layout: ColumnLayout } | undefined)[];
}

const SPACE = 32;

export function isPadded(type: HiveType): boolean {
  return type.kind === 'scalar' ? type.isPadded === true : hiveChildren(type).some(isPadded);
}

/** Some writers pad a CHAR and some do not, and Hive compares it without the spaces. */
export function withoutPadding(scan: Scan, types: readonly HiveType[]): Scan {
  if (!types.some(isPadded)) return scan;
  const padded = types.map((type, index) => (isPadded(type) ? { type, layout: scan.layouts[index] } : undefined));
  const options: Unpadding = { inner: scan.reader, padded };
  return {
    ...scan,
    layouts: scan.layouts.map((layout, index) => (padded[index] ? plainLayout(sqlTypeOf(types[index])) : layout)),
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
  const trimmed = (column: ColumnBuffers, type: HiveType, rowCount: number): ColumnBuffers => {
    if (!isPadded(type)) return column;
    if (column.children) {
      const [types, childRows] = [hiveChildren(type), childRowCount(thread.heap, column, rowCount)];
      return { ...column, children: column.children.map((child, index) => trimmed(child, types[index], childRows)) };
    }
    const { values: spans, validity } = column;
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
        const unpad = (column: ColumnBuffers, index: number): ColumnBuffers => {
          const form = padded[index];
          if (!form) return column;
          const type = sqlTypeOf(form.type);
          const conform = conformer(arena, { type, layout: form.layout }, { type, layout: plainLayout(type) }, 'UTC');
          return trimmed(conform(column, rowCount), form.type, rowCount);
        };
        yield { rowCount, columns: columns.map(unpad) };
      }
    },
    async close() {
      arena.release();
      await reader.close?.();
    },
  };
}
