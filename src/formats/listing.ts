import type { Field, SqlType } from '../../planner/types.js';
import type { Datum } from '../../planner/values/datum.js';
import { buildColumn } from '../columns/builder.js';
import type { Source } from '../contracts/source.js';
import { localScan } from './local-scan.js';

/** A column of a table that describes things: its name, its type, and its value for one of them. */
export type ListedColumn<Item> = readonly [string, SqlType, (item: Item) => Datum | null | undefined];

const BATCH_ROWS = 2048;

/** A table with a row for each item. A column's values are worked out only if a query reads it. */
export function listing<Item>(columns: readonly ListedColumn<Item>[], items: readonly Item[]): Source {
  const schema: Field[] = columns.map(([name, type]) => ({ name, type }));
  const pieces = Array.from({ length: Math.ceil(items.length / BATCH_ROWS) }, (_, index) => {
    const start = index * BATCH_ROWS;
    return { start, rowCount: Math.min(BATCH_ROWS, items.length - start) };
  });
  return {
    schema,
    statistics: { rows: items.length },
    scan: (request) =>
      localScan(schema, request.columns, pieces, ({ start, rowCount }, column, arena) => {
        const [, type, read] = columns[column];
        return buildColumn(arena, type, rowCount, (row) => read(items[start + row]) ?? null);
      }),
  };
}
