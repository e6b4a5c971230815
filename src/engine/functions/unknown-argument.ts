import { type ErrorDetails, QuernError } from '../../../planner/errors.js';

/** A unit, format code or flag that a function does not know. It is a mistake in the query, so `try()` lets it through. */
export class UnknownArgumentError extends QuernError {
  constructor(message: string, details?: ErrorDetails) {
    super('INVALID_VALUE', message, details);
  }
}
