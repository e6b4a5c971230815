import type { FileEntry } from '../../../contracts/file-system.js';
import { percentDecode } from '../../../contracts/urls.js';
import { mapFiles } from '../../../formats/files/map-files.js';
import type { RemoveFile } from '../log/actions.js';
import { LOG_FOLDER } from '../log/listing.js';
import { readCommit } from '../log/load.js';
import type { DeltaSnapshot } from '../log/snapshot.js';
import { durableFiles } from './durable.js';
import { checkWritable } from './features.js';
import { retentionOf, WEEK } from './properties.js';

/** What a writer that died may have left, beside its finished data files. */
export const STAGED_NAME = /^\.quern-.*\.tmp/;

/** The log may name a file by an absolute path, in any spelling. So a file is spared if any needed one has its name. */
export function baseName(path: string): string {
  return path.replace(/^.*[/\\](?=.)/s, '');
}

/** Checkpoints forget old removals, so a longer retention than the table's own has to read the commits. */
async function removalsSince(snapshot: DeltaSnapshot, start: number): Promise<RemoveFile[]> {
  const removals: RemoveFile[][] = [];
  for (let { version } = snapshot; version >= 0; version--) {
    const actions = await readCommit(snapshot.folder, version);
    if (!actions || actions.some(({ commitInfo }) => (commitInfo?.timestamp ?? start) < start)) break;
    removals.push(actions.flatMap(({ remove }) => remove ?? []));
  }
  return removals.flat();
}

/**
 * Deletes the data files that no version of the last `retention` milliseconds needs, and gives their number. A file that
 * the log does not mention may be a running writer's, so it stays for a week at least, however short the retention.
 */
export async function vacuum(
  snapshot: DeltaSnapshot,
  signal: AbortSignal,
  retention = retentionOf(snapshot),
): Promise<number> {
  const { folder } = snapshot;
  checkWritable(snapshot);
  const durable = await durableFiles(folder);
  const [start, orphansStart] = [retention, Math.max(retention, WEEK)].map((age) => Date.now() - age);
  const older = retention > retentionOf(snapshot) ? await removalsSince(snapshot, start) : [];
  const removals = [...snapshot.tombstones.values(), ...older];
  const namesOf = (files: readonly { path: string }[]): Set<string> =>
    new Set(files.map(({ path }) => baseName(percentDecode(path))));
  const recent = removals.filter(({ deletionTimestamp }) => (deletionTimestamp ?? 0) > start);
  const needed = namesOf([...snapshot.files.values(), ...recent]);
  const removed = namesOf(removals);
  const isGarbage = ({ path, kind, isLink, modifiedAt = Infinity }: FileEntry): boolean => {
    const name = baseName(path);
    if (kind !== 'file' || isLink || needed.has(name)) return false;
    return (
      removed.has(name) || (modifiedAt < orphansStart && (/^[^._].*\.parquet$/s.test(name) || STAGED_NAME.test(name)))
    );
  };

  const sweep = async (path: string): Promise<number> => {
    const entries = await folder.fileSystem.list(path);
    const isOtherTable = path !== folder.path && entries.some((entry) => baseName(entry.path) === LOG_FOLDER);
    if (isOtherTable) return 0;
    const garbage = entries.filter(isGarbage);
    await mapFiles(garbage, (file) => durable.remove(file.path), signal);
    let count = garbage.length;
    for (const { kind, isLink, path: child } of entries) {
      if (kind === 'folder' && !isLink && /^[^._]|=/.test(baseName(child))) count += await sweep(child);
    }
    if (count > 0 && path !== folder.path) await durable.removeEmptyFolder(path);
    return count;
  };
  return sweep(folder.path);
}
