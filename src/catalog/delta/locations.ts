import { QuernError } from '../../../planner/errors.js';
import { type Field, mapLeafTypes, VARCHAR } from '../../../planner/types.js';
import { findSnapshot } from '../../lakehouse/delta/log/load.js';
import type { DeltaSnapshot } from '../../lakehouse/delta/log/snapshot.js';
import { durableFiles } from '../../lakehouse/delta/write/durable.js';
import { checkWritable } from '../../lakehouse/delta/write/features.js';
import { baseName } from '../../lakehouse/delta/write/vacuum.js';
import { type Location, locate, type TableFolder, tableFolder } from '../../lakehouse/folder.js';
import { CATALOG_FOLDER, OWNER_PROPERTY } from '../folder/names.js';
import type { Caller } from '../provider.js';

/** Hidden files, and the data files of a first commit that is under way or was never made. */
const HARMLESS_NAME = /^(?:[._][^=]*|part-\d+-[\da-f-]{36}\.parquet)$/s;

export function folderAt(location: string, caller: Caller): TableFolder {
  if (location === '') throw new QuernError('INVALID_OPTION', 'the path is empty');
  return tableFolder(location, caller.connectorContext().fileSystem);
}

/** A column of bare NULLs, or such a part of one, becomes VARCHAR, so that it can take values later. */
export function typed(fields: readonly Field[]): Field[] {
  return fields.map(({ name, type }) => ({
    name,
    type: mapLeafTypes(type, (leaf) => (leaf.kind === 'null' ? VARCHAR : leaf)),
  }));
}

/** A table that was copied out of its database is free. */
async function isInDatabase({ metadata, folder }: DeltaSnapshot): Promise<boolean> {
  if (!metadata.configuration?.[OWNER_PROPERTY]) return false;
  const own = folder.fileSystem.localPath?.(folder.path) ?? folder.path;
  const { path } = locate({ ...folder, path: own.replace(/[/\\][^/\\]+[/\\]*$/, '') }, CATALOG_FOLDER);
  return folder.fileSystem.stat(path).then(Boolean, () => true);
}

/** The latest version of the table, if there is one. It throws if Quern may not change it by its path. */
export async function findWritable(folder: TableFolder): Promise<DeltaSnapshot | undefined> {
  await durableFiles(folder);
  const snapshot = await findSnapshot(folder);
  if (!snapshot) return undefined;
  checkWritable(snapshot);
  if (!(await isInDatabase(snapshot))) return snapshot;
  throw new QuernError('NOT_ALLOWED', `the Delta table ${folder.path} belongs to a database, which enforces its keys`, {
    hint: 'open the database (--database), and change the table by its name',
  });
}

/** A new table would hide the files that its folder has, and VACUUM would delete them. */
export async function checkVacant({ path, fileSystem }: Location): Promise<void> {
  const entry = await fileSystem.stat(path);
  const children = entry?.kind === 'folder' ? await fileSystem.list(path) : [];
  const isPartition = (child: { kind: string; path: string }): boolean =>
    child.kind === 'folder' && baseName(child.path).includes('=');
  const other = children.find((child) => !isPartition(child) && !HARMLESS_NAME.test(baseName(child.path)));
  if (other || (entry && entry.kind !== 'folder')) {
    throw new QuernError('ALREADY_EXISTS', `${(other ?? entry)?.path} exists, and is no part of a Delta table`, {
      hint: 'a new Delta table needs a folder that is empty or missing',
    });
  }
  for (const child of children.filter(isPartition)) await checkVacant({ path: child.path, fileSystem });
}
