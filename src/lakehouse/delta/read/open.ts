import type { FormatOptions } from '../../../contracts/format.js';
import type { FileSource, OpenContext } from '../../../formats/files/api.js';
import { booleanOption, countOption } from '../../../formats/files/options.js';
import { asFileSource } from '../../file-source.js';
import type { TableFolder } from '../../folder.js';
import { checkOptions, instantOption } from '../../table-options.js';
import { type LogListing, listLog, logFile, logName } from '../log/listing.js';
import { loadSnapshot } from '../log/load.js';
import { deltaSource } from './source.js';

/** It changes with each commit, and when the table is made anew with as many commits. */
async function stampOf(folder: TableFolder, { latest }: LogListing): Promise<string> {
  const { path, fileSystem } = logFile(folder, logName(latest, 'json'));
  return `${latest} ${latest < 0 ? '' : (await fileSystem.stat(path))?.version}`;
}

export async function openDelta(
  folder: TableFolder,
  options: FormatOptions,
  context: OpenContext,
): Promise<FileSource> {
  checkOptions(options, 'a Delta table', ['version', 'timestamp'], ['use_statistics']);
  const { signal, timeZone } = context;
  const instant = instantOption(options, 'timestamp', timeZone);
  const listing = await listLog(folder);
  const stamp = await stampOf(folder, listing);
  const version =
    instant === undefined || listing.latest < 0
      ? countOption(options, 'version')
      : await (await import('./history.js')).versionAt(folder, listing, instant);
  const snapshot = await loadSnapshot(folder, { version, listing, signal });
  const source = await deltaSource(snapshot, {
    ignoresStatistics: booleanOption(options, 'use_statistics') === false,
    signal,
  });
  const isStale = async (): Promise<boolean> => (await stampOf(folder, await listLog(folder))) !== stamp;
  return asFileSource(source, isStale, source.entries, snapshot.metadata.id);
}
