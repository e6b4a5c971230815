import type { AddFile } from '../log/actions.js';
import type { DeltaSnapshot } from '../log/snapshot.js';
import { targetFileBytes } from './properties.js';

/** A table that compacts itself does so once this many of its newest files can be merged. */
const TAIL_FILES = 16;

function smallFiles(snapshot: DeltaSnapshot): AddFile[] {
  const limit = targetFileBytes(snapshot) / 2;
  return [...snapshot.files.values()].filter(({ size, deletionVector }) => size < limit || deletionVector);
}

/** What OPTIMIZE writes again: the small files that share their partition with another, and those with deleted rows. */
export function filesToOptimize(snapshot: DeltaSnapshot): AddFile[] {
  const partitions = new Map<string, AddFile[]>();
  for (const file of smallFiles(snapshot)) {
    const key = JSON.stringify(snapshot.metadata.partitionColumns.map((name) => file.partitionValues[name]));
    const files = partitions.get(key) ?? [];
    files.push(file);
    partitions.set(key, files);
  }
  return [...partitions.values()].filter((files) => files.length > 1 || files[0].deletionVector).flat();
}

/**
 * The newest small files of a table with no partitions, from the first that is no larger than all the later ones together.
 * Each file before that one outweighs all that follow it, so there are few of them, and a row is rewritten only when
 * its file at least doubles.
 */
export function tailToCompact(snapshot: DeltaSnapshot): AddFile[] {
  if (snapshot.files.size < TAIL_FILES) return [];
  const files = smallFiles(snapshot);
  let later = files.reduce((sum, { size }) => sum + size, 0);
  for (const [index, { size }] of files.entries()) {
    later -= size;
    if (size <= later) return files.length - index >= TAIL_FILES ? files.slice(index) : [];
  }
  return [];
}
