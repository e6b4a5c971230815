import { QuernError } from '../../../planner/errors.js';
import { VARCHAR } from '../../../planner/types.js';
import type { Source } from '../../contracts/source.js';
import { findInArchives } from '../archives/find-members.js';
import { placeOf } from '../archives/places.js';
import { listing } from '../listing.js';
import { inspectParquet } from '../parquet/inspect/tables.js';
import type { Inspection, OpenContext } from './api.js';
import { findAllFiles, findFiles } from './find-files.js';
import { InputFinder } from './inputs.js';
import { mapFiles } from './map-files.js';
import { Spool } from './spool.js';

/** As in a shell, a folder that matches is not looked into, and a pattern that matches nothing is no error. */
async function matching(pattern: string, context: OpenContext): Promise<string[]> {
  try {
    const place = await placeOf(pattern, context.fileSystem);
    const found = await (place.inside ? findInArchives(place, context) : findFiles(place.fileSystem, pattern));
    return found.filter(({ inFolder }) => !inFolder).map(({ entry }) => entry.path);
  } catch (error) {
    if (error instanceof QuernError && error.code === 'FILE_NOT_FOUND') return [];
    throw error;
  }
}

/** A table about some files, and not of their rows. */
export async function inspectFiles(
  name: Inspection,
  locations: readonly string[],
  context: OpenContext,
): Promise<Source> {
  const { signal } = context;
  if (name === 'glob') {
    const paths = await mapFiles(locations, (pattern) => matching(pattern, context), signal);
    return listing<string>([['file', VARCHAR, (path) => path]], paths.flat());
  }
  const places = await mapFiles(locations, (location) => placeOf(location, context.fileSystem), signal);
  const spool = new Spool(context.tempDir, signal);
  try {
    const finder = new InputFinder({ format: 'parquet' }, context, spool);
    const found = finder.dataFiles((await findAllFiles(places, signal)).files.flat(), []);
    const files = (await finder.files(found, [])).map(({ file }) => file);
    return await inspectParquet(name, files, context.timeZone ?? 'UTC', signal);
  } finally {
    await spool.close();
  }
}
