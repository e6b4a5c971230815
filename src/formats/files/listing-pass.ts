import { basename, dirname, join } from 'node:path';
import { isJournalName, mayBeCommitted, SET_ASIDE } from '../../contracts/commit-names.js';
import type { FileEntry, FileSystem } from '../../contracts/file-system.js';

/** What finding files needs of a file system. */
export interface Lister {
  stat(path: string): Promise<FileEntry | undefined>;
  list(folder: FileEntry): Promise<readonly FileEntry[]>;
}

interface Listing {
  readonly folder: FileEntry;
  readonly startedAt: number;
  readonly entries: readonly FileEntry[];
}

/** All that a search depended on. While it holds, the search finds the same files. */
export interface Sighting {
  /** By path, what was seen or missed and not listed. */
  readonly entries: ReadonlyMap<string, FileEntry | undefined>;
  /** By folder, in order. A folder's time would not do: some mounts never change it, and some tools set it back. */
  readonly names: ReadonlyMap<string, readonly string[]>;
}

export const WILDCARD = /[*?[{]/;
/** Changes this close together may leave a folder the same time. Some file systems count in two seconds. */
const TICK_MILLISECONDS = { fine: 100, coarse: 3000 };
/** With fewer folders, listing each again takes no longer than listing all below them. */
const MANY_FOLDERS = 4;
const TRIES_TO_LIST = 3;

export function childOf(folder: string, name: string): string {
  // Joining would fold the two slashes of a URL.
  return folder.includes('://') ? `${folder.replace(/\/$/, '')}/${name}` : join(folder, name);
}

/** Writers leave markers and unfinished work under such names. `_key=value` is a partition all the same. */
export function isHidden(entry: FileEntry): boolean {
  const name = basename(entry.path);
  // Excel keeps `~$a.xlsx` beside a workbook while it is open.
  return (
    name.startsWith('.') ||
    name.startsWith('~$') ||
    (name.startsWith('_') && !(entry.kind === 'folder' && name.includes('=')))
  );
}

/** One look at a file system, which remembers what it saw. A later one asks again only where that may have changed. */
export class ListingPass {
  private readonly stats = new Map<string, FileEntry | undefined>();
  private readonly listings = new Map<string, Listing>();
  private readonly startedAt = Date.now();

  constructor(private readonly earlier?: ListingPass) {}

  /** `fileSystem` answers what is not yet known. */
  through(fileSystem: FileSystem): Lister {
    return { stat: (path) => this.stat(fileSystem, path), list: (folder) => this.list(fileSystem, folder) };
  }

  /** Plain files that were named one by one belong to no commit. */
  get mayHaveMetCommit(): boolean {
    const isSuspect = ([path, entry]: [string, FileEntry | undefined]): boolean =>
      entry?.kind !== 'stream' && (entry?.kind !== 'file' || entry.isLink === true || mayBeCommitted(path));
    return [...this.stats].some(isSuspect);
  }

  /** Where the commits are that may have been met: above what was named or linked to, and where a journal was seen. */
  places(): string[] {
    const places = new Set<string>();
    for (const [path, entry] of this.stats) {
      const isPlain = entry ? entry.kind !== 'folder' && !entry.isLink : WILDCARD.test(path);
      if (entry || !isPlain) places.add(isPlain ? dirname(path) : path);
    }
    for (const { folder, entries } of this.listings.values()) {
      for (const { path, isLink } of entries) {
        if (isLink) places.add(path);
        if (path.includes('.quern-') && isJournalName(basename(path))) places.add(folder.path).add(path);
      }
    }
    return [...places];
  }

  /** What it saw, unless a file is so new that another change could leave its version the same. */
  settled(): Sighting | undefined {
    const entries = new Map(this.stats);
    const names = new Map<string, string[]>();
    for (const [folder, listing] of this.listings) {
      for (const entry of listing.entries) entries.set(entry.path, entry);
      names.set(folder, listing.entries.map(({ path }) => basename(path)).sort());
    }
    for (const folder of names.keys()) entries.delete(folder);
    const latest = (this.earlier ?? this).startedAt - TICK_MILLISECONDS.coarse;
    for (const entry of entries.values())
      if (entry && entry.kind !== 'folder' && (entry.modifiedAt ?? latest) >= latest) return undefined;
    return { entries, names };
  }

  /**
   * Whether the two passes met the same files set aside, and no folder went. Otherwise both may lack a file that two
   * commits took away, each for a moment.
   */
  isInStepWith(earlier: ListingPass): boolean {
    const setAside = ({ listings }: ListingPass): string =>
      [...listings.values()]
        .flatMap(({ entries }) => entries.filter(({ path }) => SET_ASIDE.test(path)).map(({ path }) => path))
        .sort()
        .join('\0');
    return (
      [...earlier.listings.keys()].every((path) => this.listings.has(path)) && setAside(this) === setAside(earlier)
    );
  }

  private async stat(fileSystem: FileSystem, path: string): Promise<FileEntry | undefined> {
    if (this.stats.has(path)) return this.stats.get(path);
    const known = this.earlier?.stats.get(path);
    // A server's folder says nothing that its listing does not, and no commit makes a file that is named as a glob is.
    const isKept = known
      ? known.kind === 'folder' && known.modifiedAt === undefined
      : this.earlier?.stats.has(path) && /\*/.test(path);
    const entry = isKept ? known : await fileSystem.stat(path);
    this.stats.set(path, entry);
    return entry;
  }

  private async list(fileSystem: FileSystem, folder: FileEntry): Promise<readonly FileEntry[]> {
    if (this.earlier && !this.listings.has(folder.path)) {
      for (const listing of await this.earlier.unchanged(fileSystem, folder)) {
        this.listings.set(listing.folder.path, listing);
      }
    }
    const listing = this.listings.get(folder.path) ?? {
      folder,
      startedAt: Date.now(),
      entries: await listUnlessGone(fileSystem, folder.path),
    };
    this.listings.set(folder.path, listing);
    return listing.entries;
  }

  /** Those of its listings, at or below a folder, that can be shown to hold still for less than they cost. */
  private async unchanged(fileSystem: FileSystem, folder: FileEntry): Promise<Listing[]> {
    const listing = this.listings.get(folder.path);
    if (!listing) return [];
    const { modifiedAt, version } = listing.folder;
    if (modifiedAt !== undefined) {
      if (listing.startedAt - modifiedAt < TICK_MILLISECONDS[modifiedAt % 1000 === 0 ? 'coarse' : 'fine']) return [];
      const current = folder === listing.folder ? await fileSystem.stat(folder.path) : folder;
      return current?.version === version ? [listing] : [];
    }
    const below = this.wholeTree(folder.path) ?? [];
    const names = below.length >= MANY_FOLDERS ? await fileSystem.listAll?.(folder.path) : undefined;
    if (!names) return [];
    const paths = new Set<string>();
    for (const name of names) {
      let path = folder.path;
      for (const part of name.split('/').filter(Boolean)) {
        if (!this.listings.has(path)) break;
        path = childOf(path, part);
        paths.add(path);
      }
    }
    const known = below.flatMap(({ entries }) => entries);
    return known.length === paths.size && known.every(({ path }) => paths.has(path)) ? below : [];
  }

  /** Undefined unless every folder there that is not hidden was listed. */
  private wholeTree(path: string): Listing[] | undefined {
    const listing = this.listings.get(path);
    if (!listing) return undefined;
    const folders = listing.entries.filter((entry) => entry.kind === 'folder' && !isHidden(entry));
    const below = folders.map((folder) => this.wholeTree(folder.path));
    return below.every((tree) => tree !== undefined) ? [listing, ...below.flat()] : undefined;
  }
}

/** A commit may remove a partition after it was seen, and make it again. */
async function listUnlessGone(fileSystem: FileSystem, path: string): Promise<readonly FileEntry[]> {
  for (let tries = 1; ; tries++) {
    try {
      return await fileSystem.list(path);
    } catch (error) {
      if (!(await fileSystem.stat(path).catch(() => Promise.reject(error)))) return [];
      if (tries === TRIES_TO_LIST) throw error;
    }
  }
}
