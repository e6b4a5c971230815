import { channel } from 'node:diagnostics_channel';

/** A write to a file or folder has begun its commit, or ended it in one of two ways. */
export interface CommitReport {
  /** Without credentials. */
  readonly path: string;
  readonly stage: 'begun' | 'committed' | 'failed';
}

/** Carries the CommitReports of all sessions in this thread. */
export const commitReports = channel('quern:commit');

const MOST_NAMED = 5;

/** What to tell someone whose work was stopped after some of its writes. */
export function committedText(paths: readonly string[]): string {
  const rest = paths.length > MOST_NAMED ? ` and ${paths.length - MOST_NAMED} more` : '';
  return `what was written to ${paths.slice(0, MOST_NAMED).join(', ')}${rest} was committed before the stop, and stays`;
}
