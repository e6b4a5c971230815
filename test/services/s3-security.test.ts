import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { GetObjectCommand, HeadObjectCommand, ListObjectsV2Command } from '@aws-sdk/client-s3';
import { beforeAll, expect, it } from 'vitest';
import { startProxy } from '../support/http-servers.js';
import { startMinio } from './servers/minio.js';

const Bucket = 'data';
const CUSTOMER_KEY = Buffer.alloc(32, 7).toString('base64');
/** More than one part. */
const ROWS = 300_000;
let minio: Awaited<ReturnType<typeof startMinio>>;

beforeAll(async () => {
  minio = await startMinio({ isSecure: true });
});

/** A process can be told of a certificate only when it starts. */
async function run(sql: string, config = {}, env = {}) {
  const settings = Object.entries({ ...minio.config, ...config }).flatMap((pair) => ['--config', pair.join('=')]);
  const options = { env: { ...process.env, NODE_EXTRA_CA_CERTS: minio.certificate, ...env } };
  return (await promisify(execFile)(process.execPath, ['dist/cli.cjs', 'query', sql, ...settings], options)).stdout;
}

const writeAndCount = (folder: string) => `
  COPY (SELECT n, md5(n::VARCHAR) AS text FROM range(${ROWS}) AS r(n)) TO 's3://data/${folder}/in/' (FORMAT csv);
  COPY (SELECT 1 AS n, 'a' AS text) TO 's3://data/${folder}/small.csv';
  SELECT count(*) AS n FROM 's3://data/${folder}'`;
const COUNTED = new RegExp(`^${ROWS + 1}$`, 'm');

async function objectsUnder(Prefix: string) {
  const { Contents } = await minio.client.send(new ListObjectsV2Command({ Bucket, Prefix }));
  expect(Contents.length).toBeGreaterThan(1);
  return Contents.map(({ Key }) => ({ Bucket, Key }));
}

it.each([
  ['AES256', '', { ServerSideEncryption: 'AES256' }],
  ['SSE-KMS', 'tests', { ServerSideEncryption: 'aws:kms', SSEKMSKeyId: 'arn:aws:kms:tests' }],
])('stores every object encrypted with %s', async (algorithm, key, stored) => {
  const config = { 'fs.s3a.encryption.algorithm': algorithm, 'fs.s3a.encryption.key': key };
  expect(await run(writeAndCount(algorithm), config)).toMatch(COUNTED);
  for (const object of await objectsUnder(algorithm)) {
    expect(await minio.client.send(new HeadObjectCommand(object))).toMatchObject(stored);
  }
});

it('stores objects that only the key of SSE-C reads, and does not show a wrong key', async () => {
  const withKey = (key: string) => ({ 'fs.s3a.encryption.algorithm': 'SSE-C', 'fs.s3a.encryption.key': key });
  expect(await run(writeAndCount('own'), withKey(CUSTOMER_KEY))).toMatch(COUNTED);
  for (const object of await objectsUnder('own/')) {
    await expect(minio.client.send(new GetObjectCommand(object))).rejects.toThrow(/Server Side Encryption/);
  }
  const wrong = Buffer.alloc(32, 8).toString('base64');
  const { stderr } = await run(`SELECT count(*) FROM 's3://data/own'`, withKey(wrong)).catch((error) => error);
  expect(stderr).toMatch(/cannot read s3:\/\/data\/own/);
  expect(stderr).not.toContain(wrong);
});

it('goes through the tunnel of HTTPS_PROXY, and keeps it open', async () => {
  const proxy = await startProxy('ann:secret');
  const config = { 'fs.s3a.endpoint': `https://localhost:${minio.port}` };
  const through = (user: string) => ({ HTTPS_PROXY: `http://${user}:secret@127.0.0.1:${proxy.port}`, NO_PROXY: '' });
  expect(await run(writeAndCount('tunnel'), config, through('ann'))).toMatch(COUNTED);
  expect([...new Set(proxy.seen)]).toEqual([`CONNECT localhost:${minio.port}`]);
  expect(proxy.seen.length).toBeLessThan(16);
  for (const url of ['s3://data/tunnel', `https://localhost:${minio.port}/data/a.csv`]) {
    await expect(run(`SELECT * FROM '${url}'`, config, through('bob'))).rejects.toMatchObject({
      stderr: expect.stringMatching(/the proxy asks for another user and password/),
    });
  }
});
