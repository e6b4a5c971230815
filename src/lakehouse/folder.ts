import { QuernError } from '../../planner/errors.js';
import type { FileEntry, FileSystem, FileSystemResolver } from '../contracts/file-system.js';
import { remoteScheme, splitUrl, withoutCredentials } from '../contracts/urls.js';
import { childOf } from '../formats/files/listing-pass.js';

/** A path, without credentials, and the file system that has those. */
export interface Location {
  readonly path: string;
  readonly fileSystem: FileSystem;
}

/** Where a table lies. Its metadata may name files elsewhere, which `resolve` reaches. */
export interface TableFolder extends Location {
  readonly resolve: FileSystemResolver;
}

export function tableFolder(location: string, resolve: FileSystemResolver): TableFolder {
  const fileSystem = resolve(location);
  return { path: fileSystem.publicPath?.(location) ?? location, fileSystem, resolve };
}

export function isAbsolute(path: string): boolean {
  return /^(?:[a-z][a-z0-9+.-]+:)?\//i.test(path);
}

/** The file that a table's metadata names, by a path that has no escapes. */
export function locate(folder: TableFolder, path: string): Location {
  const { fileSystem } = folder;
  if (!isAbsolute(path)) return { path: childOf(folder.path, path), fileSystem };
  const [own, named] = [splitUrl(folder.path), splitUrl(path)];
  if (own && path.startsWith('/')) return { path: `${own.scheme}://${own.authority}${path}`, fileSystem };
  // Hadoop writes s3a:// for what others call s3://, and the table's own URL has the credentials.
  if (own && named?.authority === own.authority && named.scheme.slice(0, 2) === own.scheme.slice(0, 2))
    return { path: `${own.scheme}://${own.authority}${named.path}`, fileSystem };
  const target = path.replace(/^file:(?:\/\/(?:localhost)?(?=\/))?/i, '');
  if (own && remoteScheme(target) === undefined) {
    throw new QuernError('NOT_ALLOWED', `the table ${folder.path} is on a server, but names the local file ${target}`);
  }
  return { path: withoutCredentials(target), fileSystem: folder.resolve(target) };
}

/** A file that the table's metadata promises. */
export async function entryAt({ path, fileSystem }: Location): Promise<FileEntry> {
  const entry = await fileSystem.stat(path);
  if (entry?.kind === 'file') return entry;
  throw new QuernError('FILE_NOT_FOUND', `the table needs ${path}, which is not there`, {
    hint: 'the files of old versions may have been cleaned up',
  });
}

export async function readBytes(location: Location, known?: FileEntry): Promise<Uint8Array> {
  const entry = known ?? (await entryAt(location));
  return location.fileSystem.read(entry, 0, entry.size);
}

export async function readText(location: Location, known?: FileEntry): Promise<string> {
  return new TextDecoder().decode(await readBytes(location, known));
}

/** What a folder directly holds. One that is missing holds nothing. */
export async function namesIn({ path, fileSystem }: Location): Promise<readonly string[]> {
  try {
    return await (fileSystem.names?.(path) ??
      fileSystem.list(path).then((entries) => entries.map((entry) => entry.path.replace(/^.*[/\\](?=.)/s, ''))));
  } catch (error) {
    if (error instanceof QuernError && error.code === 'FILE_NOT_FOUND') return [];
    throw error;
  }
}

export function damagedTable(path: string, reason: string, cause?: unknown): QuernError {
  return new QuernError('BAD_DATA', `${path} is damaged: ${reason}`, { file: path, cause });
}
