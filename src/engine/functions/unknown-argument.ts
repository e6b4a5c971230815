import { type ErrorDetails, QuernError } from '../../../planner/errors.js';

/** A unit, format code or flag that a function does not know. It is a mistake in the query, so `try()` lets it through. */
export class UnknownArgumentError extends QuernError {
  constructor(message: string, details?: ErrorDetails) {
    super('INVALID_VALUE', message, details);
  }
}

/** Prepares a constant argument for inline code. A bad one is left to JavaScript, to be an error only for rows that reach it. */
export function unlessRefused<Prepared>(prepare: () => Prepared): Prepared | undefined {
  try {
    return prepare();
  } catch (error) {
    if (error instanceof QuernError) return undefined;
    throw error;
  }
}
