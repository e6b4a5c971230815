import { QuernError } from '../../../../planner/errors.js';
import type { DurableFiles } from '../../../contracts/file-system.js';
import { schemeOf } from '../../../contracts/urls.js';
import { type Location, readText } from '../../folder.js';

export async function durableFiles({ path, fileSystem }: Location): Promise<DurableFiles> {
  if (fileSystem.durable) return fileSystem.durable(path);
  const reason = `the file system of ${schemeOf(path)}:// cannot create a file only if it is absent`;
  throw new QuernError('UNSUPPORTED', `cannot commit to ${path}: ${reason}`);
}

/** Whether a commit that failed with this error may have taken effect, so that its data files must stay. */
export function mayHaveCommitted(error: unknown): boolean {
  return error instanceof QuernError && error.data?.isOutcomeUnknown === true;
}

/**
 * Makes a commit's file unless its name is taken, and gives the text that the file then has, which is on the disk. No two
 * commits have the same text, so a request whose answer was lost is settled by looking, and is never committed twice.
 */
export async function claim(location: Location, text: string): Promise<string> {
  const files = await durableFiles(location);
  const put = (): Promise<boolean> => files.createIfAbsent(location.path, new TextEncoder().encode(text));
  let failure: unknown;
  try {
    if (await put()) return text;
  } catch (error) {
    if (error instanceof QuernError && error.code !== 'IO_ERROR') throw error;
    failure = error;
  }
  try {
    const entry = await location.fileSystem.stat(location.path);
    if (entry) {
      const found = await readText(location, entry);
      if (failure && found === text) await put();
      if (!failure || found === text) return found;
    }
    // Only a request to a server can still take effect later.
    if (failure && (entry || location.fileSystem.localPath?.(location.path))) return Promise.reject(failure);
  } catch (error) {
    failure ??= error;
  }
  const reason = failure instanceof Error ? failure.message : `${location.path} has vanished`;
  throw new QuernError('IO_ERROR', `it is not known whether the commit took effect: ${reason}`, {
    hint: 'look at the table before you run the statement again',
    data: { isOutcomeUnknown: true },
  });
}
