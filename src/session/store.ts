import type { Field } from '../../planner/types.js';
import { withDistinctNames } from '../../planner/types.js';
import { MemoryTable } from '../storage/table.js';
import type { Context } from './context.js';
import type { RowSource } from './planning.js';
import { selectAll } from './private-queries.js';
import { type QuerySettings, runQuery } from './run-query.js';
import { isFileSource, type SharedSource } from './shared-source.js';
import { StoredTable } from './tables.js';

export interface StoreSettings extends QuerySettings {
  /** Gives the new table's columns their names. */
  readonly rename?: (fields: readonly Field[]) => readonly Field[];
}

/** Runs a query into a new table, which the caller owns. */
export async function store(context: Context, rows: RowSource, settings: StoreSettings = {}): Promise<StoredTable> {
  const attempts: MemoryTable[] = [];
  const dropAttempts = (): void => attempts.pop()?.drop();
  const open = (fields: readonly Field[]): ReturnType<MemoryTable['append']> => {
    dropAttempts();
    const { engine, tempDir } = context.session;
    attempts.push(new MemoryTable(engine.heap, withDistinctNames(settings.rename?.(fields) ?? fields), { tempDir }));
    return attempts[0].append();
  };
  try {
    await runQuery(context, rows, { open }, settings);
    return new StoredTable(attempts[0]);
  } catch (error) {
    dropAttempts();
    throw error;
  }
}

/** Copies a source into a new table, with what there is to say about its columns. */
export async function load(context: Omit<Context, 'notify'>, shared: SharedSource): Promise<StoredTable> {
  const notices: string[] = [];
  const table = await store({ ...context, notify: (notice) => notices.push(notice) }, selectAll('input'), {
    privateTables: new Map([['input', shared]]),
  });
  table.shared.notices = notices;
  if (isFileSource(shared.source)) table.shared.columnNotes = shared.source.columnNotes;
  return table;
}
