import { QuernError } from '../../../planner/errors.js';
import type { FileSystemResolver } from '../../contracts/file-system.js';
import type { Place } from '../files/committed-files.js';
import { formatByExtension } from '../files/file-names.js';
import { findStoredFiles } from '../files/find-files.js';
import { archiveFormats } from './format.js';

export function isArchiveName(path: string): boolean {
  return formatByExtension(archiveFormats, path) !== undefined;
}

async function namesFiles(place: Place): Promise<boolean> {
  try {
    return (await findStoredFiles([place]))[0].every(({ inFolder }) => !inFolder);
  } catch (error) {
    // A session that may read one folder inside `a.zip` may not look at `a.zip` itself.
    if (error instanceof QuernError && (error.code === 'FILE_NOT_FOUND' || error.code === 'NOT_ALLOWED')) return false;
    throw error;
  }
}

/** `a.zip/2024/x.csv` is the place `a.zip` with `2024/x.csv` inside it, unless `a.zip` is a folder. */
export async function placeOf(location: string, resolve: FileSystemResolver): Promise<Place> {
  // A web address keeps its query, which may be a signature.
  const [, server, path, query] = /^(https?:\/\/[^/]*)([^?]*)(.*)$/is.exec(location) ??
    /^(\w+:\/\/[^/]*|)(.*)()$/s.exec(location) ?? [''];
  for (const { index } of path.matchAll(/[/\\]/g)) {
    if (!isArchiveName(path.slice(0, index))) continue;
    const outer = server + path.slice(0, index) + query;
    const place = { location: outer, fileSystem: resolve(outer) };
    if (await namesFiles(place)) return { ...place, inside: path.slice(index + 1) };
  }
  return { location, fileSystem: resolve(location) };
}
