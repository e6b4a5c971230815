import { QuernError } from '../../../planner/errors.js';
import { type Field, isNested, typeName } from '../../../planner/types.js';
import { CODECS } from '../../codecs/codecs.js';
import type {
  FileSystem,
  FileSystemResolver,
  FolderMode,
  OutputFile,
  OutputFolder,
} from '../../contracts/file-system.js';
import type { FormatOptions } from '../../contracts/format.js';
import type { Sink } from '../../contracts/sink.js';
import type { OutputFormat, Writer } from '../../contracts/writer.js';
import { choiceOption, listOption, normalizeOptions } from '../files/options.js';
import { type ChosenFormat, chooseFormat, createWriter, writerOf } from './choose-format.js';
import { compressed } from './compressed.js';
import type { Fit, NewFiles } from './existing/fit.js';
import type { FittingOptions } from './existing/fitting-encoder.js';
import type { Partitioning } from './partition-encoder.js';
import { PartitionedSink } from './partitioned-sink.js';
import { refuseTableFolder } from './table-guard.js';

/** Runs when no other writer can commit, with the relative names of the new files. It refuses the commit by throwing. */
export type CommitCheck = (mode: FolderMode, names: readonly string[]) => Promise<void>;

export interface WriteContext {
  readonly check?: CommitCheck;
  readonly fileSystem: FileSystemResolver;
  /** Users' formats. They come before the built-in ones. */
  readonly formats?: readonly OutputFormat[];
}

const MODES: readonly FolderMode[] = ['error', 'overwrite', 'overwrite-partitions', 'append'];
const LOCAL_FILES_AT_ONCE = 16;

function keepsFiles(mode?: FolderMode): mode is 'append' | 'overwrite-partitions' {
  return mode === 'append' || mode === 'overwrite-partitions';
}

/** A write whose options have been checked. */
interface Write extends NewFiles {
  readonly path: string;
  readonly mode?: FolderMode;
  readonly partitioning: Partitioning;
  readonly compression: ChosenFormat['compression'];
  /** For the result's own columns, before the whole file is compressed. */
  readonly writer: Writer;
}

/** A folder that is being written, and what makes its new files like those that stay. */
export interface OpenFolder {
  readonly folder: OutputFolder;
  readonly fit: Fit;
}

async function prepare(
  path: string,
  schema: readonly Field[],
  givenOptions: FormatOptions,
  formats: WriteContext['formats'],
): Promise<Write> {
  if (path === '') throw new QuernError('INVALID_OPTION', 'the output path is empty');
  const options = normalizeOptions(givenOptions);
  const mode = choiceOption(options, 'mode', MODES);
  const positions = partitionPositions(schema, listOption(options, 'partition_by') ?? []);
  const { format, compression } = chooseFormat(path, options, formats);
  const stored = schema.filter((_, position) => !positions.includes(position));
  const keys = positions.map((position) => schema[position]);
  const writer = await createWriter(format, stored, options, ['mode', 'partition_by']);
  return { path, options, mode, format, compression, stored, keys, partitioning: { schema, keys: positions }, writer };
}

function checkedFolder(inner: OutputFolder, mode: FolderMode, check: CommitCheck): OutputFolder {
  const names: string[] = [];
  const noted = (name: string): string => {
    names.push(name);
    return name;
  };
  return {
    createFile: (name) => inner.createFile(noted(name)),
    scratch: inner.scratch?.bind(inner),
    adopt: inner.adopt && (async (from, name) => inner.adopt?.(from, noted(name))),
    commit: (first) =>
      inner.commit(async () => {
        await first?.();
        await check(mode, names);
      }),
    abort: () => inner.abort(),
  };
}

/** Gives nothing if the output is one file. */
async function openFolder(write: Write, files: FileSystem, check?: CommitCheck): Promise<OpenFolder | undefined> {
  const { path, mode, keys } = write;
  const [existing] = await Promise.all([files.stat(path), refuseTableFolder(path, files)]);
  if (keys.length === 0 && existing?.kind !== 'folder' && !/[/\\]$/.test(path)) {
    if (keepsFiles(mode)) {
      const hint = 'end the path with / to write a folder, or partition the output';
      throw new QuernError('INVALID_OPTION', `the mode ${mode} is for folders, and ${path} names a file`, { hint });
    }
    if (mode === 'error' && existing?.kind === 'file') throw new QuernError('ALREADY_EXISTS', `${path} already exists`);
    return undefined;
  }
  const created = await files.createFolder(path, mode ?? 'error');
  const folder = check && mode ? checkedFolder(created, mode, check) : created;
  if (!keepsFiles(mode)) return { folder, fit: {} };
  return (await import('./existing/add-to-folder.js')).addToFolder({ ...write, files, mode }, folder);
}

async function fittedWriter({ format, options, writer }: Write, { columns, options: more }: Fit): Promise<Writer> {
  if (!columns) return writer;
  const fields = columns.map(({ field }) => field);
  const inner = await writerOf(format, fields, { ...options, ...more });
  return {
    ...inner,
    encoder: { name: 'fitting', options: { inner: inner.encoder, columns } satisfies FittingOptions },
  };
}

async function folderSink(write: Write, { folder, fit }: OpenFolder): Promise<Sink> {
  try {
    const compression = write.compression ?? (fit.codec && { name: fit.codec });
    const writer = await compressed(await fittedWriter(write, fit), compression);
    const run = write.mode === 'append' ? `${Date.now().toString(36)}${crypto.randomUUID().slice(0, 8)}-` : '';
    const suffix = compression ? `.${CODECS[compression.name].extensions?.[0]}` : '';
    const extension = `${fit.extension ?? write.format.extensions[0]}${suffix}`;
    const fileName = (number: number): string => `part-${run}${String(number).padStart(5, '0')}.${extension}`;
    // A server may limit its connections, and the names of an existing folder's partitions are matched one by one.
    const atOnce = write.path.includes('://') || keepsFiles(write.mode) ? 1 : LOCAL_FILES_AT_ONCE;
    if (write.keys.length > 0)
      return new PartitionedSink(folder, writer, write.partitioning, fileName, Infinity, atOnce);
    const sink = fileSink(await folder.createFile(fileName(0)), writer);
    const commit = async (): Promise<void> => {
      await sink.commit();
      await folder.commit();
    };
    return { ...sink, commit, abort: () => folder.abort() };
  } catch (error) {
    await folder.abort();
    throw error;
  }
}

/**
 * Writes rows to a file, or to a folder if they are partitioned or the path names one. Nothing shows until the sink is
 * committed, and a sink that is not committed must be aborted.
 */
export async function openPathSink(
  location: string,
  schema: readonly Field[],
  options: FormatOptions,
  { fileSystem, formats, check }: WriteContext,
): Promise<Sink> {
  const files = fileSystem(location);
  const write = await prepare(files.publicPath?.(location) ?? location, schema, options, formats);
  const opened = await openFolder(write, files, check);
  if (opened) return folderSink(write, opened);
  const writer = await compressed(write.writer, write.compression);
  return fileSink(await files.createFile(write.path), writer);
}

/** The first half of `openPathSink`, for a folder whose files others will write. Gives nothing for a single file. */
export async function openOutputFolder(
  location: string,
  schema: readonly Field[],
  options: FormatOptions,
  { fileSystem, formats, check }: WriteContext,
): Promise<OpenFolder | undefined> {
  const files = fileSystem(location);
  return openFolder(await prepare(files.publicPath?.(location) ?? location, schema, options, formats), files, check);
}

/** The second half: writes files for `path` into a folder that is open. */
export async function openFolderSink(
  path: string,
  schema: readonly Field[],
  options: FormatOptions,
  { formats, ...opened }: OpenFolder & Pick<WriteContext, 'formats'>,
): Promise<Sink> {
  return folderSink(await prepare(path, schema, options, formats), opened);
}

export function fileSink(output: OutputFile, writer: Writer): Sink {
  const file = writer.startFile((bytes) => output.write(bytes));
  return {
    encoder: writer.encoder,
    batchRows: writer.batchRows,
    write: (part) => file.write(part),
    async commit() {
      await file.finish();
      await output.commit();
    },
    abort: () => output.abort(),
  };
}

export function partitionPositions(schema: readonly Field[], names: readonly string[]): number[] {
  const named = (name: string): number[] =>
    [...schema.keys()].filter((position) => schema[position].name.toLowerCase() === name.toLowerCase());
  const listed = names.flatMap((name) =>
    named(name).length > 0 ? [name] : name.split(',').map((part) => part.trim()),
  );
  const positions = listed.map((name) => {
    const [position, another] = named(name);
    if (position === undefined) {
      const hint = `the result has ${schema.map((field) => field.name).join(', ')}`;
      throw new QuernError('UNKNOWN_COLUMN', `cannot partition by "${name}": there is no such column`, { hint });
    }
    if (another !== undefined)
      throw new QuernError('AMBIGUOUS_NAME', `cannot partition by "${name}": two columns have that name`);
    const { type } = schema[position];
    if (isNested(type)) {
      const hint = 'partition by one of its parts, or cast it to VARCHAR';
      throw new QuernError('TYPE_MISMATCH', `cannot partition by "${name}": it is a ${typeName(type)}`, { hint });
    }
    return position;
  });
  if (new Set(positions).size < positions.length)
    throw new QuernError('INVALID_OPTION', 'partition_by names a column twice');
  if (positions.length > 0 && positions.length === schema.length) {
    throw new QuernError('INVALID_OPTION', 'partition_by names every column, which leaves none for the files');
  }
  return positions;
}
