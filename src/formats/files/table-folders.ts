import { basename, dirname, resolve } from 'node:path';
import { QuernError } from '../../../planner/errors.js';
import type { FileEntry, FileSystem } from '../../contracts/file-system.js';
import { splitUrl } from '../../contracts/urls.js';
import type { Place } from './committed-files.js';
import { childOf, type Lister } from './listing-pass.js';
import { mapFiles } from './map-files.js';

// The folder of such a table also holds files that were removed, replaced or never committed. Only its metadata tells.

export const TABLE_FORMAT_NAMES = { delta: 'Delta Lake', iceberg: 'Iceberg', hudi: 'Hudi' } as const;
export type TableFormat = keyof typeof TABLE_FORMAT_NAMES;

export const ICEBERG_METADATA_FILE = /\.metadata\.json(?:\.gz)?$/;
/** What a table's folder holds, in the order of preference where it is a table in several formats. */
const MARKERS: readonly (readonly [string, TableFormat])[] = [
  ['_delta_log', 'delta'],
  ['metadata', 'iceberg'],
  ['.hoodie', 'hudi'],
];
/** What lies between a table's folder and its files: partitions, Delta's random prefixes, and Iceberg's `data` and hashes. */
const INNER_FOLDER = /=|^(?:data|_change_data|\w\w|[01]{4,8})$/;
const DATA_FILE = /\.(?:parquet|avro|orc)$|\.log\.\d+_/i;
/** A log's own files may be read as files. */
const LOG_FOLDER = /[/\\](?:_delta_log|_sidecars|metadata)$/;
const HUDI_PARTITION = '.hoodie_partition_metadata';

/** `names` are those that the folder holds, if it has been listed. A folder that may not be looked at is no table. */
export async function tableFormatAt(
  fileSystem: FileSystem,
  folder: string,
  names?: readonly string[],
): Promise<TableFormat | undefined> {
  const isMarked = async ([name, format]: (typeof MARKERS)[number]): Promise<boolean> => {
    const path = childOf(folder, name);
    if (!(names?.includes(name) ?? (await fileSystem.stat(path))?.kind === 'folder')) return false;
    if (format !== 'iceberg') return true;
    const inside = (await fileSystem.names?.(path)) ?? (await fileSystem.list(path)).map((entry) => entry.path);
    return inside.some((each) => ICEBERG_METADATA_FILE.test(each));
  };
  const found = await Promise.all(MARKERS.map((marker) => isMarked(marker).catch(() => false)));
  return (
    MARKERS[found.indexOf(true)]?.[1] ?? (names?.some((name) => name.startsWith(HUDI_PARTITION)) ? 'hudi' : undefined)
  );
}

export function hudiError(folder: string): QuernError {
  return new QuernError('UNSUPPORTED', `${folder} belongs to a Hudi table, which is not supported`);
}

/** Refuses the data files of a table in an archive. `all` are the paths of its members, and `chosen` those to be read. */
export function checkArchivedTables(archive: string, all: Iterable<string>, chosen: readonly string[]): void {
  const data = chosen.filter((path) => DATA_FILE.test(path) && !LOG_FOLDER.test(dirname(`/${path}`)));
  for (const path of data.length > 0 ? all : []) {
    const [, root, delta, hudi] =
      /^(|.*\/)(?:(_delta_log\/)|(\.hoodie\/)|metadata\/[^/]*\.metadata\.json$)/s.exec(path) ?? [];
    if (root === undefined || !data.some((file) => file.startsWith(root))) continue;
    const kind = delta ? 'a Delta Lake' : hudi ? 'a Hudi' : 'an Iceberg';
    const message = `${archive}/${root} is ${kind} table, which cannot be read inside an archive`;
    throw new QuernError('UNSUPPORTED', message, { hint: 'unpack the archive first' });
  }
}

function parentOf(folder: string): string | undefined {
  const url = splitUrl(folder);
  if (url) return url.path.length > 1 ? folder.replace(/\/[^/]*\/?$/, '') : undefined;
  return dirname(folder) === folder ? undefined : dirname(folder);
}

/** The same text for every spelling of a folder. */
function keyOf(folder: string): string {
  return splitUrl(folder) ? folder.replace(/\/$/, '') : resolve(folder);
}

/** Notes what a search for files lists, and then refuses the files that belong to a table. */
export class TableGuard {
  private readonly listed = new Map<string, readonly FileEntry[]>();
  /** The folders that could become tables with no change to any folder that was listed. */
  private unlisted: [string, FileSystem][] = [];

  watch(lister: Lister): Lister {
    return {
      stat: (path) => lister.stat(path),
      list: async (folder) => {
        const entries = await lister.list(folder);
        this.listed.set(keyOf(folder.path), entries);
        return entries;
      },
    };
  }

  /** `found` has the files of each place. One that was named by itself is just that file. */
  async check(places: readonly Place[], found: readonly (readonly { readonly entry: FileEntry }[])[]): Promise<void> {
    const suspects = new Map<string, FileSystem>();
    for (const [index, { location, fileSystem }] of places.entries()) {
      const isNamed = ({ path }: FileEntry): boolean =>
        found[index].length === 1 && location.includes(basename(path)) && !/[*?]/.test(dirname(location));
      const data = found[index].filter(({ entry }) => DATA_FILE.test(entry.path) && !isNamed(entry));
      for (const start of new Set(data.map(({ entry }) => parentOf(entry.path) ?? ''))) {
        if (LOG_FOLDER.test(keyOf(start))) continue;
        for (let folder: string | undefined = keyOf(start); folder !== undefined && !suspects.has(folder); ) {
          suspects.set(folder, fileSystem);
          const parent = parentOf(folder);
          folder =
            parent !== undefined && (this.listed.has(parent) || INNER_FOLDER.test(basename(folder)))
              ? parent
              : undefined;
        }
      }
    }
    // Asking about each of very many partitions would cost more than reading them.
    const worthAsking = [...suspects].filter(([folder]) => this.listed.has(folder) || !basename(folder).includes('='));
    this.unlisted = worthAsking.filter(
      ([folder]) => this.listed.get(folder)?.some(({ path }) => path.endsWith('metadata')) ?? true,
    );
    await this.refuseTables(worthAsking);
  }

  /** Checks the same files again, when the listings are known to hold still. */
  checkAgain(): Promise<void> {
    return this.refuseTables(this.unlisted);
  }

  private async refuseTables(folders: readonly [string, FileSystem][]): Promise<void> {
    await mapFiles(folders, async ([folder, fileSystem]) => {
      const names = this.listed.get(folder)?.map(({ path }) => basename(path));
      const format = await tableFormatAt(fileSystem, folder, names);
      if (format === 'hudi') throw hudiError(folder);
      if (!format) return;
      const message = `the files in ${folder} belong to a table in ${TABLE_FORMAT_NAMES[format]}, and some may have been removed from it`;
      throw new QuernError('INVALID_QUERY', message, {
        hint: 'name that folder alone to read the table, and choose partitions with WHERE',
        data: { tableFolder: folder },
      });
    });
  }
}
