import { BIGINT, JSON_TYPE, TIMESTAMPTZ, VARCHAR } from '../../../../planner/types.js';
import type { FormatOptions } from '../../../contracts/format.js';
import type { FileSource, OpenContext } from '../../../formats/files/api.js';
import { mapFiles } from '../../../formats/files/map-files.js';
import { listing as listingOf } from '../../../formats/listing.js';
import { asFileSource } from '../../file-source.js';
import { entryAt, type TableFolder } from '../../folder.js';
import { checkOptions, micros, tooEarly } from '../../table-options.js';
import type { CommitInfo } from '../log/actions.js';
import { type LogListing, listLog, logFile, logName } from '../log/listing.js';
import { notDeltaError, readCommit } from '../log/load.js';

interface Commit {
  readonly version: number;
  /** In milliseconds since 1970. */
  readonly time: number;
  readonly info: CommitInfo;
}

/** The time that a commit notes comes before that of its file, since copying a table changes those. */
async function describeCommit(folder: TableFolder, version: number): Promise<Commit> {
  const info = (await readCommit(folder, version))?.find((action) => action.commitInfo)?.commitInfo ?? {};
  const noted = [info.inCommitTimestamp, info.timestamp].find((time) => typeof time === 'number');
  return { version, info, time: noted ?? (await entryAt(logFile(folder, logName(version, 'json')))).modifiedAt ?? 0 };
}

/** The last version that was committed at or before an instant. */
export async function versionAt(folder: TableFolder, { commits }: LogListing, instant: number): Promise<number> {
  let [low, high] = [0, commits.length];
  let earliest: number | undefined;
  while (low < high) {
    const middle = (low + high) >>> 1;
    const { time } = await describeCommit(folder, commits[middle]);
    if (time <= instant) low = middle + 1;
    else [high, earliest] = [middle, time];
  }
  if (low === 0) throw tooEarly(`the Delta table ${folder.path}`, earliest);
  return commits[low - 1];
}

function json(value: unknown): string | null {
  return value === undefined || value === null ? null : JSON.stringify(value);
}

/** A row for each commit that the log still has, the latest first. */
export async function openHistory(
  folder: TableFolder,
  options: FormatOptions,
  context: OpenContext,
): Promise<FileSource> {
  checkOptions(options, 'delta_history', [], []);
  const { commits, latest } = await listLog(folder);
  if (latest < 0) throw notDeltaError(folder);
  const described = await mapFiles(commits.toReversed(), (version) => describeCommit(folder, version), context.signal);
  const source = listingOf<Commit>(
    [
      ['version', BIGINT, ({ version }) => BigInt(version)],
      ['timestamp', TIMESTAMPTZ, ({ time }) => micros(time)],
      ['operation', VARCHAR, ({ info }) => info.operation?.toString()],
      ['parameters', JSON_TYPE, ({ info }) => json(info.operationParameters)],
      ['metrics', JSON_TYPE, ({ info }) => json(info.operationMetrics)],
      ['engine', VARCHAR, ({ info }) => (info.engineInfo ?? info.clientVersion)?.toString()],
    ],
    described,
  );
  return asFileSource(source, async () => true);
}
