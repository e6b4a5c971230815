import { childTypes, type SqlType } from '../../planner/types.js';
import { type Batch, type ColumnBuffers, childRowCount } from '../columns/batch.js';
import type { Heap } from '../memory/heap.js';

// A table stores a nested column as several, each before its children: a struct's own has only validity, a list's has
// offsets too, and every leaf is stored as a flat column is, in its narrowest encoding.

/** A column or a part of one, and the index of its stored column. */
export interface StoredNode {
  readonly index: number;
  readonly children: readonly StoredNode[];
}

/** The rows of one stored column. */
export interface StoredRun extends ColumnBuffers {
  readonly rowCount: number;
}

/** Gives the types of the stored columns, and where each of the table's columns is among them. */
export function shredTypes(columnTypes: readonly SqlType[]): { types: SqlType[]; nodes: StoredNode[] } {
  const types: SqlType[] = [];
  const add = (type: SqlType): StoredNode => ({ index: types.push(type) - 1, children: childTypes(type).map(add) });
  return { nodes: columnTypes.map(add), types };
}

export function shredBatch(heap: Heap, { columns, rowCount }: Batch): StoredRun[] {
  const runs: StoredRun[] = [];
  const add = (column: ColumnBuffers, rows: number): void => {
    runs.push({ values: column.values, validity: column.validity, rowCount: rows });
    for (const child of column.children ?? []) add(child, childRowCount(heap, column, rows));
  };
  for (const column of columns) add(column, rowCount);
  return runs;
}
