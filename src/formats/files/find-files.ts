import { basename, sep } from 'node:path';
import { QuernError } from '../../../planner/errors.js';
import { mayBeCommitted } from '../../contracts/commit-names.js';
import type { FileEntry, FileSystem } from '../../contracts/file-system.js';
import { percentDecode } from '../../contracts/urls.js';
import { Regex } from '../../regex/regex.js';
import { findCommitted, type Place } from './committed-files.js';
import { childOf, isHidden, type Lister, ListingPass, WILDCARD } from './listing-pass.js';
import { mapFiles } from './map-files.js';

export interface FoundFile {
  readonly entry: FileEntry;
  /** The one that found it, which may hold credentials that the entry's path does not. */
  readonly fileSystem: FileSystem;
  /** It lay in a folder that was named, so it need not be data. */
  readonly inFolder: boolean;
}

/** Sorts numbers in names by value, so that `part-2` comes before `part-10`. */
export function sortByPath<Item>(items: readonly Item[], pathOf: (item: Item) => string): Item[] {
  const keyOf = (item: Item): string => pathOf(item).replace(/\d+/g, (digits) => digits.padStart(20, '0'));
  const keyed = items.map((item) => ({ item, key: keyOf(item) }));
  return keyed.sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key)).map(({ item }) => item);
}

/** Everything below a folder that is not hidden. */
async function walk(lister: Lister, folder: FileEntry): Promise<FileEntry[]> {
  const entries = (await lister.list(folder)).filter((entry) => !isHidden(entry));
  const folders = entries.filter(({ kind }) => kind === 'folder');
  return entries.concat((await mapFiles(folders, (inner) => walk(lister, inner))).flat());
}

function namePattern(glob: string): Regex {
  const translate = (part: string): string =>
    part.replace(/\[(!?)([^\]]+)\]|\{([^{}]*)\}|\*+|[\\^$.?+()[\]{}|]/g, (match, negated, set, choices) => {
      if (set !== undefined) return `[${negated ? '^' : ''}${set.replaceAll('\\', '\\\\')}]`;
      if (choices !== undefined) return `(?:${choices.split(',').map(translate).join('|')})`;
      if (match.startsWith('*')) return '.*';
      return match === '?' ? '.' : `\\${match}`;
    });
  try {
    return new Regex(`^${translate(glob)}$`, 's');
  } catch (cause) {
    throw new QuernError('INVALID_OPTION', `${glob} is not a valid glob`, { cause });
  }
}

async function matchIn(lister: Lister, folder: FileEntry, glob: string): Promise<FileEntry[]> {
  if (glob === '**') return [folder, ...(await walk(lister, folder))];
  const isLiteral = !WILDCARD.test(glob);
  // Only a listing tells a file that is missing from one that a commit has set aside.
  if (isLiteral && mayBeCommitted(glob) && !glob.includes('=')) {
    return (await lister.list(folder)).filter(({ path }) => basename(path) === glob);
  }
  const exact = await lister.stat(childOf(folder.path, glob));
  if (exact || isLiteral) return exact ? [exact] : [];
  const pattern = namePattern(glob);
  const entries = await lister.list(folder);
  return entries.filter((entry) => {
    const name = basename(entry.path);
    return pattern.test(name) && (!isHidden(entry) || (/^[._]/.test(glob) && !name.startsWith('.quern-')));
  });
}

async function expandGlob(lister: Lister, written: string): Promise<FileEntry[]> {
  // Windows takes either kind of slash.
  const glob = written.includes('://') ? written : written.replaceAll(sep, '/');
  const fixedLength = glob.lastIndexOf('/', glob.search(WILDCARD)) + 1;
  const root = await lister.stat(glob.slice(0, fixedLength) || '.');
  let entries = root ? [root] : [];
  for (const part of glob.slice(fixedLength).split('/').filter(Boolean)) {
    const folders = entries.filter(({ kind }) => kind === 'folder');
    entries = (await mapFiles(folders, (folder) => matchIn(lister, folder, part))).flat();
  }
  return entries;
}

async function filesNamed(lister: Lister, { location, fileSystem }: Place): Promise<FoundFile[]> {
  const path = fileSystem.publicPath?.(location) ?? location;
  // A `%` in a URL is itself, as in Hadoop. But one that was copied from a browser has escapes.
  const unescaped = fileSystem.publicPath && !/^http/i.test(path) ? percentDecode(path) : path;
  const exact = (await lister.stat(path)) ?? (unescaped === path ? undefined : await lister.stat(unescaped));
  if (!exact && !WILDCARD.test(path)) throw new QuernError('FILE_NOT_FOUND', `no such file or folder: ${path}`);
  const found = new Map<string, FoundFile>();
  for (const match of exact ? [exact] : await expandGlob(lister, path)) {
    const inFolder = match.kind === 'folder';
    for (const entry of inFolder ? await walk(lister, match) : [match]) {
      if (entry.kind === 'file' || (entry === exact && !inFolder))
        found.set(entry.path, { entry, fileSystem, inFolder });
    }
  }
  if (found.size > 0) return [...found.values()];
  throw new QuernError('FILE_NOT_FOUND', exact ? `the folder ${path} holds no files` : `no files match ${path}`);
}

function inOrder(found: readonly (readonly FoundFile[])[]): FoundFile[][] {
  return found.map((files) => sortByPath(files, ({ entry }) => entry.path));
}

/**
 * For each of some paths, folders or globs, its files in order, with each commit whole or not at all. It is an error if
 * one has none. `recover` is present if a killed commit was met.
 */
export async function findAllFiles(
  places: readonly Place[],
  signal?: AbortSignal,
): Promise<{ files: FoundFile[][]; recover?(): Promise<void> }> {
  const { found, recover } = await findCommitted(places, filesNamed, signal);
  return { files: inOrder(found), recover };
}

export async function findFiles(fileSystem: FileSystem, location: string): Promise<FoundFile[]> {
  return (await findAllFiles([{ location, fileSystem }])).files[0];
}

/** The files as they are stored, whatever commits are under way. It is enough for telling that nothing has changed. */
export async function findStoredFiles(places: readonly Place[]): Promise<FoundFile[][]> {
  return inOrder(await mapFiles(places, (place) => filesNamed(new ListingPass().through(place.fileSystem), place)));
}

/** For each of some folders, the committed files below it, in order. One that is missing has none. Globs mean nothing. */
export async function filesBelow(places: readonly Place[], signal?: AbortSignal): Promise<FileEntry[][]> {
  const find = async (lister: Lister, { location }: Place): Promise<{ entry: FileEntry }[]> => {
    const root = await lister.stat(location);
    const entries = root?.kind === 'folder' ? await walk(lister, root) : root ? [root] : [];
    return entries.filter(({ kind }) => kind === 'file').map((entry) => ({ entry }));
  };
  const { found } = await findCommitted(places, find, signal);
  return found.map((files) =>
    sortByPath(
      files.map(({ entry }) => entry),
      ({ path }) => path,
    ),
  );
}
