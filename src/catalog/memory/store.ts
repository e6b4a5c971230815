import {
  type Field,
  mapLeafTypes,
  type SqlType,
  someType,
  typeName,
  VARCHAR,
  withDistinctNames,
} from '../../../planner/types.js';
import type { ColumnNote } from '../../contracts/reading.js';
import { MemoryTable } from '../../storage/table.js';
import type { Caller, RowFeed } from '../provider.js';
import { StoredTable } from '../tables.js';

/** Runs a query into a new table, which the caller owns. */
export async function store({ heap, tempDir }: Pick<Caller, 'heap' | 'tempDir'>, rows: RowFeed): Promise<StoredTable> {
  const attempts: MemoryTable[] = [];
  const dropAttempts = (): void => attempts.pop()?.drop();
  try {
    await rows((fields) => {
      dropAttempts();
      attempts.push(new MemoryTable(heap, withDistinctNames(fields), { tempDir }));
      return attempts[0].append();
    });
    return new StoredTable(attempts[0]);
  } catch (error) {
    dropAttempts();
    throw error;
  }
}

const isUntyped = (type: SqlType): boolean => type.kind === 'null';

/**
 * The same for CREATE TABLE. A column of bare NULLs, or such a part of one, becomes VARCHAR, as in PostgreSQL, so that it
 * can take values later. A column that was undecided stays so.
 */
export async function storeAsTable(caller: Caller, rows: RowFeed): Promise<StoredTable> {
  return keepingNotes(rows, async (feed) => withoutBareNulls(caller, await store(caller, feed)));
}

/** Gives the table that `fill` makes of the rows the notes of their columns. */
export async function keepingNotes(rows: RowFeed, fill: (rows: RowFeed) => Promise<StoredTable>): Promise<StoredTable> {
  let notes: readonly (ColumnNote | undefined)[] = [];
  const onNotes = (heard: typeof notes): void => {
    notes = heard;
  };
  const table = await fill((open) => rows(open, { onNotes }));
  table.setNotes(notes);
  return table;
}

async function withoutBareNulls(caller: Caller, table: StoredTable): Promise<StoredTable> {
  const { schema } = table.rows;
  if (!schema.some(({ type }) => someType(type, isUntyped))) return table;
  try {
    const items = schema.map(({ type }, index) => {
      const withText = mapLeafTypes(type, (leaf) => (isUntyped(leaf) ? VARCHAR : leaf));
      return someType(type, isUntyped) ? `CAST(c${index} AS ${typeName(withText)})` : `c${index}`;
    });
    const typed = caller.select(
      `SELECT ${items} FROM ${numbered('input', schema)}`,
      new Map([['input', table.shared]]),
    );
    return await store(caller, (open) =>
      typed((fields) => open(fields.map(({ type }, index) => ({ name: schema[index].name, type })))),
    );
  } finally {
    await table.drop();
  }
}

/** An item for FROM that calls a private table's columns c0, c1 and so on. */
export function numbered(privateTable: string, schema: readonly Field[]): string {
  return `${privateTable} AS ${privateTable}(${schema.map((_, index) => `c${index}`)})`;
}
