import { QuernError } from '../../../../planner/errors.js';
import { type TableSource, tableSource } from '../../scan/source.js';
import type { AddFile } from '../log/actions.js';
import type { DeltaSnapshot } from '../log/snapshot.js';
import { listedColumns, listedFiles } from './listed.js';
import { statisticsFilter } from './skipping.js';

export interface DeltaSourceOptions {
  /** The files to read, in place of the snapshot's. They need not be committed. */
  readonly files?: readonly AddFile[];
  /** Adds a last column with each row's identity, whose file is an index in `files`. */
  readonly rowIds?: boolean;
  readonly ignoresStatistics?: boolean;
  readonly signal?: AbortSignal;
}

export function deltaSource(snapshot: DeltaSnapshot, options: DeltaSourceOptions = {}): Promise<TableSource> {
  const { files = [...snapshot.files.values()], rowIds: hasRowIds, ignoresStatistics, signal } = options;
  const { folder, metadata } = snapshot;
  const provider = metadata.format?.provider ?? 'parquet';
  if (provider.toLowerCase() !== 'parquet')
    throw new QuernError('UNSUPPORTED', `the Delta table ${folder.path} has ${provider} files, which is not supported`);
  const columns = listedColumns(snapshot);
  const table = { columns, files: listedFiles(snapshot, columns, files), hasRowIds, ignoresStatistics };
  return tableSource(folder, table, statisticsFilter(columns, files), signal);
}
