import { QuernError } from '../../../planner/errors.js';

export function damaged(reason: string, hint?: string): QuernError {
  return new QuernError('BAD_DATA', reason, { hint });
}

export function unsupported(feature: string): QuernError {
  return new QuernError('UNSUPPORTED', `${feature} is not supported`);
}

/** Puts the file, and the place in it, into an error that its contents caused. Other errors pass unchanged. */
export function namingFile(error: unknown, file: string, place?: string): unknown {
  const isAboutContents =
    error instanceof QuernError && ['BAD_DATA', 'UNSUPPORTED', 'OVERFLOW', 'LIMIT_EXCEEDED'].includes(error.code);
  if (!isAboutContents || error.file !== undefined) return error;
  const message = `cannot read ${file}${place ? `, ${place}` : ''}: ${error.message}`;
  const widen = error.data?.widen;
  const data = Array.isArray(widen) ? { widen: widen.map((widening) => ({ ...widening, file })) } : undefined;
  return new QuernError(error.code === 'OVERFLOW' ? 'BAD_DATA' : error.code, message, { file, hint: error.hint, data });
}

/** Runs a library's decoder, which may throw anything when its input is damaged. */
export function decoding<Result>(what: string, decode: () => Result): Result {
  try {
    return decode();
  } catch (cause) {
    if (cause instanceof QuernError) throw cause;
    throw new QuernError('BAD_DATA', `its ${what} data is damaged`, { cause });
  }
}
