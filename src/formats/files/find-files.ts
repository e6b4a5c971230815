import { basename, sep } from 'node:path';
import { QuernError } from '../../../planner/errors.js';
import { mayBeCommitted } from '../../contracts/commit-names.js';
import type { FileEntry, FileSystem } from '../../contracts/file-system.js';
import { percentDecode } from '../../contracts/urls.js';
import { Regex } from '../../regex/regex.js';
import { type Committed, findCommitted, type Place } from './committed-files.js';
import { parseFileName } from './file-names.js';
import { childOf, isHidden, type Lister, ListingPass, WILDCARD } from './listing-pass.js';
import { mapFiles } from './map-files.js';
import type { TableGuard } from './table-folders.js';

export interface FoundFile {
  readonly entry: FileEntry;
  /** The one that found it, which may hold credentials that the entry's path does not. */
  readonly fileSystem: FileSystem;
  /** It lay in a folder that was named, so it need not be data. */
  readonly inFolder: boolean;
  /** What was asked for when it was found. */
  readonly place?: Place;
  /** The paths that were left out for their hidden names, though they have the extension of a file that was found. */
  readonly passedOver?: readonly string[];
}

/** Quern's unfinished work, the resource forks that macOS leaves beside files, and Excel's locks. */
const NEVER_DATA = /^(?:\.quern-|\._|~\$)/;
/** Where other engines keep unfinished output, logs and indexes. */
const WORK_FOLDER = /^_(?:_|te?mp|.*(?:_log|_?metadata|_staging|_manifest|_data|_index)$|checkpoint|logs$|SCRATCH|DYN)/;

function extensionOf({ path }: FileEntry): string {
  return parseFileName(path).extension;
}

/** Sorts numbers in names by value, so that `part-2` comes before `part-10`. */
export function sortByPath<Item>(items: readonly Item[], pathOf: (item: Item) => string): Item[] {
  const keyOf = (item: Item): string => pathOf(item).replace(/\d+/g, (digits) => digits.padStart(20, '0'));
  const keyed = items.map((item) => ({ item, key: keyOf(item) }));
  return keyed.sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key)).map(({ item }) => item);
}

/** One search's lister, and the hidden files that the search has left out. */
interface Search {
  readonly lister: Lister;
  readonly hidden: FileEntry[];
}

function shown(search: Search, entries: readonly FileEntry[], isShown: (entry: FileEntry) => boolean): FileEntry[] {
  return entries.filter((entry) => {
    if (!isHidden(entry) || isShown(entry)) return true;
    if (entry.kind === 'file' && !NEVER_DATA.test(basename(entry.path))) search.hidden.push(entry);
    return false;
  });
}

/** Everything below a folder, but for what is hidden and not `isShown`. */
async function walk(
  search: Search,
  folder: FileEntry,
  isShown = (_: FileEntry): boolean => false,
): Promise<FileEntry[]> {
  const entries = shown(search, await search.lister.list(folder), isShown);
  const folders = entries.filter(({ kind }) => kind === 'folder');
  return entries.concat((await mapFiles(folders, (inner) => walk(search, inner, isShown))).flat());
}

/** A wildcard matches a leading `_`, as in a shell, except in the folders that engines work in. */
function isUsersFolder({ kind, path }: FileEntry): boolean {
  return kind === 'folder' && basename(path).startsWith('_') && !WORK_FOLDER.test(basename(path));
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

async function matchIn(search: Search, folder: FileEntry, glob: string, patternOf: () => Regex): Promise<FileEntry[]> {
  const { lister } = search;
  if (glob === '**') return [folder, ...(await walk(search, folder, isUsersFolder))];
  const isLiteral = !WILDCARD.test(glob);
  // Only a listing tells a file that is missing from one that a commit has set aside.
  if (isLiteral && mayBeCommitted(glob) && !glob.includes('=')) {
    return (await lister.list(folder)).filter(({ path }) => basename(path) === glob);
  }
  // A name with a star is too rare to look up, and the listing shows it.
  const exact = glob.includes('*')
    ? (await lister.list(folder)).find(({ path }) => path.endsWith(glob) && basename(path) === glob)
    : await lister.stat(childOf(folder.path, glob));
  if (exact || isLiteral) return exact ? [exact] : [];
  const pattern = patternOf();
  const matches = (await lister.list(folder)).filter(({ path }) => pattern.test(basename(path)));
  return shown(search, matches, (entry) => {
    const name = basename(entry.path);
    if (/^[._]/.test(glob)) return !name.startsWith('.quern-');
    // A glob that ends in a wildcard also matches markers such as `_SUCCESS`. `filesNamed` tells data from those.
    return entry.kind === 'folder' ? isUsersFolder(entry) : name.startsWith('_') && !glob.endsWith('*');
  });
}

async function expandGlob(search: Search, written: string): Promise<FileEntry[]> {
  // Windows takes either kind of slash.
  const glob = written.includes('://') ? written : written.replaceAll(sep, '/');
  const fixedLength = glob.lastIndexOf('/', glob.search(WILDCARD)) + 1;
  const root = await search.lister.stat(glob.slice(0, fixedLength) || '.');
  let entries = root ? [root] : [];
  const parts = glob.slice(fixedLength).split('/').filter(Boolean);
  for (const [index, part] of parts.entries()) {
    // Only the last part matches files.
    const own = index === parts.length - 1 ? search : { ...search, hidden: [] };
    const folders = entries.filter(({ kind }) => kind === 'folder');
    let pattern: Regex | undefined;
    const patternOf = (): Regex => (pattern ??= namePattern(part));
    entries = (await mapFiles(folders, (folder) => matchIn(own, folder, part, patternOf))).flat();
  }
  return entries;
}

async function filesNamed(lister: Lister, place: Place): Promise<FoundFile[]> {
  const { location, fileSystem } = place;
  const path = fileSystem.publicPath?.(location) ?? location;
  // A `%` in a URL is itself, as in Hadoop. But one that was copied from a browser has escapes.
  const unescaped = fileSystem.publicPath && !/^http/i.test(path) ? percentDecode(path) : path;
  const exact = (await lister.stat(path)) ?? (unescaped === path ? undefined : await lister.stat(unescaped));
  if (!exact && !WILDCARD.test(path)) throw new QuernError('FILE_NOT_FOUND', `no such file or folder: ${path}`);
  const found = new Map<string, FoundFile>();
  const [inGlob, inFolders]: Search[] = [
    { lister, hidden: [] },
    { lister, hidden: [] },
  ];
  for (const match of exact ? [exact] : await expandGlob(inGlob, path)) {
    const inFolder = match.kind === 'folder';
    for (const entry of inFolder ? await walk(inFolders, match) : [match]) {
      if (entry.kind === 'file' || (entry === exact && !inFolder))
        found.set(entry.path, { entry, fileSystem, inFolder, place });
    }
  }
  const hasHidden = inGlob.hidden.length + inFolders.hidden.length > 0;
  const extensions = new Set(hasHidden ? [...found.values()].map(({ entry }) => extensionOf(entry)) : []);
  const isLikeData = (entry: FileEntry): boolean => extensionOf(entry) !== '' && extensions.has(extensionOf(entry));
  for (const entry of path.endsWith('*') && !exact ? inGlob.hidden.filter(isLikeData) : []) {
    if (basename(entry.path).startsWith('_')) found.set(entry.path, { entry, fileSystem, inFolder: false, place });
  }
  const hidden = [...inGlob.hidden, ...inFolders.hidden].filter((entry) => isLikeData(entry) && !found.has(entry.path));
  const passedOver = [...new Set(hidden.map((entry) => entry.path))];
  if (found.size > 0)
    return [...found.values()].map((file) => (passedOver.length > 0 ? { ...file, passedOver } : file));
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
  guard?: TableGuard,
): Promise<{ files: FoundFile[][] } & Omit<Committed<FoundFile>, 'found'>> {
  const find = (lister: Lister, place: Place): Promise<FoundFile[]> =>
    filesNamed(guard?.watch(lister) ?? lister, place);
  const { found, ...rest } = await findCommitted(places, find, signal);
  await guard?.check(places, found);
  return { files: inOrder(found), ...rest };
}

export async function findFiles(fileSystem: FileSystem, location: string): Promise<FoundFile[]> {
  return (await findAllFiles([{ location, fileSystem }])).files[0];
}

/** The files as they are stored, whatever commits are under way. It is enough for telling that nothing has changed. */
export async function findStoredFiles(places: readonly Place[]): Promise<FoundFile[][]> {
  return inOrder(await mapFiles(places, (place) => filesNamed(new ListingPass().through(place.fileSystem), place)));
}

/** For each of some folders, the committed files below it, in order. One that is missing has none. Globs mean nothing. */
export async function filesBelow(
  places: readonly Place[],
  signal?: AbortSignal,
  guard?: TableGuard,
): Promise<FileEntry[][]> {
  const find = async (lister: Lister, { location }: Place): Promise<{ entry: FileEntry }[]> => {
    const root = await lister.stat(location);
    const entries =
      root?.kind === 'folder'
        ? await walk({ lister: guard?.watch(lister) ?? lister, hidden: [] }, root)
        : root
          ? [root]
          : [];
    return entries.filter(({ kind }) => kind === 'file').map((entry) => ({ entry }));
  };
  const { found } = await findCommitted(places, find, signal);
  await guard?.check(places, found);
  return found.map((files) =>
    sortByPath(
      files.map(({ entry }) => entry),
      ({ path }) => path,
    ),
  );
}
