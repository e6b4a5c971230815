import { QuernError } from '../../planner/errors.js';
import type { FileEntry } from '../contracts/file-system.js';
import { withoutCredentials } from '../contracts/urls.js';
import type { FileSource } from '../formats/files/api.js';
import { filesBelow } from '../formats/files/find-files.js';
import { childOf } from '../formats/files/listing-pass.js';
import { mapFiles } from '../formats/files/map-files.js';
import type { StatementContext } from './context.js';
import { fileSystemsOf } from './files.js';
import { placeOf } from './side-outputs.js';

/** The versions of files, by their places. Links are followed only above the partitions, which may be very many. */
async function versionsOf(entries: readonly FileEntry[]): Promise<Map<string, string>> {
  const roots = new Map<string, Promise<string>>();
  const placed = await mapFiles(entries, async ({ path, version }) => {
    const parts = path.split(/[/\\]/);
    const depth = parts.slice(0, -1).findLastIndex((part) => !part.includes('=')) + 1;
    const root = depth === 0 ? '.' : `${parts.slice(0, depth).join('/')}/`;
    const place = roots.get(root) ?? placeOf(root);
    roots.set(root, place);
    return [[await place, ...parts.slice(depth)].join('/'), version] as const;
  });
  return new Map(placed);
}

/** The names of the folders that hold a file, from `.` inwards. There are none if it lies outside `root`. */
function foldersOf(place: string, root: string): string[] {
  if (!place.startsWith(`${root}/`)) return [];
  const parts = place.slice(root.length + 1).split('/');
  return parts.map((_, depth) => parts.slice(0, depth).join('/') || '.');
}

/**
 * Throws if a write would replace files that it read, and another writer has changed them since. `replaced` are the
 * folders whose contents go, relative to `location`.
 */
export async function checkRewrite(
  { session }: Pick<StatementContext, 'session'>,
  sources: readonly FileSource[],
  location: string,
  replaced: readonly string[],
): Promise<void> {
  if (replaced.length === 0) return;
  const fileSystem = fileSystemsOf(session)(location);
  const path = fileSystem.publicPath?.(location) ?? location;
  const root = await placeOf(path);
  const going = new Set(replaced);
  for (const source of sources) {
    const read = [...(await versionsOf((await source.files?.('opened')) ?? []))].flatMap(([place, version]) => {
      const folder = foldersOf(place, root).find((name) => going.has(name));
      return folder === undefined ? [] : [{ place, version, folder }];
    });
    // A query may leave out some of a folder's files, so a difference counts only if it would now read other ones.
    if (read.length === 0 || !(await source.isStale())) continue;
    const folders = [...new Set(read.map(({ folder }) => folder))];
    const places = folders.map((name) => ({ location: name === '.' ? path : childOf(path, name), fileSystem }));
    const stored = await versionsOf((await filesBelow(places)).flat());
    if (stored.size === read.length && read.every(({ place, version }) => stored.get(place) === version)) continue;
    const message = `another write changed ${withoutCredentials(path)} after this statement read it`;
    throw new QuernError('CONFLICT', message, { hint: 'nothing was replaced: run the statement again' });
  }
}
