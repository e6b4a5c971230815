import type { AddFile } from '../../lakehouse/delta/log/actions.js';
import type { DeltaSnapshot } from '../../lakehouse/delta/log/snapshot.js';
import { deltaSource } from '../../lakehouse/delta/read/source.js';
import { SharedSource } from '../shared-source.js';

export interface RowChoice {
  /** All of the table's by default. They need not have been committed. */
  readonly files?: readonly AddFile[];
  readonly rowIds?: boolean;
  readonly signal?: AbortSignal;
}

/** It holds nothing open, so it need not be released. */
export async function rowsOf(snapshot: DeltaSnapshot, choice: RowChoice): Promise<SharedSource> {
  return new SharedSource(await deltaSource(snapshot, choice));
}

/** The rows in a data file, with any that a deletion vector hides, if the log tells. */
export function storedRowCount({ stats }: AddFile): number | undefined {
  const count = /^\{\s*"numRecords":\s*(\d+)/.exec(stats ?? '')?.[1];
  return count === undefined ? undefined : Number(count);
}

/** For files that Quern wrote. */
export function countRows(files: readonly AddFile[]): number {
  return files.reduce((sum, file) => sum + (storedRowCount(file) ?? 0), 0);
}
