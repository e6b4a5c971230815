import { basename } from 'node:path';
import { QuernError } from '../../../planner/errors.js';
import type { FileEntry } from '../../contracts/file-system.js';
import { archiveFormats } from '../archives/format.js';
import { placeOf } from '../archives/places.js';
import { tblFormat } from '../delimited/format.js';
import { builtInFormats } from '../formats.js';
import { xlsxFormat } from '../xlsx/format.js';
import type { FolderTable, OpenContext } from './api.js';
import { formatByExtension, parseFileName } from './file-names.js';
import { sortByPath } from './find-files.js';
import { isHidden } from './listing-pass.js';
import { hudiError, TABLE_FORMAT_NAMES, tableFormatAt } from './table-folders.js';

interface Candidate {
  readonly stem: string;
  readonly yields: boolean;
  readonly paths: string[];
}

/** What a folder or an archive directly holds, each with the path that opens it. */
async function entriesOf(location: string, context: OpenContext): Promise<(FileEntry & { location: string })[]> {
  const place = await placeOf(`${location}/`, context.fileSystem);
  if (place.inside !== undefined) {
    const entries = await (await import('../archives/find-members.js')).listInArchive(place, context);
    return entries.map((entry) => ({ ...entry, location: place.fileSystem.privatePath?.(entry.path) ?? entry.path }));
  }
  const fileSystem = context.fileSystem(location);
  const folder = fileSystem.publicPath?.(location) ?? location;
  const found = await fileSystem.stat(folder);
  if (found?.kind !== 'folder') {
    throw new QuernError('FILE_NOT_FOUND', found ? `${folder} is not a folder` : `no such folder: ${folder}`);
  }
  const entries = await fileSystem.list(folder);
  const format = await tableFormatAt(
    fileSystem,
    folder,
    entries.map(({ path }) => basename(path)),
  );
  if (format === 'hudi') throw hudiError(folder);
  if (format) {
    const message = `${folder} is one ${TABLE_FORMAT_NAMES[format]} table, and not a folder of tables`;
    throw new QuernError('INVALID_OPTION', message, { hint: 'name it with --table, or give the folder above it' });
  }
  return entries.map((entry) => ({ ...entry, location: fileSystem.privatePath?.(entry.path) ?? entry.path }));
}

/**
 * Every data file and subfolder as a table named without its extensions, and dbgen's chunks as one. No file is opened.
 * Rather than choose between `orders.csv` and `orders.parquet`, it names them `orders_csv` and `orders_parquet`.
 * A workbook or an archive yields the short name to other data, which was probably taken out of it.
 */
export async function listFolderTables(location: string, context: OpenContext): Promise<FolderTable[]> {
  const formats = [...(context.formats ?? []), ...builtInFormats, ...archiveFormats];
  const candidates = new Map<string, Candidate>();
  const entries = sortByPath(await entriesOf(location, context), ({ path }) => path);
  const refreshTables = new Set(entries.map(({ path }) => parseFileName(path).refreshTable));
  for (const entry of entries) {
    const { stem, extension, isChunk, refreshTable = stem } = parseFileName(entry.path);
    const isDeletedKeys = stem === 'delete' && refreshTables.has(`orders_u${extension}`);
    const format = isDeletedKeys ? tblFormat : formatByExtension(formats, entry.path);
    if (isHidden(entry) || (entry.kind !== 'folder' && !format)) continue;
    const yields = [xlsxFormat, ...archiveFormats].some((container) => container === format);
    const fullName = isChunk ? `${stem}.chunks` : basename(entry.path);
    const candidate = candidates.get(fullName) ?? { stem: format ? refreshTable : fullName, yields, paths: [] };
    candidate.paths.push(entry.location);
    candidates.set(fullName, candidate);
  }
  const byStem = new Map<string, Candidate[]>();
  for (const candidate of candidates.values()) {
    const stem = candidate.stem.toLowerCase();
    byStem.set(stem, [...(byStem.get(stem) ?? []), candidate]);
  }
  return [...candidates].map(([fullName, own]) => {
    const hasRival = byStem
      .get(own.stem.toLowerCase())
      ?.some((other) => other !== own && (own.yields || !other.yields));
    return { name: hasRival ? fullName.replaceAll('.', '_') : own.stem, paths: own.paths };
  });
}
