import { resolve } from 'node:path';
import { pause } from '../../contracts/abort.js';
import type { FileEntry } from '../../contracts/file-system.js';
import type { FormatOptions } from '../../contracts/format.js';
import type { OpenContext } from './api.js';
import type { Committed } from './committed-files.js';
import type { FileSet } from './file-set.js';
import type { FoundFile } from './find-files.js';
import type { Input } from './inputs.js';
import type { TableGuard } from './table-folders.js';

// Opening thousands of files and uniting their footers takes far longer than reading a few of them. So a session keeps
// the tables that it opened last, and looks only at each folder's names and each file's version. No rows are kept.

const MIN_FILES = 16;
const MAX_KEPT_TABLES = 8;
/** It bounds the footers that are held: the files times their columns, and a row group for each of these many rows. */
const MAX_KEPT_CHUNKS = 200_000;
const USUAL_GROUP_ROWS = 100_000;
const LOOKS_BETWEEN_PAUSES = 4096;

interface KeptSet {
  readonly set: FileSet;
  readonly chunks: number;
  isUnchanged(signal?: AbortSignal): Promise<boolean>;
}

/** By session. The one that was used longest ago comes first. */
const keptSets = new WeakMap<object, Map<string, KeptSet>>();

function stampOf(entry: FileEntry | undefined): string | undefined {
  return entry?.kind === 'folder' ? entry.kind : entry?.version;
}

/** Gives a test that nothing has changed since the files were found, unless only listing them again would tell. */
export function changeTest(
  settled: Committed<FoundFile>['settled'],
  found: readonly FoundFile[],
  guard?: TableGuard,
): KeptSet['isUnchanged'] | undefined {
  if (found.length < MIN_FILES) return undefined;
  const [{ fileSystem, entry: first }] = found;
  const sighting = fileSystem.localPath?.(first.path) === undefined ? undefined : settled?.();
  if (!sighting) return undefined;
  const test = async (signal?: AbortSignal): Promise<boolean> => {
    let looks = 0;
    for (const [folder, known] of sighting.names) {
      const names = (await fileSystem.names?.(folder))?.toSorted();
      if (names?.length !== known.length || names.some((name, index) => name !== known[index])) return false;
      if (++looks % LOOKS_BETWEEN_PAUSES === 0) await pause(0, signal);
    }
    for (const [path, known] of sighting.entries) {
      if (stampOf(await fileSystem.stat(path)) !== stampOf(known)) return false;
      if (++looks % LOOKS_BETWEEN_PAUSES === 0) await pause(0, signal);
    }
    await guard?.checkAgain();
    return true;
  };
  // Opening the files reports a failure better.
  return (signal) => test(signal).catch(() => false);
}

/** A session's place for the table that these locations and options give. */
export class KeptSlot {
  private readonly sets: Map<string, KeptSet>;
  private readonly key: string;

  constructor(named: readonly string[], options: FormatOptions, { keeper, timeZone, formats }: OpenContext) {
    // A user's format may read a file in any way.
    const owner = formats?.length ? undefined : keeper;
    this.sets = (owner && keptSets.get(owner)) ?? new Map();
    if (owner) keptSets.set(owner, this.sets);
    this.key = JSON.stringify([process.cwd(), named, timeZone, options], (_, value) =>
      typeof value === 'bigint' ? String(value) : value,
    );
  }

  async take(signal?: AbortSignal): Promise<FileSet | undefined> {
    const { sets, key } = this;
    const kept = sets.get(key);
    if (!kept) return undefined;
    const isUnchanged = await kept.isUnchanged(signal);
    sets.delete(key);
    if (!isUnchanged) return undefined;
    sets.set(key, kept);
    return kept.set.renewed();
  }

  /** Only Parquet files that are read where they lie are kept, since their footers say all that is known of them. */
  offer(set: FileSet, inputs: readonly Input[], isUnchanged: KeptSet['isUnchanged']): void {
    const { sets, key } = this;
    if (
      inputs.some(
        ({ file, format, isMember }) => format.name !== 'parquet' || isMember || file.localPath !== resolve(file.path),
      )
    )
      return;
    const chunks = (inputs.length + set.statistics.rows / USUAL_GROUP_ROWS) * set.schema.length;
    if (chunks > MAX_KEPT_CHUNKS) return;
    sets.set(key, { set: set.renewed(), chunks, isUnchanged });
    const total = (): number => [...sets.values()].reduce((sum, kept) => sum + kept.chunks, 0);
    for (const oldest of sets.keys()) if (sets.size > MAX_KEPT_TABLES || total() > MAX_KEPT_CHUNKS) sets.delete(oldest);
  }
}
