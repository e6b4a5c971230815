import { QuernError } from '../../../planner/errors.js';
import { parseDatum } from '../../../planner/values/index.js';
import type { FileEntry, FileSystem, FileSystemResolver } from '../../contracts/file-system.js';
import type { FileTable } from '../../contracts/format.js';
import { changedFileError } from '../../contracts/io-errors.js';
import type { PortableFile, PortableFiles } from '../../contracts/portable.js';
import type { Source } from '../../contracts/source.js';
import { InputFinder } from '../../formats/files/inputs.js';
import { mapFiles } from '../../formats/files/map-files.js';
import { applyReading, openFile } from '../../formats/files/reading.js';
import { Spool } from '../../formats/files/spool.js';
import { unite } from '../../formats/files/union.js';
import { scanUnion } from '../../formats/files/union-scan.js';
import { type Slice, sliceScan, withFiltersOf } from './slices.js';

export interface FileAccess {
  readonly fileSystem: FileSystemResolver;
  readonly tempDir: string;
  /** Takes what must be done when the task ends. */
  readonly defer: (cleanUp: () => Promise<void>) => void;
}

interface Share {
  readonly index: number;
  /** Fractions of the file. */
  readonly from: number;
  readonly to: number;
}

/** Lays the files end to end, each at least a byte long, and finds what lies in the slice. */
export function sharesOf(files: readonly { readonly size: number }[], slice: Slice): Share[] {
  const total = files.reduce((sum, { size }) => sum + size + 1, 0);
  let end = 0;
  return files.flatMap(({ size }, index) => {
    const start = end;
    end += size + 1;
    const within = (fraction: number): number => Math.min(1, Math.max(0, (fraction * total - start) / (size + 1)));
    const [from, to] = [within(slice.from), within(slice.to)];
    return from < to ? [{ index, from, to }] : [];
  });
}

function sliceTable(table: FileTable, share: Share): FileTable {
  const { schema, statistics } = table;
  return {
    schema,
    statistics,
    scan: async (request, thread) => sliceScan(await table.scan(request, thread), share.from, share.to),
    conform: table.conform && ((fields) => sliceTable(table.conform?.(fields) ?? table, share)),
  };
}

/** A mounted file has another inode on each machine, so only the rest of its version is compared. */
async function entryOf(file: PortableFile, fileSystem: FileSystem): Promise<FileEntry> {
  const { location: path, size, version } = file;
  if (!file.isLocal) return { path: file.path, kind: 'file', size, version };
  const entry = await fileSystem.stat(path);
  if (!entry) {
    throw new QuernError('FILE_NOT_FOUND', `a worker of the cluster cannot find ${path}`, {
      hint: 'use storage that all workers share, such as S3, HDFS, or a folder mounted at the same path',
    });
  }
  const withoutInode = (text: string): string => text.slice(text.indexOf(':'));
  if (withoutInode(entry.version) !== withoutInode(version)) throw changedFileError(file.path);
  return entry;
}

/** Opens only the files that the slice touches, as the columns that the client found in all of them. */
export async function openSlice(source: PortableFiles, slice: Slice, access: FileAccess): Promise<Source> {
  const { files, schema, options, timeZone } = source;
  const shares = sharesOf(files, slice);
  const spool = new Spool(access.tempDir);
  access.defer(() => spool.close());
  const tables = await mapFiles(shares, async (share) => {
    const { path, format: name } = files[share.index];
    const finder = new InputFinder({ ...options, format: name }, access, spool);
    const fileSystem = access.fileSystem(files[share.index].location);
    const { file, format } = await finder.file({ fileSystem, entry: await entryOf(files[share.index], fileSystem) });
    const widenings = source.widenings.filter((widening) => widening.file === path);
    const opened = await openFile(format, { ...file, path }, options, { widenings, timeZone, fileCount: files.length });
    const table = applyReading(opened, source.reading);
    return share.from === 0 && share.to === 1 ? table : sliceTable(table, share);
  });

  const fileColumns = source.fileColumns.map(({ name, type, values }) => {
    const texts = shares.map(({ index }) => values[index]);
    return { name, type, values: texts.map((text) => (text === null ? null : parseDatum(text, type))) };
  });
  const paths = shares.map(({ index }) => files[index].path);
  const union = unite(paths, tables, fileColumns, files.length > 1 ? schema : undefined);
  const isDivided = shares.some(({ from, to }) => to - from < 1);
  return {
    schema,
    statistics: { rows: Math.ceil(source.rows * (slice.to - slice.from)) },
    scan: (request, thread) => scanUnion(union, isDivided ? withFiltersOf(slice, request) : request, thread),
  };
}
