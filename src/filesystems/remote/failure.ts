import { QuernError } from '../../../planner/errors.js';
import { changedFileError } from '../../contracts/io-errors.js';
import { maskCredentials } from '../../contracts/urls.js';
import { TRANSIENT_STATUSES } from './retry.js';

type Kind = 'transient' | 'missing' | 'changed' | 'unranged' | 'refused';

/** What went wrong with a request, before it is known which path the user should hear of. */
export class Failure extends Error {
  constructor(
    readonly kind: Kind,
    reason: string,
    readonly hint?: string,
    /** How long the server asked to be left alone. */
    readonly pauseMilliseconds = 0,
  ) {
    super(reason);
  }
}

const TRANSIENT_CODES =
  /^(?:ECONN\w+|EPIPE|ETIMEDOUT|EAI_AGAIN|E(?:HOST|NET)(?:UNREACH|DOWN)|ERR_STREAM_PREMATURE_CLOSE|REQUEST_SEND_ERROR)$/;

export function changed(): Failure {
  return new Failure('changed', 'it has changed');
}

/** The bytes that come are not those that the file's size describes, so it can be read only from start to end. */
export function unranged(): Failure {
  const hint = 'it may be growing, or be stored with a Content-Encoding that the server decodes';
  return new Failure('unranged', 'the server sends other bytes than the size of the file describes', hint);
}

export function cannotResume(): Failure {
  return new Failure('refused', 'the transfer broke off, and the server gives no version by which to resume it');
}

export function encryptedByClient(): Failure {
  return new Failure('refused', 'it was encrypted by the program that stored it, and Quern cannot decrypt it');
}

export function statusFailure(
  status: number,
  reason: string,
  credentialsHint?: string,
  pauseMilliseconds = 0,
): Failure {
  if (status === 412 || status === 416) return changed();
  if (status === 407) return new Failure('refused', 'the proxy asks for another user and password (HTTP 407)');
  const kind = TRANSIENT_STATUSES.includes(status) ? 'transient' : status === 404 ? 'missing' : 'refused';
  const isDenied = status === 401 || status === 403;
  const pause = pauseMilliseconds > 0 ? `, retry after ${Math.ceil(pauseMilliseconds / 1000)} s` : '';
  const text = `${isDenied ? 'access was denied: ' : ''}${reason.trim().split('\n')[0]} (HTTP ${status}${pause})`;
  return new Failure(kind, text, isDenied ? credentialsHint : undefined, pauseMilliseconds);
}

export function isKind(error: unknown, kind: Kind): boolean {
  return error instanceof Failure && error.kind === kind;
}

export function isTransient(error: unknown): boolean {
  return isKind(error, 'transient') || TRANSIENT_CODES.test(String((error as NodeJS.ErrnoException)?.code));
}

/** For `catch`, where a missing file is an answer. */
export function unlessMissing(error: unknown): undefined {
  if (isKind(error, 'missing')) return undefined;
  throw error;
}

/** The error that the user gets. It has no `cause`, since a library's error holds the request and its credentials. */
export function reported(error: unknown, action: string, url: string, secrets: readonly string[]): QuernError {
  if (error instanceof QuernError) return error;
  if (isKind(error, 'changed')) return changedFileError(url);
  const { message, code } = error as NodeJS.ErrnoException;
  const reason = secrets.reduce((text, secret) => text.replaceAll(secret, '***'), message || String(code));
  const isMissing = action === 'read' && isKind(error, 'missing');
  const patience = 'quern.network.retries and quern.network.timeout set how long to keep trying';
  const hint = isTransient(error) ? patience : error instanceof Failure ? error.hint : undefined;
  const text = `cannot ${action} ${url}: ${maskCredentials(reason)}`;
  const details = { ...(hint && { hint }), ...(isKind(error, 'unranged') && { data: { isUnranged: true } }) };
  return new QuernError(isMissing ? 'FILE_NOT_FOUND' : 'IO_ERROR', text, details);
}
