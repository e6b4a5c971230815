import { QuernError } from '../../../planner/errors.js';
import type { Widening } from '../../contracts/format.js';

/**
 * What a scan can learn that the footer did not tell: that its statistics are false, or that an INT96 column has
 * nanoseconds, or years that nanoseconds cannot hold. The file is then opened again, and the statement runs again.
 */
export type Finding = 'falseStatistics' | 'nanoseconds' | 'distantYears';

/** `leaf` is the index of the one that it holds for, unless it holds for the file. */
export function reopeningError(finding: Finding, reason: string, hint: string, leaf?: number): QuernError {
  const widening: Omit<Widening, 'file'> = { line: 0, column: String(leaf ?? ''), text: finding };
  return new QuernError('BAD_DATA', reason, { hint, data: { widen: [widening] } });
}

export function wasFound(widenings: readonly Widening[], finding: Finding, leaf?: number): boolean {
  return widenings.some(({ column, text }) => text === finding && column === String(leaf ?? ''));
}
