import { QuernError } from '../../planner/errors.js';

/** The hidden folder that a folder has while a commit runs in it, or after one was killed. */
export const JOURNAL_FOLDER = '.quern-commit';

/** The name under which a file waits while a commit replaces it. */
export const SET_ASIDE = /\.quern-\w+-\d+\.old$/;

/** The names that Quern gives to the files of a new or overwritten folder, a Hadoop job's included. */
export const WRITTEN_NAME = /^(?:part|.+-[mr])-\d{5,}(?:-\w{12})?(?:\.|$)/;

/** The files of one append, or of one write to a Hive table, have a word of their own in their names. */
export const APPENDED_NAME = /^part-(\w{12,})-\d{5,}(?:\.|$)/;

/** What a killed commit of Quern 0.1 left: on a server inside the folder, and locally beside the one that it names. */
export const OLD_JOURNAL = /^\.quern-\w+\.commit$/;
export const OLD_SWAP = /^\.quern-(.+)\.swap$/s;

export function isJournalName(name: string): boolean {
  return name === JOURNAL_FOLDER || OLD_JOURNAL.test(name) || OLD_SWAP.test(name);
}

/** Whether a path has the look of those that folder commits write: in a partition, or numbered. */
export function mayBeCommitted(path: string): boolean {
  return /=|-\d{5}[^/\\]*$/.test(path);
}

/** The file that an error is about, if a commit may have replaced or removed it since the query was planned. */
export function replacedFileIn(error: unknown): string | undefined {
  const path = error instanceof QuernError ? error.data?.changedFile : undefined;
  return typeof path === 'string' && mayBeCommitted(path) ? path : undefined;
}
