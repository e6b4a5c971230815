import { basename } from 'node:path';
import { QuernError } from '../../../planner/errors.js';
import { builtInFormats } from '../formats.js';
import type { FolderTable, OpenContext } from './api.js';
import { formatByExtension, parseFileName } from './file-names.js';
import { sortByPath } from './find-files.js';
import { isHidden } from './listing-pass.js';

interface Candidate {
  readonly stem: string;
  readonly paths: string[];
}

/**
 * Every data file and subfolder as a table named without its extensions, and dbgen's chunks as one. No file is opened.
 * Rather than choose between `orders.csv` and `orders.parquet`, it names them `orders_csv` and `orders_parquet`.
 */
export async function listFolderTables(location: string, context: OpenContext): Promise<FolderTable[]> {
  const fileSystem = context.fileSystem(location);
  const folder = fileSystem.publicPath?.(location) ?? location;
  const found = await fileSystem.stat(folder);
  if (found?.kind !== 'folder') {
    throw new QuernError('FILE_NOT_FOUND', found ? `${folder} is not a folder` : `no such folder: ${folder}`);
  }
  const formats = [...(context.formats ?? []), ...builtInFormats];
  const candidates = new Map<string, Candidate>();
  for (const entry of sortByPath(await fileSystem.list(folder), ({ path }) => path)) {
    const hasFormat = formatByExtension(formats, entry.path) !== undefined;
    if (isHidden(entry) || (entry.kind !== 'folder' && !hasFormat)) continue;
    const { stem, isChunk } = parseFileName(entry.path);
    const fullName = isChunk ? `${stem}.chunks` : basename(entry.path);
    const candidate = candidates.get(fullName) ?? { stem: hasFormat ? stem : fullName, paths: [] };
    candidate.paths.push(fileSystem.privatePath?.(entry.path) ?? entry.path);
    candidates.set(fullName, candidate);
  }
  const uses = new Map<string, number>();
  for (const { stem } of candidates.values()) uses.set(stem.toLowerCase(), (uses.get(stem.toLowerCase()) ?? 0) + 1);
  return [...candidates].map(([fullName, { stem, paths }]) => ({
    name: uses.get(stem.toLowerCase()) === 1 ? stem : fullName.replaceAll('.', '_'),
    paths,
  }));
}
