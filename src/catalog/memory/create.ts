import { MemoryTable } from '../../storage/table.js';
import type { NewTable } from '../database.js';
import type { Caller, RowFeed } from '../provider.js';
import { StoredTable } from '../tables.js';
import { keepingNotes, storeAsTable } from './store.js';

export async function createStoredTable({ name, columns, rows }: NewTable, caller: Caller): Promise<StoredTable> {
  if (!columns) return storeAsTable(caller, rows as RowFeed);
  const { heap, tempDir } = caller;
  const { fields, rules, keys, checks } = columns;
  const table = new StoredTable(new MemoryTable(heap, fields, { tempDir }), rules, keys, checks);
  try {
    if (!rows) return table;
    return await keepingNotes(rows, async (added) => {
      await table.writable(name, caller).write({ added, overwrites: false, span: { start: 0, end: 0 } });
      return table;
    });
  } catch (error) {
    await table.drop();
    throw error;
  }
}
