import { randomUUID } from 'node:crypto';
import { QuernError } from '../../planner/errors.js';
import { percentDecode } from '../contracts/urls.js';
import type { Attempt, Client, ClientContext } from './remote/client.js';
import { cannotResume, changed, Failure, unlessMissing } from './remote/failure.js';
import { bodyOf, type Response, rangeHeader, rangeOf, redirectOf, responseFailure, send } from './remote/http.js';
import { proxyAgents } from './remote/proxy.js';

const MAX_REDIRECTS = 10;
const UNKNOWN_VERSION = 'unknown ';

/** Empty if the server gives nothing by which to tell a change. */
function versionOf({ headers }: Response): string {
  return headers.etag ?? headers['last-modified'] ?? '';
}

function sizeOf({ headers }: Response): number {
  return Number(/\/(\d+)$/.exec(headers['content-range'] ?? '')?.[1]);
}

/** `http://` and `https://`. A file whose server has no ranges, or no versions, is a stream. */
export async function connect({ url, configuration, confinement }: ClientContext): Promise<Client> {
  if (!url.authority) throw new QuernError('INVALID_OPTION', `the ${url.scheme}:// URL names no host`);
  const agents = await proxyAgents(configuration);
  const basic =
    url.credentials && Buffer.from(percentDecode(url.credentials).replace(/^[^:]*$/, '$&:')).toString('base64');

  const get = async (path: string, range: string | undefined, attempt: Attempt): Promise<Response> => {
    const first = new URL(`${url.scheme}://${url.authority}${path}${url.query && `?${url.query}`}`);
    for (let place = first, redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const headers = {
        'accept-encoding': 'identity',
        ...(range && { range }),
        ...(basic && place.origin === first.origin && { authorization: `Basic ${basic}` }),
      };
      const response = await send(place, { headers }, agents, attempt);
      const next = redirectOf(response, place);
      const { statusCode, statusMessage } = response;
      if (!next && [200, 206, 416].includes(statusCode)) return response;
      if (!next) {
        response.destroy();
        throw responseFailure(
          response,
          statusMessage,
          'a user and password go in the URL, as in https://user:password@host/',
        );
      }
      await confinement?.check(next.href, 'read');
      place = next;
    }
    throw new Failure('refused', `the server redirects more than ${MAX_REDIRECTS} times`);
  };

  return {
    concurrency: 8,
    checksVersion: true,
    secrets: [basic],
    // A signed URL allows GET and not HEAD.
    async stat(path, attempt) {
      const response = await get(path, 'bytes=0-0', attempt).catch(unlessMissing);
      if (!response) return undefined;
      if (response.headers['content-length'] === '1') response.resume();
      else response.destroy();
      const [version, size] = [versionOf(response), sizeOf(response)];
      if (response.statusCode === 206 && version && size > 0) return { kind: 'file', size, version };
      return { kind: 'stream', size: 0, version: version || UNKNOWN_VERSION + randomUUID() };
    },
    async list() {
      throw new Failure('refused', 'a web server does not list folders');
    },
    async *download(path, file, range, attempt) {
      const isWhole = file.kind === 'stream' && range.start === 0;
      if (!isWhole && file.version.startsWith(UNKNOWN_VERSION)) throw cannotResume();
      const response = await get(path, rangeHeader(range), attempt);
      const isResized = file.kind === 'file' && response.statusCode === 206 && sizeOf(response) !== file.size;
      if (response.statusCode === 416 || isResized || (!isWhole && versionOf(response) !== file.version))
        throw changed();
      yield* rangeOf(bodyOf(response), file, range, attempt);
    },
  };
}
