import { basename } from 'node:path';
import { QuernError } from '../../../planner/errors.js';
import { VARCHAR } from '../../../planner/types.js';
import { pause } from '../../contracts/abort.js';
import { replacedFileIn } from '../../contracts/commit-names.js';
import type { FileEntry } from '../../contracts/file-system.js';
import type { FileTable, FormatOptions, Widening } from '../../contracts/format.js';
import type { PortableFile } from '../../contracts/portable.js';
import { remoteScheme, withoutCredentials } from '../../contracts/urls.js';
import { placeOf } from '../archives/places.js';
import { builtInFormats } from '../formats.js';
import type { OpenContext } from './api.js';
import { FileSet, MAX_REOPENINGS, readFiles } from './file-set.js';
import { type FoundFile, findAllFiles, findStoredFiles } from './find-files.js';
import { type Input, InputFinder } from './inputs.js';
import { changeTest, KeptSlot } from './kept-sets.js';
import { mapFiles } from './map-files.js';
import { booleanOption, normalizeOptions } from './options.js';
import { type FileColumn, partitionColumns } from './partitions.js';
import { type OpenedFile, openFile, sharedHeaders } from './reading.js';
import { isRejectsFile, REJECT_OPTIONS, Rejects } from './rejects.js';
import { Spool } from './spool.js';
import { TableGuard } from './table-folders.js';

const STANDARD_INPUT = '-';
/** It leads to the file that the shell opened. */
const INPUT_DEVICE: FileEntry = { path: '/dev/stdin', kind: 'stream', size: 0, version: '' };
const COMMON_OPTIONS = ['format', 'compression', 'filename', 'hive_partitioning', 'union_by_name', 'ignore_table_log'];
/** In these, a result with no rows is rightly written with no trace of its columns. */
const HEADERLESS_FORMATS = ['json', 'jsonl', 'tbl'];

function checkOptionNames(options: FormatOptions, inputs: readonly Input[]): void {
  const formats = [...new Set(inputs.map(({ format }) => format))];
  const known = new Set([...formats.flatMap((format) => format.options ?? []), ...COMMON_OPTIONS]);
  if (known.has('rejects')) for (const name of REJECT_OPTIONS) known.add(name);
  const unknown = Object.keys(options).find((name) => !known.has(name));
  if (unknown === undefined) return;
  throw new QuernError('INVALID_OPTION', `${formats.map(({ name }) => name).join(' or ')} has no option ${unknown}`, {
    hint: `its options are ${[...known].join(', ')}`,
  });
}

function checkColumns(options: FormatOptions, inputs: readonly Input[], tables: readonly FileTable[]): void {
  const paths = inputs.map(({ file }) => file.path);
  const names = tables.map(({ schema }) =>
    schema
      .map(({ name }) => name.toLowerCase())
      .sort()
      .join('\0'),
  );
  if (names.every((list) => list === '') && !inputs.every(({ format }) => HEADERLESS_FORMATS.includes(format.name))) {
    throw new QuernError('BAD_DATA', `${paths[0]} is empty, so its columns are unknown`, { file: paths[0] });
  }
  const different = names.findIndex((list) => list !== names[0]);
  if (different < 0 || booleanOption(options, 'union_by_name') !== false) return;
  throw new QuernError('BAD_DATA', `${paths[different]} does not have the columns of ${paths[0]}`, {
    hint: 'union_by_name => true fills the missing ones with NULL',
  });
}

function fileColumnsOf(options: FormatOptions, paths: readonly string[], tables: readonly FileTable[]): FileColumn[] {
  const columns = booleanOption(options, 'hive_partitioning') === false ? [] : partitionColumns(paths);
  const requested = String(options.filename ?? false);
  if (/^false$/i.test(requested)) return columns;
  const name = /^true$/i.test(requested) ? 'filename' : requested;
  const fields = [...columns, ...tables.flatMap(({ schema }) => schema)];
  if (fields.some((field) => field.name.toLowerCase() === name.toLowerCase())) {
    throw new QuernError('INVALID_OPTION', `the files already have a column named ${name}`, {
      hint: "give the new one another name, as in filename => 'source'",
    });
  }
  return [...columns, { name, type: VARCHAR, values: paths }];
}

/** Gives nothing if an input is a stream, lies in an archive, is set aside on a server, or is in a format that only this process knows. */
function portableFiles(found: readonly FoundFile[], inputs: readonly Input[]): PortableFile[] | undefined {
  const isPortable = ({ format, isMember }: Input, index: number): boolean =>
    !isMember && found[index]?.entry.kind === 'file' && builtInFormats.includes(format);
  const isAway = ({ entry, fileSystem }: FoundFile): boolean => !!entry.storedAt && !fileSystem.localPath?.(entry.path);
  if (!inputs.every(isPortable) || found.some(isAway)) return undefined;
  return found.map(({ entry: { path, storedAt = path, size, version }, fileSystem }, index) => {
    const localPath = fileSystem.localPath?.(storedAt);
    const location = localPath ?? fileSystem.privatePath?.(path) ?? path;
    const { file, format } = inputs[index];
    return { path: file.path, location, isLocal: !!localPath, size, version, format: format.name };
  });
}

/** Whether the input could be read once more, as a pipe cannot. */
function isRepeatable(named: readonly string[], found: readonly FoundFile[]): boolean {
  return !named.includes(STANDARD_INPUT) && found.every(({ entry }) => entry.kind === 'file');
}

/** Opens files, folders, globs and `-`, which is standard input, as one table. */
export async function openFiles(
  locations: string | readonly string[],
  options: FormatOptions,
  context: OpenContext,
): Promise<FileSet> {
  const named = [locations].flat();
  if (named.length === 0) throw new QuernError('FILE_NOT_FOUND', 'the list of files is empty');
  for (let round = 0; ; round++) {
    let found: readonly FoundFile[] = [];
    try {
      return await openOnce(named, options, context, (files) => {
        found = files;
      });
    } catch (error) {
      if (replacedFileIn(error) === undefined || !isRepeatable(named, found) || round === MAX_REOPENINGS) throw error;
    }
    await pause(Math.min(round, 8), context.signal);
  }
}

async function openOnce(
  named: readonly string[],
  givenOptions: FormatOptions,
  context: OpenContext,
  onFound: (found: readonly FoundFile[]) => void,
): Promise<FileSet> {
  let options = normalizeOptions(givenOptions);
  const slot = new KeptSlot(named, options, context);
  const kept = await slot.take(context.signal);
  if (kept) return kept;
  /** A glob or folder also finds the rejects file of an earlier run, which is no part of the table. */
  const withoutOwnRejects = async (files: FoundFile[]): Promise<FoundFile[]> => {
    if (typeof options.rejects !== 'string' || files.length < 2) return files;
    const name = basename(withoutCredentials(options.rejects));
    const areLogs = await mapFiles(
      files,
      async ({ entry, fileSystem }) => basename(entry.path) === name && isRejectsFile(fileSystem, entry),
    );
    return files.filter((_, index) => !areLogs[index]);
  };
  const locations = named.filter((path) => path !== STANDARD_INPUT);
  const places = await mapFiles(locations, (location) => placeOf(location, context.fileSystem), context.signal);
  const tableFiles = async (files: FoundFile[][]): Promise<FoundFile[]> =>
    (await mapFiles(files, withoutOwnRejects)).flat();
  const versionOf = (files: readonly FoundFile[]): string =>
    files
      .map(({ entry }) =>
        entry.kind === 'stream' && !remoteScheme(entry.path) ? '' : `${entry.storedAt ?? entry.path}\0${entry.version}`,
      )
      .join('\0');
  const spool = new Spool(context.tempDir, context.signal);
  try {
    const finder = new InputFinder(options, context, spool);
    const notices: string[] = [];
    const guard = booleanOption(options, 'ignore_table_log') ? undefined : new TableGuard();
    const { files: committed, recover, settled } = await findAllFiles(places, context.signal, guard);
    const found = await tableFiles(committed);
    onFound(found);
    const data = finder.dataFiles(found, notices);
    const inputs = await finder.files(data, notices);
    if (named.includes(STANDARD_INPUT)) inputs.push(...(await finder.standardInput(notices)));
    checkOptionNames(options, inputs);
    if (context.defaultColumns && inputs.every(({ format }) => format.options?.includes('columns'))) {
      const inPaths =
        booleanOption(options, 'hive_partitioning') === false
          ? []
          : partitionColumns(inputs.map(({ file }) => file.path));
      const columns = context.defaultColumns.filter(
        ([name]) => !inPaths.some((key) => key.name.toLowerCase() === name.toLowerCase()),
      );
      options = { columns, ...options };
    }
    const rejects = Rejects.fromOptions(options, context.fileSystem);
    const open = async (index: number, widenings: readonly Widening[]): Promise<OpenedFile> => {
      const { file, format } = inputs[index];
      return openFile(format, file, options, {
        widenings,
        rejects,
        fileCount: inputs.length,
        timeZone: context.timeZone ?? 'UTC',
        signal: context.signal,
      });
    };
    const paths = inputs.map(({ file }) => file.path);
    const opened = await mapFiles(inputs, (_, index) => open(index, []), context.signal);
    const read = await readFiles({ paths, open }, { opened, widenings: [] }, sharedHeaders(paths, opened, notices));
    const { tables } = read;
    checkColumns(options, inputs, tables);
    const fileColumns = fileColumnsOf(options, paths, tables);
    const isUnchanged = changeTest(settled, found, guard);
    const isStale = async (): Promise<boolean> =>
      !(await isUnchanged?.()) &&
      (await findStoredFiles(places)
        .then(tableFiles)
        .then(versionOf, () => undefined)) !== versionOf(found);
    const reopen = (signal?: AbortSignal): Promise<FileSet> => openFiles(named, givenOptions, { ...context, signal });
    const files = rejects ? undefined : portableFiles(data, inputs);
    const portable = files && { files, options, timeZone: context.timeZone ?? 'UTC' };
    const origin = { paths, fileColumns, notices, toldNotices: new Set<string>(), rejects, portable };
    const entries = [...found.map(({ entry }) => entry), ...(named.includes(STANDARD_INPUT) ? [INPUT_DEVICE] : [])];
    const set = new FileSet(
      {
        ...origin,
        files: async () => entries,
        open,
        isStale,
        close: () => spool.close(),
        successors: [],
        recover,
        reopen: isRepeatable(named, found) ? reopen : undefined,
      },
      read,
    );
    if (isUnchanged) slot.offer(set, inputs, isUnchanged);
    return set;
  } catch (error) {
    await spool.close();
    throw error;
  }
}
