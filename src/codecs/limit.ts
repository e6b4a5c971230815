import { QuernError } from '../../planner/errors.js';

/** What is `streamed` costs only time. What is `kept` fills memory or a disk. */
export type Use = 'streamed' | 'kept';

/** This much is always read, since a column of one repeated value can shrink a million times. */
const UNCHECKED_BYTES = 2 ** 30;
/** Real tables expand 3 to 50 times. */
const MAX_RATIOS: Readonly<Record<Use, number>> = { streamed: 500, kept: 100 };

/** The most that so many compressed bytes may expand to. */
export function expansionLimit(storedBytes: number, use: Use): number {
  return Math.max(UNCHECKED_BYTES, storedBytes * MAX_RATIOS[use]);
}

export function expandsTooFar(what: string, use: Use): QuernError {
  const message = `${what} decompresses to more than the limit of 1 GB or ${MAX_RATIOS[use]} times its size`;
  return new QuernError('LIMIT_EXCEEDED', message, { hint: 'if it is sound, decompress it first' });
}

export function checkExpansion(what: string, storedBytes: number, expandedBytes: number, use: Use): void {
  if (expandedBytes > expansionLimit(storedBytes, use)) throw expandsTooFar(what, use);
}
