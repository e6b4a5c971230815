import { Readable } from 'node:stream';
import type { Attempt, Client, Status, TreeWrites } from '../remote/client.js';
import { Failure, isKind } from '../remote/failure.js';
import type { Request } from '../remote/http.js';

/** The WebHDFS operations that joining takes. */
export interface JoinOperations extends Pick<Client, 'stat' | 'download'>, Pick<TreeWrites, 'rename' | 'remove'> {
  concat(path: string, sources: readonly string[], attempt: Attempt): Promise<unknown>;
  put(path: string, body: NonNullable<Request['body']>, attempt: Attempt): Promise<void>;
}

/** Keeps a request line well below the servers' limit. */
const JOINED_AT_ONCE = 8;
const CLEANUP_MILLISECONDS = 5000;

/** Writes the files' bytes to a new one, which has its name only when it is whole. */
async function copyInto(hdfs: JoinOperations, to: string, paths: readonly string[], attempt: Attempt): Promise<void> {
  const files: [string, Status][] = [];
  for (const path of paths) {
    const file = await hdfs.stat(path, attempt);
    if (!file) throw new Failure('refused', 'a part of the file was deleted while it was being written');
    files.push([path, file]);
  }
  async function* contents(): AsyncIterable<Uint8Array> {
    for (const [path, file] of files) yield* hdfs.download(path, file, { start: 0, end: file.size }, attempt);
  }
  const length = files.reduce((sum, [, { size }]) => sum + size, 0);
  // A server may still be writing what an earlier try sent.
  const unfinished = `${to}-${attempt.retry}`;
  try {
    await hdfs.put(unfinished, { length, stream: () => Readable.from(contents(), { objectMode: false }) }, attempt);
    if ((await hdfs.stat(unfinished, attempt))?.size !== length) {
      throw new Failure('transient', 'the server did not get all the bytes');
    }
    await hdfs.rename(unfinished, to, attempt);
  } catch (error) {
    const cleanup = { retry: 0, progress() {}, signal: AbortSignal.timeout(CLEANUP_MILLISECONDS) };
    await hdfs.remove(unfinished, cleanup).catch(() => undefined);
    throw error;
  }
}

/**
 * Makes `first` hold the others' bytes after its own, and removes them. A try takes up where the one before stopped.
 * HDFS refuses CONCAT in an encryption zone, where each file has a key of its own, so there the bytes are copied.
 */
export async function joinFiles(
  hdfs: JoinOperations,
  first: string,
  others: readonly string[],
  attempt: Attempt,
): Promise<void> {
  const copy = `${first}-joined`;
  const isLeft = async (path: string): Promise<boolean> => (await hdfs.stat(path, attempt)) !== undefined;
  const adoptCopy = async (): Promise<void> => {
    for (const path of [...others, first]) await hdfs.remove(path, attempt);
    await hdfs.rename(copy, first, attempt);
  };
  if (attempt.retry > 0 && (await isLeft(copy))) return adoptCopy();
  for (let start = 0; start < others.length; start += JOINED_AT_ONCE) {
    const sources = others.slice(start, start + JOINED_AT_ONCE);
    if (attempt.retry > 0 && !(await isLeft(sources[0]))) continue;
    try {
      await hdfs.concat(first, sources, attempt);
    } catch (error) {
      if (!isKind(error, 'refused')) throw error;
      await copyInto(hdfs, copy, [first, ...others.slice(start)], attempt);
      return adoptCopy();
    }
  }
}
