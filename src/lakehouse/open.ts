import { QuernError } from '../../planner/errors.js';
import type { FormatOptions } from '../contracts/format.js';
import { isWebScheme, percentDecode, remoteScheme, schemeOf } from '../contracts/urls.js';
import type { FileSource, OpenContext } from '../formats/files/api.js';
import { formatByExtension } from '../formats/files/file-names.js';
import { WILDCARD } from '../formats/files/listing-pass.js';
import { booleanOption, normalizeOptions } from '../formats/files/options.js';
import { hudiError, ICEBERG_METADATA_FILE, tableFormatAt } from '../formats/files/table-folders.js';
import { builtInFormats } from '../formats/formats.js';
import { type TableFolder, tableFolder } from './folder.js';
import { type RequestedFormat, TABLE_FORMATS } from './request.js';

async function detect({ path, fileSystem }: TableFolder, isThorough: boolean): Promise<RequestedFormat | undefined> {
  if (ICEBERG_METADATA_FILE.test(path) && !WILDCARD.test(path)) return 'iceberg';
  const isUnlikely = WILDCARD.test(path) || formatByExtension(builtInFormats, path) !== undefined;
  // Each look costs a request. A table that is passed over here is met when its files are listed.
  if (path === '-' || isWebScheme(schemeOf(path)) || (isUnlikely && remoteScheme(path) && !isThorough))
    return undefined;
  const format = await tableFormatAt(fileSystem, path);
  if (format === 'hudi') throw hudiError(path);
  return format;
}

/** As with files, a URL that was copied from a browser may have escapes. */
function spellings(folder: TableFolder): TableFolder[] {
  const path = remoteScheme(folder.path) ? percentDecode(folder.path) : folder.path;
  return path === folder.path ? [folder] : [folder, { ...folder, path }];
}

async function openTable(
  paths: readonly string[],
  options: FormatOptions,
  context: OpenContext,
  isThorough: boolean,
): Promise<FileSource | undefined> {
  const named = String(options.format ?? 'auto').toLowerCase();
  if (context.formats?.some(({ name }) => name.toLowerCase() === named)) return undefined;
  let format = TABLE_FORMATS.find((known) => known === named);
  if (format && paths.length !== 1) throw new QuernError('INVALID_QUERY', `the format ${format} takes one path`);
  if (
    paths.length !== 1 ||
    booleanOption(options, 'ignore_table_log') ||
    (!format && named !== 'auto' && named !== 'parquet')
  )
    return undefined;
  let folder = tableFolder(paths[0], context.fileSystem);
  for (const spelling of format ? [] : spellings(folder)) {
    format = await detect(spelling, isThorough);
    folder = spelling;
    if (format) break;
  }
  if (!format) return undefined;
  const { format: _, ...own } = options;
  if (format === 'delta') return (await import('./delta/read/open.js')).openDelta(folder, own, context);
  if (format === 'iceberg') return (await import('./iceberg/open.js')).openIceberg(folder, own, context);
  if (format === 'delta_history') return (await import('./delta/read/history.js')).openHistory(folder, own, context);
  return (await import('./iceberg/history.js')).openSnapshots(folder, own);
}

/** Opens paths as the Delta or Iceberg table that they are, and otherwise as files. */
export async function openTableOrFiles(
  paths: readonly string[],
  givenOptions: FormatOptions,
  context: OpenContext,
): Promise<FileSource> {
  const options = normalizeOptions(givenOptions);
  const table = await openTable(paths, options, context, false);
  if (table) return table;
  try {
    return await (await import('../formats/files/open.js')).openFiles(paths, givenOptions, context);
  } catch (error) {
    const hasMetTable = error instanceof QuernError && error.data?.tableFolder !== undefined;
    return (hasMetTable && (await openTable(paths, options, context, true))) || Promise.reject(error);
  }
}
