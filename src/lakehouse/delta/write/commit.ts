import { QuernError } from '../../../../planner/errors.js';
import type { Heap } from '../../../memory/heap.js';
import type { TableFolder } from '../../folder.js';
import { type Action, type AddFile, fileKey, parseActions, type RemoveFile } from '../log/actions.js';
import { logFile, logName } from '../log/listing.js';
import type { DeltaSnapshot } from '../log/snapshot.js';
import { claim } from './durable.js';
import { checkRemovable } from './features.js';
import { checkpointInterval, WEEK } from './properties.js';

/** VACUUM spares a file that the log does not mention for a week. */
const MAX_STAGED_MILLISECONDS = (WEEK * 6) / 7;

/** What a commit says of itself in the table's history. */
export interface Operation {
  readonly name: 'WRITE' | 'CREATE TABLE' | 'REPLACE TABLE' | 'ALTER TABLE' | 'DELETE' | 'MERGE' | 'OPTIMIZE';
  /** It only adds rows, which were not computed from the table's. */
  readonly isBlindAppend?: boolean;
}

/** The same version with other files. */
export function withFiles(
  snapshot: DeltaSnapshot,
  removed: Iterable<AddFile>,
  added: readonly AddFile[],
): DeltaSnapshot {
  const files = new Map(snapshot.files);
  for (const file of removed) files.delete(fileKey(file));
  for (const file of added) files.set(fileKey(file), file);
  return { ...snapshot, files };
}

function removalOf({ path, partitionValues, size, deletionVector }: AddFile, dataChange: boolean): RemoveFile {
  const file = { path, partitionValues, size, ...(deletionVector && { deletionVector }) };
  return { ...file, deletionTimestamp: Date.now(), dataChange, extendedFileMetadata: true };
}

/** The commit that turns `before` into `after`. It has no actions if they are alike. */
export function commitBetween(before: DeltaSnapshot | undefined, after: DeltaSnapshot, operation: Operation): Action[] {
  const dataChange = operation.name !== 'OPTIMIZE';
  const differs = (part: 'protocol' | 'metadata'): boolean =>
    before?.[part] !== after[part] && JSON.stringify(before?.[part]) !== JSON.stringify(after[part]);
  const actions: Action[] = [];
  if (differs('protocol')) actions.push({ protocol: after.protocol });
  if (differs('metadata')) actions.push({ metaData: after.metadata });
  for (const [key, file] of before?.files ?? []) {
    if (!after.files.has(key)) actions.push({ remove: removalOf(file, dataChange) });
  }
  if (before && dataChange && actions.some(({ remove }) => remove)) checkRemovable(before);
  for (const [key, file] of after.files) if (!before?.files.has(key)) actions.push({ add: { ...file, dataChange } });
  if (actions.length === 0) return [];
  if (actions.some(({ add }) => add && add.modificationTime < Date.now() - MAX_STAGED_MILLISECONDS)) {
    throw new QuernError(
      'TIMEOUT',
      'the change has stayed uncommitted for so many days that VACUUM may remove its files',
    );
  }
  const commitInfo = {
    timestamp: Date.now(),
    operation: operation.name,
    operationParameters: {},
    readVersion: before?.version,
    isolationLevel: 'WriteSerializable',
    isBlindAppend: operation.isBlindAppend === true && actions.every(({ add }) => add),
    engineInfo: 'quern',
    txnId: crypto.randomUUID(),
  };
  return [{ commitInfo }, ...actions];
}

/**
 * Whether our commit may follow one that it did not see, as under Delta's WriteSerializable. Neither may change the
 * table's definition or remove a file that the other removes. Then it is enough that one of them did not depend on the
 * table's rows, since that one can be taken to have come second.
 */
function mayFollow(ours: readonly Action[], theirs: readonly Action[]): boolean {
  if ([...ours, ...theirs].some(({ metaData, protocol }) => metaData ?? protocol)) return false;
  const removed = new Set(ours.flatMap(({ remove }) => (remove ? [fileKey(remove)] : [])));
  if (theirs.some(({ remove }) => remove && removed.has(fileKey(remove)))) return false;
  const isIndependent = (actions: readonly Action[]): boolean =>
    actions.some(({ commitInfo }) => commitInfo?.isBlindAppend === true) ||
    actions.every(({ add, remove }) => !(add ?? remove)?.dataChange);
  return isIndependent(ours) || isIndependent(theirs);
}

export function conflict(table: string): QuernError {
  return new QuernError('CONFLICT', `another writer changed the Delta table ${table}`, {
    hint: 'run the statement again',
  });
}

/**
 * Puts a commit in the log at `version`, or after the commits that have come first. It gives all the commits from
 * `version` on, of which this one is the last. Any number of processes may publish one commit: it is there once.
 */
export async function publish(
  folder: TableFolder,
  version: number,
  actions: readonly Action[],
): Promise<(readonly Action[])[]> {
  const text = actions.map((action) => `${JSON.stringify(action)}\n`).join('');
  const commits: (readonly Action[])[] = [];
  for (;;) {
    const location = logFile(folder, logName(version + commits.length, 'json'));
    const found = await claim(location, text);
    if (found === text) return [...commits, actions];
    const theirs = parseActions(found, location.path);
    if (!mayFollow(actions, theirs)) throw conflict(folder.path);
    commits.push(theirs);
  }
}

/** Writes a checkpoint if the version is due one. The commit stands without it, so this never fails. */
export async function checkpointIfDue(snapshot: DeltaSnapshot, heap: Heap): Promise<void> {
  if (snapshot.version === 0 || snapshot.version % checkpointInterval(snapshot) !== 0) return;
  await import('./checkpoint.js').then(({ writeCheckpoint }) => writeCheckpoint(snapshot, heap)).catch(() => undefined);
}
