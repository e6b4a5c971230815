import { QuernError } from '../../../../planner/errors.js';
import { mapFiles } from '../../../formats/files/map-files.js';
import { damagedTable, readText, type TableFolder } from '../../folder.js';
import { type Action, parseActions } from './actions.js';
import { LOG_FOLDER, type LogListing, listLog, logFile, logName } from './listing.js';
import { applyCommits, type DeltaSnapshot, type SnapshotBase } from './snapshot.js';

export interface LoadOptions {
  /** The latest by default. */
  readonly version?: number;
  /** An earlier snapshot of the same table. Only the commits after it are read, if the log still has them. */
  readonly known?: DeltaSnapshot;
  readonly listing?: LogListing;
  readonly signal?: AbortSignal;
}

/** Undefined if the log has no such commit. */
export async function readCommit(folder: TableFolder, version: number): Promise<Action[] | undefined> {
  const location = logFile(folder, logName(version, 'json'));
  const entry = await location.fileSystem.stat(location.path);
  if (!entry) return undefined;
  const actions = parseActions(await readText(location, entry), location.path);
  if (actions.length === 0) throw damagedTable(location.path, 'it is empty');
  return actions;
}

/** The lowest version from which the log has every commit up to `version`. */
function unbrokenFrom({ commits }: LogListing, version: number): number {
  let first = version + 1;
  for (let at = commits.lastIndexOf(version); at >= 0 && commits[at] === first - 1; at--) first--;
  return first;
}

function missingCommit(folder: TableFolder, missing: number, version: number): QuernError {
  const reason = `its log lacks commit ${missing}, and has no checkpoint after that`;
  return new QuernError('BAD_DATA', `version ${version} of the Delta table ${folder.path} cannot be read: ${reason}`, {
    hint: 'old commits may have been cleaned up',
  });
}

/** Replays a table's log. It gives undefined if the folder has no log, or one without commits. */
export async function findSnapshot(folder: TableFolder, options: LoadOptions = {}): Promise<DeltaSnapshot | undefined> {
  const listing = options.listing ?? (await listLog(folder));
  if (listing.latest < 0) return undefined;
  const { version = listing.latest, known, signal } = options;
  if (version > listing.latest) {
    const message = `the Delta table ${folder.path} has no version ${version}: its latest is ${listing.latest}`;
    throw new QuernError('INVALID_OPTION', message);
  }
  if (known?.version === version) return known;
  const first = unbrokenFrom(listing, version);
  const leadsThere = (start: { version: number }): boolean => start.version >= first - 1 && start.version <= version;
  const checkpoint = listing.checkpoints.findLast(leadsThere);
  const base: SnapshotBase = known && leadsThere(known) ? { ...known, folder } : { folder };
  const commits: Action[][] = [];
  let next = (base.version ?? -1) + 1;
  if (base.version === undefined && checkpoint) {
    commits.push(await (await import('./checkpoint.js')).readCheckpoint(folder, checkpoint));
    next = checkpoint.version + 1;
  }
  if (next < first) throw missingCommit(folder, first - 1, version);
  const versions = Array.from({ length: version + 1 - next }, (_, index) => next + index);
  const read = async (each: number): Promise<Action[]> =>
    (await readCommit(folder, each)) ?? Promise.reject(missingCommit(folder, each, version));
  return applyCommits(base, commits.concat(await mapFiles(versions, read, signal)), version);
}

export async function loadSnapshot(folder: TableFolder, options: LoadOptions = {}): Promise<DeltaSnapshot> {
  const snapshot = await findSnapshot(folder, options);
  if (snapshot) return snapshot;
  throw notDeltaError(folder);
}

export function notDeltaError(folder: TableFolder): QuernError {
  return new QuernError('FILE_NOT_FOUND', `${folder.path} is not a Delta table: it has no commits in ${LOG_FOLDER}`);
}
