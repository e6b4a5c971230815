import { request as httpRequest, type IncomingMessage, type OutgoingHttpHeaders } from 'node:http';
import { request as httpsRequest } from 'node:https';
import type { Attempt, ByteRange, Status } from './client.js';
import { Failure, statusFailure, unranged } from './failure.js';
import type { Part } from './part.js';
import type { Agents } from './proxy.js';
import { retryAfterMilliseconds } from './retry.js';

export interface Request {
  readonly method?: string;
  readonly headers?: OutgoingHttpHeaders;
  readonly body?: Pick<Part, 'length' | 'stream'>;
}

export type Response = IncomingMessage & { readonly statusCode: number };

const REDIRECTS = [301, 302, 303, 307, 308];

/** Follows no redirect. The caller reads the response to its end, or destroys it. */
export function send(
  url: URL,
  { method, headers, body }: Request,
  agents: Agents,
  attempt: Attempt,
): Promise<Response> {
  return new Promise((resolve, reject) => {
    const length = body ? { 'content-length': body.length } : {};
    const options = { method, headers: { 'user-agent': 'quern', ...headers, ...length }, signal: attempt.signal };
    const [start, agent] = url.protocol === 'https:' ? [httpsRequest, agents.https] : [httpRequest, agents.http];
    const request = start(url, { ...options, agent }, (response) => {
      attempt.progress();
      resolve(response.on('error', reject) as Response);
    }).on('error', reject);
    if (body) body.stream(attempt).on('error', reject).pipe(request);
    else request.end();
  });
}

export function responseFailure({ statusCode, headers }: Response, reason = '', credentialsHint?: string): Failure {
  return statusFailure(statusCode, reason, credentialsHint, retryAfterMilliseconds(headers['retry-after']));
}

export async function textOf(response: Response, attempt: Attempt): Promise<string> {
  let text = '';
  for await (const chunk of response.setEncoding('utf8')) {
    attempt.progress();
    text += chunk;
  }
  return text;
}

/** Where a response points, if it is a redirect. Its body is then dropped. */
export function redirectOf(response: Response, from: URL): URL | undefined {
  const { location } = response.headers;
  if (!REDIRECTS.includes(response.statusCode) || location === undefined) return undefined;
  if (response.headers['content-length'] === '0') response.resume();
  else response.destroy();
  const to = URL.canParse(location, from.href) ? new URL(location, from) : undefined;
  if (to && (to.protocol === 'https:' || to.protocol === from.protocol)) return to;
  throw new Failure('refused', 'the server redirects to an address that is not valid, or is less secure');
}

/** There is none for a whole stream, since an empty file has no range. */
export function rangeHeader({ start, end }: ByteRange): string | undefined {
  if (Number.isFinite(end)) return `bytes=${start}-${end - 1}`;
  return start > 0 ? `bytes=${start}-` : undefined;
}

/** The answer to a download, with what its headers say of it. */
export interface Body {
  readonly chunks: AsyncIterable<Uint8Array>;
  readonly contentRange?: string;
  readonly contentLength?: number;
  readonly contentEncoding?: string;
  /** The server says that it decompressed the file, which makes a very small one shorter. */
  readonly isDecoded?: boolean;
}

export function bodyOf(response: IncomingMessage): Body {
  const {
    'content-range': contentRange,
    'content-length': length,
    'content-encoding': contentEncoding,
  } = response.headers;
  return { chunks: response, contentRange, contentLength: length ? Number(length) : undefined, contentEncoding };
}

/**
 * The asked range of a body, from a server that may have sent the whole file instead. An offset means nothing in a
 * body of another size than the file's, as when Google's storage decompresses an object.
 */
export async function* rangeOf(
  body: Body,
  file: Status,
  range: ByteRange,
  attempt: Attempt,
): AsyncIterable<Uint8Array> {
  const { chunks, contentRange, contentLength, contentEncoding = '', isDecoded } = body;
  // Readers know gzip, zstd and the like by their first bytes, and would take these for text.
  if (/^(?:br|deflate|compress)$/i.test(contentEncoding)) {
    throw new Failure(
      'refused',
      `it has the Content-Encoding ${contentEncoding}`,
      'store it plain, or as gzip or zstd',
    );
  }
  const [, first = 0, last, size = contentRange ? undefined : contentLength] =
    /^bytes[ =](\d+)-(\d+)\/(\d+)?/.exec(contentRange ?? '')?.map((digits) => (digits ? Number(digits) : undefined)) ??
    [];
  if (Number.isFinite(range.end) && size !== file.size && (size !== undefined || last === undefined)) {
    throw size !== undefined && size < file.size && !isDecoded ? shorterThanListed(size, file) : unranged();
  }
  if (first > range.start) throw new Failure('refused', 'the server sent another range than was asked for');
  let position = first;
  for await (const chunk of chunks) {
    attempt.progress();
    if (position + chunk.length > range.start) yield chunk.subarray(Math.max(0, range.start - position));
    position += chunk.length;
  }
  if (file.kind === 'stream' && last === undefined && position < file.size && !isDecoded) {
    throw shorterThanListed(position, file);
  }
  // Some servers limit the length of a range.
  if (range.end === Infinity && last !== undefined && last + 1 < (size ?? 0)) {
    throw new Failure('transient', 'the server sent a part of the file');
  }
}

function shorterThanListed(size: number, file: Status): Failure {
  return new Failure('refused', `the server lists ${file.size} bytes, but sends a file of ${size}`);
}

/** Takes each character of a path as itself. */
export function encodePath(path: string): string {
  return path.split('/').map(encodeURIComponent).join('/');
}
