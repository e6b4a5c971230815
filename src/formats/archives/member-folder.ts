import { QuernError } from '../../../planner/errors.js';
import type { FileEntry, FileSystem } from '../../contracts/file-system.js';
import { type FoundFile, findStoredFiles } from '../files/find-files.js';

/** Stands for the archive while its members are matched, since its own path may have what a glob takes for wildcards. */
const ROOT = 'archive://root';

/** A member's name as a relative path, in the form that people type: macOS splits the accents from their letters. */
export function memberPath(name: string): string {
  const parts = name.normalize().split(/[/\\]/);
  return parts.filter((part) => !/^\.{0,2}$/.test(part)).join('/');
}

/** macOS adds a file of attributes for each file that it packs. */
export function isAttributeFile(path: string): boolean {
  return /(?:^|\/)(?:__MACOSX\/|\._)/.test(path);
}

/** The members' names as a tree that can only be listed. */
function folderOf(paths: Iterable<string>): Pick<FileSystem, 'stat' | 'list'> {
  const entryOf = (path: string, kind: FileEntry['kind']): FileEntry => ({ path, kind, size: 0, version: '' });
  const entries = new Map([[ROOT, entryOf(ROOT, 'folder')]]);
  const children = new Map<string, FileEntry[]>();
  for (const relative of paths) {
    for (let path = `${ROOT}/${relative}`, kind: FileEntry['kind'] = 'file'; !entries.has(path); kind = 'folder') {
      const entry = entryOf(path, kind);
      entries.set(path, entry);
      path = path.slice(0, path.lastIndexOf('/'));
      if (!children.get(path)?.push(entry)) children.set(path, [entry]);
    }
  }
  return {
    stat: async (path) => entries.get(path.replace(/\/$/, '')),
    list: async (folder) => children.get(folder) ?? [],
  };
}

/** The members that a name, folder or glob finds, by the rules of any folder. Their paths start with `archive`. */
export async function matchMembers(archive: string, paths: Iterable<string>, inside: string): Promise<FoundFile[]> {
  const place = { location: `${ROOT}/${memberPath(inside)}`, fileSystem: folderOf(paths) as FileSystem };
  const [found] = await findStoredFiles([place]).catch((error: unknown) =>
    error instanceof QuernError && error.code === 'FILE_NOT_FOUND' ? [[]] : Promise.reject(error),
  );
  const shown = (path: string): string => archive + path.slice(ROOT.length);
  const passedOver = found[0]?.passedOver?.map(shown);
  return found.map((file) => ({ ...file, entry: { ...file.entry, path: shown(file.entry.path) }, passedOver }));
}
