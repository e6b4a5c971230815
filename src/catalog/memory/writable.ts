import type { Sink } from '../../contracts/sink.js';
import type { Caller, WritableTable } from '../provider.js';
import type { StoredTable } from '../tables.js';
import { checkAddedRows } from './constraints.js';
import { store } from './store.js';

/** Under constraints, new rows wait in a table of their own until they are checked. */
export function writableTable(name: string, table: StoredTable, caller: Caller): WritableTable {
  const { rows, rules } = table;
  const append = (): Sink => rows.append();
  return {
    name,
    columns: rows.schema.map((field, index) => ({ ...field, ...rules[index] })),
    partitionKeys: [],
    async write({ added, span }) {
      const before = rows.rowCount;
      if (table.keys.length === 0 && !rules.some(({ notNull }) => notNull)) {
        await added(append);
      } else {
        const waiting = await store(caller, added);
        try {
          await checkAddedRows({ caller, name, table, span }, waiting);
          await caller.select('SELECT * FROM added', new Map([['added', waiting.shared]]))(append);
        } finally {
          await waiting.drop();
        }
      }
      return rows.rowCount - before;
    },
  };
}
