import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { S3 } from '@aws-sdk/client-s3';
import { beforeAll, describe, expect, it } from 'vitest';
import { startRelay } from '../support/http-servers.js';
import { serverFolder } from '../support/servers.js';
import { siteXml } from '../support/site-xml.js';
import { queryTpch, rowsOf, testFileSystem, tpchQuery, withSession, writeTpch } from './file-system-suite.js';
import { CuttingProxy } from './proxy.js';
import { startMinio } from './servers/minio.js';

const Bucket = 'data';
let minio: Awaited<ReturnType<typeof startMinio>>;
let s3: S3;
let proxy: CuttingProxy;
let config: Record<string, string>;

beforeAll(async () => {
  minio = await startMinio();
  const { endpoint, accessKeyId, secretAccessKey } = minio;
  s3 = new S3({ endpoint, credentials: { accessKeyId, secretAccessKey }, region: 'us-east-1', forcePathStyle: true });
  proxy = await CuttingProxy.start(minio.port);
  config = { ...minio.config, 'fs.s3a.endpoint': `http://127.0.0.1:${proxy.port}` };
  await s3.putObject({ Bucket, Key: 'plain/one.csv', Body: 'n\n1\n' });
});

const query = (options, sql: string) => withSession(options, (db) => rowsOf(db, sql));
const keysUnder = async (Prefix: string) =>
  (await s3.listObjectsV2({ Bucket, Prefix })).Contents?.map(({ Key }) => Key) ?? [];

const relayPort = async (divert) => (await startRelay(minio.port, divert)).port;

function allowAnyone(bucket: string) {
  const Resource = [`arn:aws:s3:::${bucket}`, `arn:aws:s3:::${bucket}/*`];
  const Statement = [{ Effect: 'Allow', Principal: '*', Action: ['s3:*'], Resource }];
  return s3.putBucketPolicy({ Bucket: bucket, Policy: JSON.stringify({ Version: '2012-10-17', Statement }) });
}

describe('s3://', () => {
  testFileSystem(async () => ({
    root: 's3://data/suite',
    options: { config },
    proxy,
    pendingUploads: async () => (await s3.listMultipartUploads({ Bucket })).Uploads?.map(({ Key }) => Key) ?? [],
    wrongCredentials: [
      { options: { config: { ...config, 'fs.s3a.secret.key': 'hunter2' } }, secret: 'hunter2' },
      { root: `s3://${minio.accessKeyId}:not/hunter2@data/suite`, secret: 'hunter2' },
    ],
  }));
});

it('transfers under a quarter of a Parquet file for query 6', async () => {
  const expected = await withSession({ config }, async (db) => {
    await db.registerTpch(0.2);
    await db.query(`COPY lineitem TO 's3://data/q6/lineitem.parquet'`);
    return rowsOf(db, tpchQuery(6));
  });
  proxy.reset();
  const answer = await withSession({ config }, async (db) => {
    await db.registerDirectory('s3://data/q6');
    return rowsOf(db, tpchQuery(6));
  });
  const { ContentLength } = await s3.headObject({ Bucket, Key: 'q6/lineitem.parquet' });
  console.log(`query 6 transferred ${proxy.bytes.down} bytes of ${ContentLength}`);
  expect(answer).toEqual(expected);
  expect(proxy.bytes.down).toBeGreaterThan(ContentLength / 20);
  expect(proxy.bytes.down).toBeLessThan(ContentLength / 4);
});

describe('credentials', () => {
  it.each([
    ['s3', 'fs.s3.awsAccessKeyId', 'fs.s3.awsSecretAccessKey'],
    ['s3n', 'fs.s3n.awsAccessKeyId', 'fs.s3n.awsSecretAccessKey'],
    ['s3a', 'fs.s3a.access.key', 'fs.s3a.secret.key'],
    ['s3a', 'fs.s3a.bucket.data.access.key', 'fs.s3a.bucket.data.secret.key'],
  ])('%s:// takes %s from core-site.xml', async (scheme, id, secret) => {
    const hadoopConf = serverFolder('conf');
    const endpoint = {
      'fs.s3a.endpoint': `127.0.0.1:$\{port}`,
      port: minio.port,
      'fs.s3a.connection.ssl.enabled': false,
    };
    writeFileSync(
      join(hadoopConf, 'core-site.xml'),
      siteXml({ ...endpoint, [id]: minio.accessKeyId, [secret]: minio.secretAccessKey }),
    );
    expect(await query({ hadoopConf }, `SELECT n FROM '${scheme}://data/plain/one.csv'`)).toEqual([[1]]);
  });

  it("come from the URL, the environment or the SDK's files, in the command line", async () => {
    const { accessKeyId, secretAccessKey, endpoint } = minio;
    const run = (args: string[], env = {}) =>
      promisify(execFile)(process.execPath, ['dist/cli.cjs', 'query', ...args], {
        env: { ...process.env, AWS_ENDPOINT_URL: endpoint, ...env },
      });
    const file = join(serverFolder('aws'), 'credentials');
    writeFileSync(file, `[work]\naws_access_key_id=${accessKeyId}\naws_secret_access_key=${secretAccessKey}\n`);
    const read = ['SELECT n FROM one', '--data', 's3://data/plain'];
    const output = { stdout: 'n\n1\n', stderr: '' };
    expect(await run(read, { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey })).toEqual(output);
    expect(await run(read, { AWS_SHARED_CREDENTIALS_FILE: file, AWS_PROFILE: 'work' })).toEqual(output);
    expect(await run(['SELECT n FROM one', '--data', `s3://${accessKeyId}:${secretAccessKey}@data/plain`])).toEqual(
      output,
    );
    await expect(run(read)).rejects.toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/no credentials were found\n.*AWS_ACCESS_KEY_ID/),
    });
    const settings = Object.entries(minio.config).flatMap((pair) => ['--config', pair.join('=')]);
    await run([...read, ...settings, '--output', 's3://data/from-cli.parquet']);
    const table = [...read, ...settings, '--format', 'markdown', '--output', 's3://data/from-cli.md'];
    await expect(run([...table, '--allowed-path', 's3://data/plain'])).rejects.toThrow(/outside the allowed paths/);
    await run(table);
    expect(await keysUnder('from-cli')).toEqual(['from-cli.md', 'from-cli.parquet']);
    expect(await query({ config }, `SELECT n FROM 's3://data/from-cli.parquet'`)).toEqual([[1]]);
  });

  it('reach every path of the command line', async () => {
    const place = `s3://${minio.accessKeyId}:${encodeURIComponent(minio.secretAccessKey)}@data/generated`;
    const run = (...args: string[]) =>
      promisify(execFile)(process.execPath, ['dist/cli.cjs', ...args, '--config', `fs.s3a.endpoint=${minio.endpoint}`]);
    const generate = ['tpch', 'gen', '--scale', '0.01', '--output', place];
    expect((await run(...generate, '--tables', 'nation')).stderr).toMatch(/^wrote 1 file to s3:\/\/data\/generated: /);
    await run(...generate, '--tables', 'orders', '--format', 'parquet', '--parts', '2');
    await s3.putObject({ Bucket, Key: 'generated/count.sql', Body: 'SELECT count(*) AS n FROM orders, nation' });
    const tables = ['--orders', `${place}/orders`, '--table', `nation=${place}/nation.tbl`];
    expect((await run('query', '-f', `${place}/count.sql`, ...tables)).stdout).toBe('n\n375000\n');
    for (const args of [
      ['-f', `${place}/count.sql`],
      ['-f', `${place}/absent.sql`],
      ['--table', place],
      ['-o', `${place}/a.xyz`, 'SELECT 1'],
    ]) {
      const { stderr } = await run('query', ...args).catch((error) => error);
      expect(stderr).toMatch(/data\/generated/);
      expect(stderr).not.toContain('secret');
    }
  });

  it('may be left out for a public bucket', async () => {
    await s3.createBucket({ Bucket: 'public' });
    await s3.putObject({ Bucket: 'public', Key: 'one.csv', Body: 'n\n1\n' });
    await allowAnyone('public');
    const anonymous = { 'fs.s3a.endpoint': minio.endpoint, 'fs.s3a.aws.credentials.provider': 'anonymous' };
    expect(await query({ config: anonymous }, `SELECT n FROM 's3://public'`)).toEqual([[1]]);
    await expect(query({ config: anonymous }, `SELECT n FROM 's3://data/plain'`)).rejects.toThrow(/access was denied/);
  });
});

it("moves to the bucket's region when it is told of it", async () => {
  const regions: string[] = [];
  const port = await relayPort((incoming, outgoing) => {
    regions.push(incoming.headers.authorization.split('/')[2]);
    return regions.at(-1) !== 'eu-west-3' && outgoing.writeHead(301, { 'x-amz-bucket-region': 'eu-west-3' }).end();
  });
  const settings = { ...config, 'fs.s3a.endpoint': `http://127.0.0.1:${port}` };
  expect(await query({ config: settings }, `SELECT n FROM 's3://data/plain/one.csv'`)).toEqual([[1]]);
  expect(regions.filter((region) => region !== 'eu-west-3')).toEqual(['us-east-1']);
});

describe('a commit of several objects', () => {
  const write = (settings, folder: string, n: number, mode = 'overwrite') =>
    query(
      { config: settings },
      `COPY (SELECT k, ${n} AS n FROM range(3) AS r(k)) TO 's3://data/${folder}' (PARTITION_BY (k), MODE '${mode}')`,
    );
  const read = async (folder: string) => (await query({ config }, `SELECT n FROM 's3://data/${folder}'`)).flat();
  const refusing = async (isRefused) => {
    const port = await relayPort((incoming, outgoing) => isRefused(incoming) && outgoing.writeHead(503).end());
    return { ...config, 'fs.s3a.endpoint': `http://127.0.0.1:${port}`, 'quern.network.retries': 1 };
  };
  const completesLast = ({ method, url }) => method === 'POST' && /k%3D2.*uploadId/.test(url);

  it('is taken back if one of them fails', async () => {
    await write(config, 'undone', 1);
    const before = await keysUnder('undone/');
    await expect(write(await refusing(completesLast), 'undone', 2)).rejects.toThrow(/cannot write .*k=2.*HTTP 503/);
    expect(await keysUnder('undone/')).toEqual(before);
    expect((await s3.listMultipartUploads({ Bucket })).Uploads).toBeUndefined();
  });

  it.each([
    ['before', (incoming) => completesLast(incoming) || incoming.method === 'DELETE', 1],
    ['after', (incoming) => incoming.method === 'DELETE', 2],
  ])(
    'that stops %s its turning point says so, reads as one whole output, and the next write tidies up',
    async (folder, isRefused, n) => {
      await write(config, folder, 1);
      const writing = write(await refusing(isRefused), folder, 2);
      await (n === 1 ? expect(writing).rejects.toThrow(/HTTP 503/) : writing);
      expect((await keysUnder(`${folder}/`)).length).toBeGreaterThan(5);
      expect(await read(`${folder}/k=1`)).toEqual([n]);
      expect(await read(folder)).toEqual([n, n, n]);
      expect(await read(`${folder}/*/*.csv`)).toEqual([n, n, n]);
      await write(config, folder, 3, 'append');
      expect((await read(folder)).sort()).toEqual([n, n, n, 3, 3, 3]);
      expect(await keysUnder(`${folder}/`)).toHaveLength(6);
    },
  );

  it('that Quern 0.1 was killed in reads as the old output, and the next write tidies up', async () => {
    await write(config, 'earlier', 1);
    const journal = { host: 'another', processId: 1, startedAt: 0, names: ['k=0/new.csv', 'k=1/new.csv'] };
    await s3.putObject({ Bucket, Key: 'earlier/.quern-0123456789ab.commit', Body: JSON.stringify(journal) });
    await s3.putObject({ Bucket, Key: 'earlier/k=0/new.csv', Body: 'n\n2\n' });
    expect(await read('earlier')).toEqual([1, 1, 1]);
    await write(config, 'earlier', 3, 'append');
    expect(await keysUnder('earlier/')).toHaveLength(6);
  });

  it('does not replace a whole bucket, and skips folder markers', async () => {
    await expect(write(config, '', 1)).rejects.toThrow(/refusing to overwrite all of s3:\/\/data\//);
    await s3.putObject({ Bucket, Key: 'marked/', Body: new Uint8Array() });
    await s3.putObject({ Bucket, Key: 'marked/k=1_$folder$', Body: new Uint8Array() });
    await s3.putObject({ Bucket, Key: 'marked/k=1/a.csv', Body: 'n\n5\n' });
    expect(await read('marked')).toEqual([5]);
  });
});

it('maps gs:// to a bucket at an S3-compatible endpoint, with keys of its own', async () => {
  const google = {
    'fs.gs.storage.root.url': minio.endpoint,
    'fs.gs.access.key': minio.accessKeyId,
    'fs.gs.secret.key': minio.secretAccessKey,
  };
  const answer = await writeTpch({ config: google }, 'gs://data/google');
  expect(await keysUnder('google/')).toContain('google/orders.parquet');
  expect(await queryTpch({ config: google }, 'gs://data/google')).toEqual(answer);
  const onlyAmazon = { ...config, 'fs.gs.storage.root.url': minio.endpoint };
  await expect(query({ config: onlyAmazon }, `SELECT * FROM 'gs://data/plain'`)).rejects.toThrow(/need an HMAC key/);
});

it("maps alluxio:// and tachyon:// to the proxy's path, with the top folder as the bucket", async () => {
  await s3.createBucket({ Bucket: 'top' });
  await allowAnyone('top');
  const users = new Set();
  // Like Alluxio's proxy, it reads the user from the signature and does not check it.
  const port = await relayPort((incoming, outgoing) => {
    if (!incoming.url.startsWith('/api/v1/s3/')) return outgoing.writeHead(400).end();
    incoming.url = incoming.url.slice('/api/v1/s3'.length);
    users.add(/Credential=(\w+)/.exec(incoming.headers.authorization)[1]);
    delete incoming.headers.authorization;
    return false;
  });
  const options = { config: { 'alluxio.proxy.web.port': port, 'alluxio.security.login.username': 'ann' } };
  const answer = await writeTpch(options, 'alluxio://127.0.0.1:19998/top/tpch');
  expect((await s3.headObject({ Bucket: 'top', Key: 'tpch/lineitem.tbl' })).ContentLength).toBeGreaterThan(0);
  expect(await queryTpch({}, `tachyon://ann@127.0.0.1:${port}/top/tpch`)).toEqual(answer);
  expect([...users]).toEqual(['ann']);
});

it('answers a TPC-H query over http://, through cuts', async () => {
  await s3.createBucket({ Bucket: 'web' });
  await allowAnyone('web');
  const answer = await writeTpch({ config }, 's3://web/tpch é');
  proxy.reset({ direction: 'down', afterBytes: 1_000_000, times: 3 });
  await withSession({}, async (db) => {
    for (const file of ['customer.avro', 'orders.parquet', 'lineitem.tbl']) {
      await db.register(file.split('.')[0], `http://127.0.0.1:${proxy.port}/web/tpch é/${file}`);
    }
    expect(await rowsOf(db, tpchQuery(3))).toEqual(answer);
  });
  expect(proxy.cuts).toBe(3);
});
