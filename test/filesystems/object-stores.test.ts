import { gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { listen } from '../support/http-servers.js';
import { startMockS3, tagOf } from './mock-s3.js';
import { runQuery } from './run-query.js';

const numbers = (count: number) =>
  `n\n${Array.from({ length: count }, (_, n) => `${(n * 7919) % 1_000_003}\n`).join('')}`;
const count = async (config, url: string) => (await runQuery(config, `SELECT count(*) FROM '${url}'`))[0][0];
const values = async (config, url: string) => (await runQuery(config, `SELECT n FROM '${url}' ORDER BY n`)).flat();

const azureAt = (origin: string) => ({
  'fs.azure.connection.string': `AccountName=acme;BlobEndpoint=${origin};TableEndpoint=${origin};SharedAccessSignature=sig=1`,
  'quern.network.retries': 1,
});

describe('a body that differs from its planned size', () => {
  it('is read whole when Google decompresses it, by any path', async () => {
    const stored = { 'in/a/x.csv': numbers(100_000), 'in/b/x.csv': numbers(1000), 'in/c/x.csv': numbers(1) };
    const s3 = await startMockS3(
      Object.fromEntries(Object.entries(stored).map(([key, text]) => [key, gzipSync(text)])),
    );
    s3.divert = ({ operation, key }, response) => {
      if (!s3.objects.has(key) || operation === 'list') return false;
      const headers = { etag: `W/${tagOf(s3.objects.get(key))}`, 'x-goog-stored-content-encoding': 'gzip' };
      return response.writeHead(200, headers).end(gunzipSync(s3.objects.get(key)));
    };
    for (const path of ['in/*/*.csv', 'in/*/x.csv']) expect(await count(s3.config, `gs://data/${path}`)).toBe(101_001);
    expect(await count(s3.config, 's3://data/in/b/x.csv')).toBe(1000);
  });

  it.each([
    ['longer', numbers(30), true, 30],
    ['as long', numbers(20), false, 20],
    ['shorter', numbers(10), true, /lists \d+ bytes, but sends a file of \d+/],
    ['shorter, and of no stated length', numbers(10), false, /lists \d+ bytes, but sends a file of \d+/],
  ])('from a server that ignores Range: %s', async (_, body, hasLength, expected) => {
    const s3 = await startMockS3({ 'in/a.csv': numbers(20) });
    s3.divert = ({ operation }, response) =>
      operation === 'get' && response.writeHead(200, hasLength ? { 'content-length': body.length } : {}).end(body);
    const result = expect(count(s3.config, 's3://data/in'));
    await (typeof expected === 'number' ? result.resolves.toBe(expected) : result.rejects.toThrow(expected));
  });

  it('is read whole when the listing calls it empty', async () => {
    const s3 = await startMockS3({ 'in/a.csv': numbers(2), 'in/b.csv': '', 'in/c.csv': '' });
    s3.divert = ({ key }, response) => key === 'in/b.csv' && response.end(numbers(3));
    expect(await count(s3.config, 's3://data/in')).toBe(5);
  });

  it('is read whole from a web server that keeps to ranges only for the first byte, or limits them', async () => {
    const text = numbers(100);
    const ignoring = await listen(({ headers }, response) =>
      headers.range === 'bytes=0-0'
        ? response.writeHead(206, { etag: '"1"', 'content-range': 'bytes 0-0/50' }).end('n')
        : response.writeHead(200, { etag: '"1"' }).end(text),
    );
    expect(await count({}, `${ignoring.origin}/a.csv`)).toBe(100);
    const limiting = await listen(({ headers }, response) => {
      if (headers.range === 'bytes=0-0') return response.writeHead(200, { etag: '"1"' }).end(text);
      const first = Number(/\d+/.exec(headers.range ?? '0'));
      const sent = text.slice(first, first + 400);
      const range = `bytes ${first}-${first + sent.length - 1}/${text.length}`;
      return response.writeHead(206, { etag: '"1"', 'content-range': range }).end(sent);
    });
    expect(await count({}, `${limiting.origin}/a.csv`)).toBe(100);
  });

  it('is read whole from Azure', async () => {
    const text = numbers(100);
    const { origin } = await listen(({ method }, response) =>
      response.writeHead(200, { etag: '"1"', 'content-length': method === 'HEAD' ? 50 : text.length }).end(text),
    );
    expect(await count(azureAt(origin), 'az://data/a.csv')).toBe(100);
  });

  it.each(['webhdfs', 'hftp'])('is read whole or is an error over %s://', async (scheme) => {
    let text = numbers(100);
    const { port } = await listen(({ url }, response) => {
      const length = text.length - 20;
      const query = new URLSearchParams(url.split('?')[1]);
      if (url.startsWith('/listPaths'))
        return response.end(`<l><file path="/a.csv" size="${length}" modified="1"/></l>`);
      if (query.get('op') === 'GETFILESTATUS') return response.end(JSON.stringify({ FileStatus: { length } }));
      return response.end(text.slice(Number(query.get('offset'))).slice(0, Number(query.get('length') ?? Infinity)));
    });
    expect(await count({}, `${scheme}://127.0.0.1:${port}/a.csv`)).toBe(100);
    text = numbers(30_000);
    const outcome = await count({}, `${scheme}://127.0.0.1:${port}/a.csv`).catch(({ message }) => message);
    expect(outcome).toEqual(scheme === 'hftp' ? 30_000 : expect.stringMatching(/a.csv: the server sends other bytes/));
  });

  it.each([
    [{ 'content-encoding': 'br' }, /Content-Encoding br/],
    [{ 'x-amz-meta-x-amz-key-v2': 'k' }, /encrypted by the program that stored it/],
  ])('is not taken for text when it has %o', async (headers, message) => {
    const s3 = await startMockS3({ 'a.csv': 'n\n1\n' });
    s3.divert = (_, response) => void response.setHeaders(new Map(Object.entries(headers)));
    await expect(count(s3.config, 's3://data/a.csv')).rejects.toThrow(message);
  });
});

describe('odd keys', () => {
  const row = (n: number) => `n\n${n}\n`;

  it('with empty parts are read, and folder markers are not', async () => {
    const markers = { 'in/': '', 'in//': '', 'in/sub': '', 'in/sub_$folder$': '', 'in/sub/': 'placeholder' };
    const files = { 'in/a.csv': row(1), 'in//b.csv': row(2), 'in///sub//c.csv': row(3), 'in/sub/d.csv': row(4) };
    const { config } = await startMockS3({ ...markers, ...files, '/e.csv': row(5) });
    expect(await values(config, 's3://data/in')).toEqual([1, 2, 3, 4]);
    expect(await values(config, 's3://data/in/*.csv')).toEqual([1, 2]);
    expect(await values(config, 's3://data/in//b.csv')).toEqual([2]);
    expect(await values(config, 's3://data')).toEqual([1, 2, 3, 4, 5]);
  });

  it('are deleted by overwrite only if they are read or empty', async () => {
    const s3 = await startMockS3({ 'out//a.csv': row(1), 'out/b//c.csv': row(2), 'out/b/': '', 'out/d/': 'kept' });
    expect(await values(s3.config, 's3://data/out')).toEqual([1, 2]);
    await runQuery(s3.config, `COPY (SELECT 3 AS n) TO 's3://data/out/' (FORMAT csv, MODE 'overwrite')`);
    expect(await values(s3.config, 's3://data/out')).toEqual([3]);
    expect([...s3.objects.keys()].filter((key) => !/part-|_SUCCESS/.test(key))).toEqual(['out/d/']);
  });

  it('go with the partition that they are read as', async () => {
    const s3 = await startMockS3({ 'out//k=1/a.csv': row(1), 'out/k=1//b.csv': row(2), 'out//k=2//c.csv': row(3) });
    const copy = `COPY (SELECT 1 AS k, 4 AS n) TO 's3://data/out' (PARTITION_BY (k), MODE 'overwrite-partitions')`;
    await runQuery(s3.config, copy);
    expect(await runQuery(s3.config, `SELECT k, n FROM 's3://data/out' ORDER BY n`)).toEqual([
      [2, 3],
      [1, 4],
    ]);
  });

  it.each(['.', '..'])('with the part %s fail a read and a write, and stay', async (part) => {
    const keys = ['out/a.csv', `out/${part}/b.csv`];
    const s3 = await startMockS3(Object.fromEntries(keys.map((key) => [key, row(1)])));
    const message = /the key out\/\.\.?\S* has a part that is \. or \.\./;
    await expect(values(s3.config, 's3://data/out')).rejects.toThrow(message);
    const copy = `COPY (SELECT 3 AS n) TO 's3://data/out/' (FORMAT csv, MODE 'overwrite')`;
    await expect(runQuery(s3.config, copy)).rejects.toThrow(message);
    expect([...s3.objects.keys()]).toEqual(keys);
  });
});

describe('a listing that leads nowhere is an error', () => {
  const token = (text: unknown) => `<NextContinuationToken>${text}</NextContinuationToken>`;

  it.each([
    ['no token', () => '', (page) => page, /gave no token/],
    ['the same token', () => token('t'), (page) => page, /repeats a page/],
    ['two tokens in turn', (page) => token(page % 2), (page) => page, /repeats a page/],
    ['new tokens and the same keys', token, () => 0, /repeats a page/],
  ])('on S3, with %s', async (_, tokenOf, keyOf, message) => {
    const s3 = await startMockS3();
    s3.divert = ({ operation }, response) => {
      const page = s3.requests.length;
      const item = `<Contents><Key>in/${keyOf(page)}.csv</Key><Size>4</Size></Contents>`;
      if (page > 20) return response.writeHead(400).end();
      return operation === 'list' && response.end(`<R><IsTruncated>true</IsTruncated>${tokenOf(page)}${item}</R>`);
    };
    await expect(count(s3.config, 's3://data/in')).rejects.toThrow(message);
  });

  it('on Azure', async () => {
    let pages = 0;
    const { origin } = await listen(({ method }, response) => {
      if (method === 'HEAD' || ++pages > 20) return response.writeHead(404).end();
      const body = '<EnumerationResults><Blobs/><NextMarker>m</NextMarker></EnumerationResults>';
      return response.writeHead(200, { 'content-type': 'application/xml' }).end(body);
    });
    await expect(count(azureAt(origin), 'az://data/in')).rejects.toThrow(/repeats a page/);
  });
});

describe('Retry-After', () => {
  const urlsAt = (port: number) => [
    's3://data/a.csv',
    'az://data/a.csv',
    'azuretable://acme/rows',
    ...['http', 'webhdfs', 'hftp'].map((scheme) => `${scheme}://127.0.0.1:${port}/a.csv`),
  ];

  /** Each store asks a server of its own, which is always busy. */
  const askEach = (retryAfter: () => string) =>
    Promise.all(
      urlsAt(0).map(async (_, index) => {
        const times: number[] = [];
        const { origin, port } = await listen((_request, response) => {
          times.push(performance.now());
          response.writeHead(503, { 'retry-after': retryAfter() }).end();
        });
        const config = {
          ...azureAt(origin),
          'fs.s3a.endpoint': origin,
          'fs.s3a.aws.credentials.provider': 'anonymous',
        };
        const { message } = await count(config, urlsAt(port)[index]).catch((error) => error);
        return { times, message };
      }),
    );

  it('is waited for by every store', async () => {
    for (const { times } of await askEach(() => '1')) {
      expect(times).toHaveLength(2);
      expect(times[1] - times[0]).toBeGreaterThan(990);
    }
  });

  it('ends the tries if it names a distant time', async () => {
    for (const { times, message } of await askEach(() => new Date(Date.now() + 3_600_000).toUTCString())) {
      expect(message).toMatch(/HTTP 503, retry after 3\d{3} s|azuretable.* answered 503/);
      expect(times).toHaveLength(1);
    }
  });

  it('is heeded in a download', async () => {
    const s3 = await startMockS3({ 'a.csv': 'n\n1\n' });
    s3.divert = ({ operation }, response) =>
      operation === 'get' && response.writeHead(429, { 'retry-after': 900 }).end();
    await expect(count(s3.config, 's3://data/a.csv')).rejects.toThrow(/HTTP 429, retry after 900 s/);
    expect(s3.requests.filter(({ operation }) => operation === 'get')).toHaveLength(1);
  });
});

it.each([
  ['s3', /the server ignores If-None-Match/],
  ['gs', /gs:\/\/ cannot create a file only if it is absent/],
])('refuses a Delta table on a store without put-if-absent: %s', async (scheme, message) => {
  const s3 = await startMockS3();
  await expect(runQuery(s3.config, `COPY (SELECT 1 AS n) TO '${scheme}://data/t' (format delta)`)).rejects.toThrow(
    message,
  );
  expect([...s3.objects.keys()]).toEqual([]);
});
