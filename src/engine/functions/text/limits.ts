import { QuernError } from '../../../../planner/errors.js';
import { spend } from '../../../wasm/meter.js';

/** Well under V8's own limit for a string, at which it would throw an error that names no cause. */
export const MAX_TEXT_LENGTH = 256 * 1024 * 1024;
export const TOO_LONG = 'the text would be longer than 256 MB';

/** Comes before a text of this length is made, which is work for the meter too. */
export function checkTextLength(length: number): void {
  if (length > MAX_TEXT_LENGTH) throw new QuernError('LIMIT_EXCEEDED', TOO_LONG);
  spend(length);
}
