import { QuernError } from '../../../planner/errors.js';
import { VARCHAR } from '../../../planner/types.js';
import type { Source } from '../../contracts/source.js';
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
    const found = await findFiles(context.fileSystem(pattern), pattern);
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
  const places = locations.map((location) => ({ location, fileSystem: context.fileSystem(location) }));
  const spool = new Spool(context.tempDir, signal);
  try {
    const finder = new InputFinder({ format: 'parquet' }, context, spool);
    const found = finder.dataFiles((await findAllFiles(places, signal)).files.flat(), []);
    const files = await mapFiles(found, async (file) => (await finder.file(file)).file, signal);
    return await inspectParquet(name, files, context.timeZone ?? 'UTC', signal);
  } finally {
    await spool.close();
  }
}
