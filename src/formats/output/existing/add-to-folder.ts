import { isDeepStrictEqual } from 'node:util';
import { QuernError } from '../../../../planner/errors.js';
import { sameType } from '../../../../planner/types.js';
import type { FileSystem, FolderMode, OutputFolder } from '../../../contracts/file-system.js';
import { changedFileError } from '../../../contracts/io-errors.js';
import { type Fit, fitTo, type NewFiles } from './fit.js';
import { PartitionNames } from './partition-names.js';
import { FolderChanged, Survey } from './survey.js';

/** How often a look at the folder starts again because other writers replaced the files that it was reading. */
const MAX_ATTEMPTS = 50;

export interface Addition extends NewFiles {
  readonly files: FileSystem;
  readonly path: string;
  readonly mode: FolderMode;
}

/** Gives nothing if the folder has no data yet. */
async function examine(addition: Addition): Promise<{ fit: Fit; names: PartitionNames } | undefined> {
  const { files, path, format, keys, mode } = addition;
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const root = await files.stat(path);
    if (root?.kind !== 'folder') return undefined;
    const survey = new Survey(files, root, format);
    const sample = await survey.sample();
    const names = new PartitionNames(survey, keys, mode);
    names.checkKeys(sample);
    if (keys.length === 0) await names.checkReplaced([]);
    if (sample.length === 0) return undefined;
    try {
      return { fit: await fitTo(survey, sample, addition), names };
    } catch (error) {
      if (!(error instanceof FolderChanged)) throw error;
    }
  }
  throw changedFileError(path);
}

/** Throws if other writes have changed the folder since this one began, so that its files do not go with theirs. */
async function checkStillFits(addition: Addition, used: Fit | undefined, written: readonly string[]): Promise<void> {
  const existing = await examine(addition);
  if (!existing) return;
  const { columns = [] } = existing.fit;
  const places = await Promise.all(written.map((name) => existing.names.place(name)));
  const isAlike = used
    ? isDeepStrictEqual(used.columns, existing.fit.columns)
    : columns.every(
        ({ position, from, field }, index) => position === index && !field.standsFor && sameType(from, field.type),
      );
  if (isAlike && isDeepStrictEqual(places, written)) return;
  const message = `another write made ${addition.path} meanwhile, with other types or names`;
  throw new QuernError('CONFLICT', message, { hint: 'run the statement again' });
}

/**
 * Adds to a folder whose files stay, in whole or in part. The write is refused unless its files can be laid out as those
 * are, and `fit` tells how to make them so. Opening `inner` has undone any killed commit, whose files must not be taken
 * for the folder's.
 */
export async function addToFolder(
  addition: Addition,
  inner: OutputFolder,
): Promise<{ folder: OutputFolder; fit: Fit }> {
  const existing = await examine(addition).catch(async (error: unknown) => {
    await inner.abort();
    throw error;
  });
  const written: string[] = [];
  const place = async (name: string): Promise<string> => {
    const placed = existing ? await existing.names.place(name) : name;
    written.push(placed);
    return placed;
  };
  const folder: OutputFolder = {
    createFile: async (name) => inner.createFile(await place(name)),
    scratch: inner.scratch?.bind(inner),
    adopt: inner.adopt && (async (from, name) => inner.adopt?.(from, await place(name))),
    commit: () => inner.commit(() => checkStillFits(addition, existing?.fit, written)),
    abort: () => inner.abort(),
  };
  return { folder, fit: existing?.fit ?? {} };
}
