import { QuernError } from '../../../planner/errors.js';
import type { Field } from '../../../planner/types.js';
import { LOG_FOLDER } from '../../lakehouse/delta/log/listing.js';
import type { DeltaSnapshot } from '../../lakehouse/delta/log/snapshot.js';
import { newTable } from '../../lakehouse/delta/write/definition.js';
import { locate, namesIn, type TableFolder } from '../../lakehouse/folder.js';
import type { NewTable } from '../database.js';
import { orDiscard } from '../delta/commit.js';
import { Draft } from '../delta/draft.js';
import { checkVacant, typed } from '../delta/locations.js';
import type { Caller, DeclaredColumns } from '../provider.js';
import { OWNER_PROPERTY } from './names.js';
import { StagedFiles } from './staged.js';
import { deltaColumns, FolderTable } from './table.js';

/** Whether a folder holds nothing that is somebody else's. */
export async function isVacant(folder: TableFolder): Promise<boolean> {
  try {
    await checkVacant(folder);
  } catch (error) {
    if (error instanceof QuernError && error.code === 'ALREADY_EXISTS') return false;
    throw error;
  }
  return !(await namesIn(locate(folder, LOG_FOLDER))).some((name) => /^\d/.test(name));
}

/** A private table in the folder called `folderName`, with its first rows. */
export async function createFolderTable(
  folderName: string,
  folder: TableFolder,
  { name, columns: declared, rows, replaces }: NewTable,
  caller: Caller,
): Promise<FolderTable> {
  const columnsFor = (fields: readonly Field[]): DeclaredColumns =>
    declared ?? { fields: typed(fields), rules: fields.map(() => ({})), keys: [], checks: [] };
  let columns = columnsFor([]);
  const define = (fields: readonly Field[]): DeltaSnapshot => {
    columns = columnsFor(fields);
    return newTable(folder, deltaColumns(columns), [], { [OWNER_PROPERTY]: 'true' });
  };
  const draft = new Draft(define([]), caller);
  if (rows) await orDiscard(draft, () => draft.fill(rows, define, name, declared?.keys));
  const { table, written } = draft;
  const created = new FolderTable(folderName, columns, async () => table, [new StagedFiles(folder, written)]);
  created.operation = replaces ? 'REPLACE TABLE' : 'CREATE TABLE';
  return created;
}
