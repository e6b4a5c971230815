import type { MemoryTable } from '../../storage/table.js';
import { type ConstraintCheck, checkApart, checkDistinct, checkNotNull } from '../constraints.js';
import { foldCase } from '../names.js';
import type { Caller, TableChange, WritableTable } from '../provider.js';
import { SharedSource } from '../shared-source.js';
import type { Key, StoredTable } from '../tables.js';
import { store } from './store.js';

/** A change is made to a fork of the table, which takes the table's place once it has passed every check. */
export function writableTable(name: string, table: StoredTable, caller: Caller): WritableTable {
  const { rows, rules, keys } = table;
  return {
    name,
    columns: rows.schema.map((field, index) => ({ ...field, ...rules[index] })),
    partitionKeys: [],
    keys,
    checks: table.checks,
    withRowIds(like) {
      const found = like && keys.map(({ columns }) => rows.rowsLike(columns, like.rows));
      const chosen = found?.every((some) => some !== undefined) ? rows.only(found.flat()) : rows.fork();
      const snapshot = chosen.snapshot({ withRowIds: true });
      chosen.drop();
      const shared = new SharedSource(snapshot, snapshot.release);
      shared.columnNotes = table.shared.columnNotes;
      return shared;
    },
    async write(change) {
      const draft = change.overwrites ? rows.emptied() : rows.fork();
      try {
        const count = await apply({ caller, name, schema: rows.schema, span: change.span }, table, draft, change);
        rows.assign(draft);
        // What was known of a file's cells does not hold for those that take their place.
        const isKept = ([column]: [string, unknown]): boolean =>
          !change.overwrites && !change.assigned?.includes(foldCase(column));
        table.shared.columnNotes = new Map([...table.shared.columnNotes].filter(isKept));
        return count;
      } finally {
        draft.drop();
      }
    },
  };
}

async function apply(
  check: ConstraintCheck,
  { rules, keys }: StoredTable,
  draft: MemoryTable,
  change: TableChange,
): Promise<number> {
  const { revised } = change;
  const mayBreakRule = revised?.columns.some(
    (column, at) => rules[column]?.notNull && revised.rows.rows.mayHaveNulls(at + 1, 0),
  );
  if (revised && !mayBreakRule && (await draft.revise(revised.columns, revised.rows.rows, check.caller.signal))) {
    return revised.rows.rows.rowCount;
  }
  await change.removed?.(() => draft.remove());
  const from = draft.endRow;
  await change.added(() => draft.append());
  const count = draft.endRow - from;
  if (count === 0) return 0;
  const doubtful = rules.flatMap(({ notNull }, column) => (notNull && draft.mayHaveNulls(column, from) ? column : []));
  if (doubtful.length > 0) await lend(draft.between(from), (added) => checkNotNull(check, doubtful, added));
  for (const key of keys) await checkKey(check, key, draft, from);
  // Deleting alone takes no more memory, so it is adding that pays for a rewrite.
  if (draft.isWasteful) await compact(check.caller, draft, keys);
  return count;
}

/** Throws if a row from `from` on shares its key with another. The key's index usually proves that none does. */
export async function checkKey(check: ConstraintCheck, key: Key, rows: MemoryTable, from = 0): Promise<void> {
  const suspects = await rows.indexKey(key.columns, from);
  if (suspects?.length === 0) return;
  if (suspects) return lend(rows.only(suspects), (some) => checkDistinct(check, key, some));
  await lend(rows.between(from), async (added) => {
    await checkDistinct(check, key, added);
    if (from > 0) await lend(rows.between(0, from), (existing) => checkApart(check, key, added, existing));
  });
}

async function compact(caller: Caller, draft: MemoryTable, keys: readonly Key[]): Promise<void> {
  const all = (rows: SharedSource): Promise<StoredTable> =>
    store(caller, caller.select('SELECT * FROM live', new Map([['live', rows]])));
  const copy = await lend(draft.fork(), all);
  draft.assign(copy.rows);
  await copy.drop();
  for (const { columns } of keys) await draft.indexKey(columns, draft.endRow);
}

/** Drops the table once `work` has read it. */
async function lend<Value>(rows: MemoryTable, work: (source: SharedSource) => Promise<Value>): Promise<Value> {
  const source = new SharedSource(rows, () => rows.drop());
  try {
    return await work(source);
  } finally {
    await source.release();
  }
}
