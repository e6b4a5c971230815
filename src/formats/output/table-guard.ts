import { QuernError } from '../../../planner/errors.js';
import type { FileSystem } from '../../contracts/file-system.js';
import { joinUrl, splitUrl } from '../../contracts/urls.js';
import { childOf } from '../files/listing-pass.js';

const PARTITION_OR_FILE = /(?:^|[/\\]+)[^/\\]+[/\\]*$/;

/** The path, the folder that holds it, and those above that as far as they are partitions. */
function placesAround(path: string): string[] {
  const url = splitUrl(path);
  const places = [url?.path ?? path];
  for (
    let [place] = places;
    /[^/\\]/.test(place) && (places.length === 1 || /=[^/\\]*$/.test(place));
    places.push(place)
  ) {
    place = place.replace(PARTITION_OR_FILE, '') || (place.startsWith('/') ? '/' : '.');
  }
  return url ? places.map((place) => joinUrl({ ...url, path: place })) : places;
}

/**
 * Throws if plain files would go into a Delta table, whose log would not list the new ones and would miss those that
 * they replace, or would replace a database. A folder that this user may not look at is taken to be neither.
 */
export async function refuseTableFolder(path: string, files: FileSystem): Promise<void> {
  const holds = async (folder: string, name: string): Promise<boolean> =>
    (await files.stat(childOf(folder, name)).catch(() => undefined))?.kind === 'folder';
  const places = placesAround(path);
  const [isDatabase, ...areTables] = await Promise.all([
    holds(path, '_quern'),
    ...places.map((place) => holds(place, '_delta_log')),
  ]);
  if (isDatabase) throw new QuernError('INVALID_OPTION', `cannot write files to ${path}: it is a database`);
  const table = places[areTables.indexOf(true)];
  if (table === undefined) return;
  throw new QuernError('INVALID_OPTION', `cannot write plain files to ${path}: ${table} is a Delta Lake table`, {
    hint: "write to the table's own folder with the format delta",
  });
}
