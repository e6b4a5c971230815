import type { Field } from '../../planner/types.js';
import { type Chunk, WHOLE_TABLE } from '../generate/table-generator.js';
import { DELETED_KEYS, TPCH_SCHEMAS, type TpchTable } from '../schema.js';

export interface TableFile {
  readonly table: TpchTable;
  readonly chunk: Chunk;
}

/**
 * The files of one part, or of all parts if none is named. As in dbgen, `nation` and `region` are too small to cut,
 * and come whole with every part.
 */
export function listTableFiles(tables: readonly TpchTable[], parts = 1, onlyPart?: number): TableFile[] {
  const numbers = onlyPart === undefined ? Array.from({ length: parts }, (_, index) => index + 1) : [onlyPart];
  return tables.flatMap((table) => {
    if (table === 'nation' || table === 'region') return [{ table, chunk: WHOLE_TABLE }];
    return numbers.map((part): TableFile => ({ table, chunk: { part, parts } }));
  });
}

/** The new orders, their lines, and the keys to delete. */
export function refreshFiles(set: number): TableFile[] {
  const chunk = { part: set, parts: set, refresh: 'insert' } as const;
  return [
    { table: 'orders', chunk },
    { table: 'lineitem', chunk },
    { table: 'orders', chunk: { ...chunk, refresh: 'delete' } },
  ];
}

export function schemaOf({ table, chunk }: TableFile): readonly Field[] {
  return chunk.refresh === 'delete' ? DELETED_KEYS : TPCH_SCHEMAS[table];
}

/** dbgen's names: `orders.tbl`, `orders.tbl.3` for a chunk, and `orders.tbl.u3` and `delete.3` for a refresh set. */
export function tblFileName({ table, chunk: { part, parts, refresh } }: TableFile): string {
  if (refresh) return refresh === 'insert' ? `${table}.tbl.u${part}` : `delete.${part}`;
  return parts === 1 ? `${table}.tbl` : `${table}.tbl.${part}`;
}
