import { QuernError } from '../../../../planner/errors.js';

/** The error for a write whose layout is not that of the folder which it adds to. */
export function mismatch(problem: string, advice: string): QuernError {
  return new QuernError('INVALID_OPTION', problem, {
    hint: `${advice}, or replace the folder with the mode overwrite`,
  });
}
