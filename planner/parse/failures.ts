import { QuernError, type Span } from '../errors.js';

/** Copies the span, so that an error never holds on to the token, and so the text, that it was made from. */
function placeOf({ start, end }: Span): Span {
  return { start, end };
}

export function syntaxError(message: string, span: Span, hint?: string): QuernError {
  return new QuernError('SYNTAX_ERROR', message, { span: placeOf(span), hint });
}

/** For a string, quoted name or comment that the text does not close. More text may mend it: `data.isUnclosed` is true. */
export function unclosedError(what: string, opener: Span, hint: string): QuernError {
  const details = { span: placeOf(opener), hint, data: { isUnclosed: true } };
  return new QuernError('SYNTAX_ERROR', `this ${what} is never closed`, details);
}

/** For SQL that is well formed elsewhere. `feature` is its name. */
export function unsupported(feature: string, span: Span, hint?: string): QuernError {
  return new QuernError('UNSUPPORTED', `${feature} is not supported`, { span: placeOf(span), hint });
}

export function limitExceeded(message: string, span: Span, hint?: string): QuernError {
  return new QuernError('LIMIT_EXCEEDED', message, { span: placeOf(span), hint });
}
