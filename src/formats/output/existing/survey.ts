import { basename } from 'node:path';
import type { FileEntry, FileSystem } from '../../../contracts/file-system.js';
import type { OutputFormat } from '../../../contracts/writer.js';
import { formatByExtension, parseFileName } from '../../files/file-names.js';
import { isHidden } from '../../files/listing-pass.js';
import { builtInFormats } from '../../formats.js';
import { textFormat } from '../../text/format.js';
import { mismatch } from './mismatch.js';

/** Readers of such a table go by its log, so they would miss new files and look for replaced ones. */
const TABLE_LOGS: Readonly<Record<string, string>> = {
  _delta_log: 'Delta Lake',
  '.hoodie': 'Hudi',
  _spark_metadata: 'Spark streaming',
};

export interface DataFile {
  readonly entry: FileEntry;
  /** The names of the folders between the output folder and the file. */
  readonly folders: readonly string[];
}

export interface Listing {
  readonly files: readonly DataFile[];
  readonly subfolders: ReadonlyMap<string, FileEntry>;
}

/** Another writer's commit took away something that a listing had shown. */
export class FolderChanged extends Error {}

/** What is in a folder that a write adds to. It lists only what it is asked about, as a table may have very many files. */
export class Survey {
  /** By depth, the names of all the subfolders that have been seen. */
  readonly namesByLevel: Set<string>[] = [];
  private readonly listings = new Map<string, Promise<Listing>>();

  constructor(
    readonly fileSystem: FileSystem,
    readonly root: FileEntry,
    private readonly format: OutputFormat,
  ) {}

  /** What lies directly in the root or in a folder below it. One that does not exist is empty. */
  list(folders: readonly string[]): Promise<Listing> {
    const key = folders.join('/');
    const listing = this.listings.get(key) ?? this.read(folders);
    this.listings.set(key, listing);
    return listing;
  }

  /** The data files of a folder, and at each level below it those of the first and last subfolders that have any. */
  async sample(folders: readonly string[] = []): Promise<DataFile[]> {
    const { files, subfolders } = await this.list(folders);
    const names = [...subfolders.keys()];
    let [first, last]: DataFile[][] = [[], []];
    while (first.length === 0 && names.length > 0) first = await this.sample([...folders, names.shift() as string]);
    while (last.length === 0 && names.length > 0) last = await this.sample([...folders, names.pop() as string]);
    return [...files, ...first, ...last];
  }

  /** Throws `FolderChanged` if the work failed and the entry is no longer what it was. */
  async reading<Value>(entry: FileEntry, work: () => Promise<Value>): Promise<Value> {
    try {
      return await work();
    } catch (error) {
      const now = await this.fileSystem.stat(entry.path);
      throw now?.version === entry.version ? error : new FolderChanged(entry.path, { cause: error });
    }
  }

  private async read(folders: readonly string[]): Promise<Listing> {
    const name = folders.at(-1);
    const folder = name === undefined ? this.root : (await this.list(folders.slice(0, -1))).subfolders.get(name);
    // A partition that another writer is replacing may be away for a moment. That writer has checked its layout.
    const entries = folder
      ? await this.reading(folder, () => this.fileSystem.list(folder.path)).catch((error: unknown) => {
          if (error instanceof FolderChanged) return [];
          throw error;
        })
      : [];
    for (const { path } of entries) {
      if (!Object.hasOwn(TABLE_LOGS, basename(path))) continue;
      const problem = `${folder?.path} is a ${TABLE_LOGS[basename(path)]} table, whose log would not list the new files`;
      throw mismatch(problem, 'write to another folder');
    }
    const shown = entries.filter((entry) => !isHidden(entry));
    const subfolders = new Map(
      shown.filter(({ kind }) => kind === 'folder').map((entry) => [basename(entry.path), entry]),
    );
    this.namesByLevel[folders.length] ??= new Set();
    for (const subfolder of subfolders.keys()) this.namesByLevel[folders.length].add(subfolder);
    const known = shown.filter((entry) => this.isData(entry));
    // In a partition that holds nothing else, files whose names tell no format are the data.
    const isUntold = known.length === 0 && subfolders.size === 0 && name?.includes('=');
    const files = isUntold ? shown.filter(({ path }) => !/^readme|\.md$/i.test(basename(path))) : known;
    return { files: files.map((entry) => ({ entry, folders })), subfolders };
  }

  /** Notes such as a README are not data. Hadoop's and Hive's files are numbered, and may have no extension. */
  private isData({ kind, path }: FileEntry): boolean {
    if (kind !== 'file') return false;
    const { stem, extension } = parseFileName(path);
    const known = formatByExtension(builtInFormats, path);
    if (this.format.extensions.includes(extension) || (known && known !== textFormat)) return true;
    return /^part-\d/.test(stem) || (/\d/.test(basename(path)) && /^(?:\d*|txt|orc)$/.test(extension));
  }
}
