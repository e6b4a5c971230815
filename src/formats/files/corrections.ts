import { basename, dirname } from 'node:path';
import type { FileEntry, FileSystem, UnfinishedCommits } from '../../contracts/file-system.js';
import { childOf, type Lister } from './listing-pass.js';

const FOLDER = { kind: 'folder', size: 0, version: '' } as const;

/** Turns the files that are stored into those that count, while commits are unfinished. */
export class Corrections {
  private readonly hidden: ReadonlySet<string>;
  /** By folder and name: the files that are put back, and the folders on the way to them. */
  private readonly restored = new Map<string, Map<string, Omit<FileEntry, 'path'>>>();

  constructor(
    private readonly fileSystem: FileSystem,
    readonly unfinished: UnfinishedCommits,
  ) {
    this.hidden = new Set(unfinished.hidden);
    for (const entry of unfinished.restored) {
      for (let path = entry.path; dirname(path) !== path; path = dirname(path)) {
        const siblings = this.restored.get(dirname(path)) ?? new Map();
        this.restored.set(dirname(path), siblings.set(basename(path), path === entry.path ? entry : FOLDER));
      }
    }
  }

  get isEmpty(): boolean {
    return this.hidden.size === 0 && this.restored.size === 0;
  }

  /** A file that someone else has put in the place of a restored one has replaced it. */
  over(stored: Lister): Lister {
    if (this.isEmpty) return stored;
    const counts = ({ path }: FileEntry): boolean => !this.hidden.has(this.keyOf(path));
    return {
      stat: async (path) => {
        const entry = await stored.stat(path);
        if (entry && counts(entry)) return entry;
        const key = this.keyOf(path);
        const restored = this.restored.get(dirname(key))?.get(basename(key));
        return restored && { ...restored, path: entry?.path ?? (/^file:/i.test(path) ? key : path) };
      },
      list: async (folder) => {
        const entries = (await stored.list(folder)).filter(counts);
        const names = new Set(entries.map(({ path }) => basename(path)));
        const missing = [...(this.restored.get(this.keyOf(folder.path)) ?? [])].filter(([name]) => !names.has(name));
        return [...entries, ...missing.map(([name, entry]) => ({ ...entry, path: childOf(folder.path, name) }))];
      },
    };
  }

  private keyOf(path: string): string {
    return this.fileSystem.localPath?.(path) ?? path.replace(/\/+$/, '');
  }
}
