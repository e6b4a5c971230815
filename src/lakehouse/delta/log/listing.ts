import { type Location, locate, namesIn, type TableFolder } from '../../folder.js';

export const LOG_FOLDER = '_delta_log';

export interface Checkpoint {
  readonly version: number;
  /** Of all its parts. */
  readonly names: readonly string[];
}

export interface LogListing {
  /** The versions that have a commit file, ascending. */
  readonly commits: readonly number[];
  /** Those that have all their parts, ascending. */
  readonly checkpoints: readonly Checkpoint[];
  /** -1 if the log is empty or missing. */
  readonly latest: number;
}

const LOG_NAME = /^(\d{20})\.(?:(json)|checkpoint\.(?:parquet|\d{10}\.(\d{10})\.parquet|[\w-]{36}\.(?:json|parquet)))$/;

/** A file of the log that belongs to a version, such as its `json` or its `checkpoint.parquet`. */
export function logName(version: number, extension: string): string {
  return `${String(version).padStart(20, '0')}.${extension}`;
}

export function logFile(folder: TableFolder, name: string): Location {
  return locate(folder, `${LOG_FOLDER}/${name}`);
}

/** Only a listing shows a gap in the log, or a checkpoint that is later than `_last_checkpoint` says. */
export async function listLog(folder: TableFolder): Promise<LogListing> {
  const commits: number[] = [];
  const checkpoints: Checkpoint[] = [];
  const partial = new Map<string, string[]>();
  for (const name of (await namesIn(locate(folder, LOG_FOLDER))).toSorted()) {
    const match = LOG_NAME.exec(name);
    if (!match) continue;
    const version = Number(match[1]);
    if (match[2]) {
      commits.push(version);
      continue;
    }
    const parts = match[3];
    const key = parts ? `${version}/${parts}` : name;
    const names = [...(partial.get(key) ?? []), name];
    partial.set(key, names);
    if (names.length === Number(parts ?? 1)) checkpoints.push({ version, names });
  }
  return { commits, checkpoints, latest: Math.max(commits.at(-1) ?? -1, checkpoints.at(-1)?.version ?? -1) };
}
