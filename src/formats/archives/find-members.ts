import { QuernError } from '../../../planner/errors.js';
import type { FileEntry } from '../../contracts/file-system.js';
import type { OpenContext } from '../files/api.js';
import type { Place } from '../files/committed-files.js';
import { type FoundFile, findFiles } from '../files/find-files.js';
import { InputFinder } from '../files/inputs.js';
import { mapFiles } from '../files/map-files.js';
import { Spool } from '../files/spool.js';
import { memberPath } from './member-folder.js';
import { listArchive } from './unpack.js';

/** The members that a place finds in its archives, by name only. */
export async function findInArchives(
  { location, fileSystem, inside = '' }: Place,
  context: OpenContext,
): Promise<FoundFile[]> {
  const spool = new Spool(context.tempDir, context.signal);
  const finder = new InputFinder({}, context, spool);
  const list = async (archive: FoundFile): Promise<FoundFile[]> =>
    listArchive(await finder.file(archive), inside, context.signal);
  try {
    return (await mapFiles(await findFiles(fileSystem, location), list, context.signal)).flat();
  } finally {
    await spool.close();
  }
}

/** What an archive, or a folder in it, directly holds. */
export async function listInArchive(place: Place, context: OpenContext): Promise<FileEntry[]> {
  const [{ entry: archive }] = await findFiles(place.fileSystem, place.location);
  const folder = [archive.path, memberPath(place.inside ?? '')].filter(Boolean).join('/');
  const entries = new Map<string, FileEntry>();
  for (const { entry } of await findInArchives(place, context)) {
    if (!entry.path.startsWith(`${folder}/`)) continue;
    const [name, ...below] = entry.path.slice(folder.length + 1).split('/');
    entries.set(name, { ...entry, path: `${folder}/${name}`, kind: below.length > 0 ? 'folder' : 'file' });
  }
  if (entries.size === 0) throw new QuernError('FILE_NOT_FOUND', `${folder} is not a folder that holds files`);
  return [...entries.values()];
}
