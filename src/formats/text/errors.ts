import { QuernError } from '../../../planner/errors.js';
import { MAX_COLUMNS } from '../../../planner/types.js';
import type { Widening } from '../../contracts/format.js';

export const MAX_RECORD_BYTES = 64 * 1024 * 1024;

/** Why a row cannot be read. */
export interface Fault {
  readonly reason: string;
  readonly hint?: string;
  /** The column's name, and its number from 1 if fields have an order. */
  readonly column?: string;
  readonly field?: number;
}

export function dataError(file: string, line: number, fault: Fault, widen?: readonly Widening[]): QuernError {
  const { reason, hint, column, field } = fault;
  const place = `${file}, line ${line}${column === undefined ? '' : `, column ${column}`}`;
  return new QuernError('BAD_DATA', `${place}: ${reason}`, {
    file,
    line,
    column: field,
    hint,
    data: widen && { widen },
  });
}

export function recordTooLong(file: string, line: number): QuernError {
  const message = `${file}, line ${line}: the record is longer than the limit of ${MAX_RECORD_BYTES / 2 ** 20} MB`;
  return new QuernError('LIMIT_EXCEEDED', message, { file, line, hint: 'look for a quote that is never closed' });
}

export function checkColumnCount(file: string, count: number): void {
  if (count <= MAX_COLUMNS) return;
  throw new QuernError('LIMIT_EXCEEDED', `${file} has more columns than the limit of ${MAX_COLUMNS}`, { file });
}

export const INVALID_TEXT: Fault = {
  reason: 'the text is not valid UTF-8',
  hint: "name the file's encoding, as in encoding => 'windows-1252'",
};
