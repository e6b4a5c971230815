import { createHash } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { listen } from '../support/http-servers.js';

export interface Exchange {
  readonly operation: 'list' | 'head' | 'get' | 'put' | 'copy' | 'delete' | 'start' | 'part' | 'complete';
  readonly key: string;
  readonly query: URLSearchParams;
  readonly headers: IncomingMessage['headers'];
  readonly body: Buffer;
}

export const tagOf = (bytes: Buffer) => `"${createHash('md5').update(bytes).digest('hex')}"`;

function operationOf({ method, headers }: IncomingMessage, query: URLSearchParams): Exchange['operation'] {
  if (method === 'GET') return query.has('list-type') ? 'list' : 'get';
  if (method === 'POST') return query.has('uploads') ? 'start' : 'complete';
  if (method === 'PUT') return query.has('uploadId') ? 'part' : headers['x-amz-copy-source'] ? 'copy' : 'put';
  return method === 'HEAD' ? 'head' : 'delete';
}

/**
 * The bucket `data`, for what MinIO does not do: it takes any key, and lists two at a time. `divert` may answer a
 * request itself and give true.
 */
export async function startMockS3(contents: Record<string, string | Buffer> = {}) {
  const objects = new Map(Object.entries(contents).map(([key, bytes]) => [key, Buffer.from(bytes)]));
  const uploads: Buffer[][] = [];

  const listing = (query: URLSearchParams) => {
    const [prefix, after] = [query.get('prefix') ?? '', query.get('continuation-token') ?? ''];
    const cut = (key: string) => (query.has('delimiter') && key.slice(0, key.indexOf('/', prefix.length) + 1)) || key;
    const names = [...new Set([...objects.keys()].filter((key) => key.startsWith(prefix)).map(cut))];
    const rest = names.filter((name) => name > after).sort();
    const page = rest.slice(0, Number(query.get('max-keys') ?? 2));
    const items = page.map((name) =>
      query.has('delimiter') && name !== prefix && name.endsWith('/')
        ? `<CommonPrefixes><Prefix>${name}</Prefix></CommonPrefixes>`
        : `<Contents><Key>${name}</Key><Size>${objects.get(name).length}</Size><ETag>${tagOf(objects.get(name))}</ETag></Contents>`,
    );
    const token = rest.length > page.length ? `<NextContinuationToken>${page.at(-1)}</NextContinuationToken>` : '';
    return `<ListBucketResult><IsTruncated>${token !== ''}</IsTruncated>${token}${items.join('')}</ListBucketResult>`;
  };

  const answer = ({ operation, key, query, headers, body }: Exchange, response: ServerResponse) => {
    const parts = uploads[Number(query.get('uploadId'))];
    if (operation === 'list') return response.end(listing(query));
    if (operation === 'start') return response.end(`<R><UploadId>${uploads.push([]) - 1}</UploadId></R>`);
    if (operation === 'part') parts[Number(query.get('partNumber')) - 1] = body;
    if (operation === 'complete') objects.set(key, Buffer.concat(parts));
    if (operation === 'put') objects.set(key, body);
    if (operation === 'copy') objects.set(key, objects.get(String(headers['x-amz-copy-source']).slice('data/'.length)));
    if (operation === 'delete' && !query.has('uploadId')) objects.delete(key);
    if (operation !== 'get' && operation !== 'head') return response.writeHead(200, { etag: '"0"' }).end('<R></R>');
    const bytes = objects.get(key);
    if (!bytes) return response.writeHead(404).end();
    const [, first, last] = /(\d+)-(\d+)?/.exec(headers.range ?? '') ?? [];
    const sent = bytes.subarray(Number(first ?? 0), Number(last ?? Infinity) + 1);
    const range = first && { 'content-range': `bytes ${first}-${Number(first) + sent.length - 1}/${bytes.length}` };
    return response
      .writeHead(range ? 206 : 200, { etag: tagOf(bytes), 'content-length': sent.length, ...range })
      .end(sent);
  };

  const { origin, port } = await listen(async (request, response) => {
    const [path, search] = request.url.split('?');
    const query = new URLSearchParams(search);
    const key = decodeURIComponent(path.slice('/data/'.length));
    const { headers } = request;
    const exchange = { operation: operationOf(request, query), key, query, headers, body: await buffer(request) };
    mock.requests.push(exchange);
    if (!mock.divert?.(exchange, response)) answer(exchange, response);
  });
  const mock = {
    port,
    objects,
    requests: [] as Exchange[],
    divert: undefined as ((exchange: Exchange, response: ServerResponse) => unknown) | undefined,
    config: {
      'fs.s3a.endpoint': origin,
      'fs.s3a.access.key': 'key',
      'fs.s3a.secret.key': 'secret',
      'fs.gs.storage.root.url': origin,
      'fs.gs.access.key': 'key',
      'fs.gs.secret.key': 'secret',
      'quern.network.retries': 1,
    },
  };
  return mock;
}
