import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { inspect, promisify } from 'node:util';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { Storage } from '../../src/filesystems/storage.js';
import { fileOf } from '../formats/files/read-files.js';
import { listen, startProxy } from '../support/http-servers.js';
import { startMockS3 } from './mock-s3.js';

afterEach(() => void vi.unstubAllEnvs());

const stat = (settings, url: string) => new Storage(settings).resolve(url).stat(url);
const s3a = (settings: Record<string, unknown>) =>
  Object.fromEntries(Object.entries(settings).map(([name, value]) => [`fs.s3a.${name}`, value]));

/** Makes every kind of request, with the settings as a task on a cluster gets them. */
async function useBucket(config, bytes = Buffer.from('n\n1\n')) {
  const files = new Storage(await new Storage({ config }).portableSettings()).resolve('s3://data');
  const fill = async (file) => {
    await file.write(bytes);
    await file.commit();
  };
  const folder = await files.createFolder('s3://data/out', 'overwrite');
  await fill(await folder.createFile('a.csv'));
  const scratch = await folder.scratch();
  await fill(await files.createFile(`${scratch}/b.csv`));
  await folder.adopt(`${scratch}/b.csv`, 'b.csv');
  await folder.commit();
  const entries = (await files.list('s3://data/out')).filter(({ path }) => path.endsWith('.csv'));
  expect(entries).toHaveLength(2);
  for (const entry of entries) expect(Buffer.compare(await files.read(entry, 0, entry.size), bytes)).toBe(0);
}

describe('every request to S3 that takes a setting has it', () => {
  const CREATING = ['copy', 'put', 'start'];
  const ALL = ['complete', 'copy', 'delete', 'get', 'head', 'list', 'part', 'put', 'start'];
  const key = Buffer.alloc(32, 7);
  const SSE = 'x-amz-server-side-encryption';

  it.each([
    [{ 'encryption.algorithm': 'AES256' }, { [SSE]: 'AES256' }, CREATING],
    [
      { 'encryption.algorithm': 'SSE-KMS', 'encryption.key': 'arn:1', 'encryption.context': 'a=1, b = 2' },
      { [SSE]: 'aws:kms', [`${SSE}-aws-kms-key-id`]: 'arn:1', [`${SSE}-context`]: btoa('{"a":"1","b":"2"}') },
      CREATING,
    ],
    [
      {
        'encryption.algorithm': 'AES256',
        'bucket.data.server-side-encryption-algorithm': 'DSSE-KMS',
        'server-side-encryption.key': 'arn:2',
        'bucket.other.encryption.algorithm': 'CSE-KMS',
      },
      { [SSE]: 'aws:kms:dsse', [`${SSE}-aws-kms-key-id`]: 'arn:2' },
      CREATING,
    ],
    [
      { 'encryption.algorithm': 'SSE-C', 'bucket.data.fs.s3a.encryption.key': key.toString('base64') },
      {
        [`${SSE}-customer-key`]: key.toString('base64'),
        [`${SSE}-customer-key-md5`]: createHash('md5').update(key).digest('base64'),
      },
      ALL.filter((operation) => operation !== 'list' && operation !== 'delete'),
    ],
    [
      { 'encryption.algorithm': 'SSE-C', 'encryption.key': key.toString('base64') },
      { 'x-amz-copy-source-server-side-encryption-customer-key': key.toString('base64') },
      ['copy'],
    ],
    [{ 'acl.default': 'BucketOwnerFullControl' }, { 'x-amz-acl': 'bucket-owner-full-control' }, CREATING],
    [{ 'requester.pays.enabled': true }, { 'x-amz-request-payer': 'requester' }, ALL],
  ])('%o', async (settings, headers, operations) => {
    const s3 = await startMockS3();
    await useBucket({ ...s3.config, ...s3a(settings) });
    const requests = s3.requests.filter(({ operation }) => operations.includes(operation));
    expect([...new Set(requests.map(({ operation }) => operation))].sort()).toEqual(operations);
    for (const request of requests) expect(request.headers).toMatchObject(headers);
  });
});

it('sends equal parts where fs.s3a.multipart.size is set', async () => {
  const s3 = await startMockS3();
  const file = await new Storage({ config: { ...s3.config, 'fs.s3a.multipart.size': '5M' } })
    .resolve('s3://data')
    .createFile('s3://data/a');
  await file.write(Buffer.alloc(11 << 20));
  await file.commit();
  const parts = s3.requests.filter(({ operation }) => operation === 'part');
  expect(parts.map(({ body }) => body.length / 2 ** 20).sort()).toEqual([1, 5, 5]);
});

it('sends equal parts to R2', async () => {
  const [s3, proxy] = [await startMockS3(), await startProxy()];
  const endpoint = `http://account.r2.cloudflarestorage.com:${s3.port}`;
  // The proxy takes that name for loopback.
  const config = { ...s3.config, ...s3a({ endpoint, 'proxy.host': '127.0.0.1', 'proxy.port': proxy.port }) };
  const file = await new Storage({ config }).resolve('s3://data').createFile('s3://data/a');
  await file.write(Buffer.alloc(33 << 20));
  await file.commit();
  const parts = s3.requests.filter(({ operation }) => operation === 'part');
  expect(parts.map(({ body }) => body.length / 2 ** 20).sort()).toEqual([1, 32]);
});

describe("S3's signature", () => {
  const scopeOf = async (settings = {}, isTask = false) => {
    const s3 = await startMockS3({ a: 'x' });
    const storage = { config: { ...s3.config, ...s3a(settings) } };
    const portable = isTask && (await new Storage(storage).portableSettings());
    if (isTask) vi.unstubAllEnvs();
    await stat(portable || storage, 's3://data/a');
    const [id, , region] = /Credential=([^,]*)/.exec(s3.requests[0].headers.authorization)[1].split('/');
    return { id, region };
  };

  it("has the profile's region, also beside keys and in a task", async () => {
    vi.stubEnv('AWS_CONFIG_FILE', fileOf('config', '[default]\nregion=eu-north-1\n[profile work]\nregion=sa-east-1\n'));
    expect(await scopeOf()).toMatchObject({ region: 'eu-north-1' });
    expect(await scopeOf({ 'endpoint.region': 'us-west-2' })).toMatchObject({ region: 'us-west-2' });
    vi.stubEnv('AWS_PROFILE', 'work');
    expect(await scopeOf({}, true)).toMatchObject({ region: 'sa-east-1' });
  });

  it('comes only from the credential providers that are listed, in their order', async () => {
    const idFrom = async (providers: string) => (await scopeOf({ 'aws.credentials.provider': providers })).id;
    const simple = 'org.apache.hadoop.fs.s3a.SimpleAWSCredentialsProvider';
    const fromEnvironment = 'com.amazonaws.auth.EnvironmentVariableCredentialsProvider';
    const profile = '[default]\naws_access_key_id=profile\naws_secret_access_key=s\n';
    vi.stubEnv('AWS_SHARED_CREDENTIALS_FILE', fileOf('credentials', profile));
    expect(await idFrom(`com.amazonaws.auth.profile.ProfileCredentialsProvider, ${simple}`)).toBe('profile');
    expect(await idFrom(`${fromEnvironment}, ${simple}`)).toBe('key');
    await expect(idFrom(fromEnvironment)).rejects.toThrow(/no credentials were found/);
    vi.stubEnv('AWS_ACCESS_KEY_ID', 'environment');
    vi.stubEnv('AWS_SECRET_ACCESS_KEY', 's');
    expect(await idFrom(`${fromEnvironment}, ${simple}`)).toBe('environment');
    await expect(idFrom('com.amazonaws.auth.profile.ProfileCredentialsProvider')).rejects.toThrow(/no credentials/);
  });
});

/** A server at which every store finds nothing, under the given name. */
async function emptyStores(host = '127.0.0.1') {
  const requests: string[] = [];
  const { port } = await listen(({ url }, response) => {
    requests.push(url);
    if (url.startsWith('/listPaths')) return response.end('<l><RemoteException class="FileNotFound" message=""/></l>');
    const missing = url.startsWith('/webhdfs') ? '{"RemoteException":{"exception":"FileNotFoundException"}}' : '';
    return response.writeHead(404).end(missing);
  });
  const origin = `http://${host}:${port}`;
  const config = {
    ...s3a({ endpoint: origin, 'access.key': 'key', 'secret.key': 'secret' }),
    'fs.gs.storage.root.url': origin,
    'fs.gs.access.key': 'key',
    'fs.gs.secret.key': 'secret',
    'fs.azure.connection.string': `AccountName=own;BlobEndpoint=${origin};SharedAccessSignature=sig=1`,
    'quern.network.retries': 0,
  };
  const urlOf = (scheme: string) => `${scheme}://${/^(s3|gs|az)$/.test(scheme) ? 'data' : `${host}:${port}`}/top/a`;
  return { config, urlOf, requests };
}

describe('a security setting that is not honoured', () => {
  const KEY_STORE = 'hadoop.security.credential.provider.path';

  it.each([
    ['s3', 'fs.s3a.encryption.algorithm', 'CSE-KMS'],
    ['s3', 'fs.s3a.encryption.algorithm', 'hunter2'],
    ['s3', 'fs.s3a.encryption.key', 'hunter2'],
    ['s3', 'fs.s3a.acl.default', 'hunter2'],
    ['s3', 'fs.s3a.aws.credentials.provider', 'org.apache.hadoop.fs.s3a.auth.AssumedRoleCredentialProvider'],
    ['s3', 'fs.s3a.bucket.data.assumed.role.arn', 'hunter2'],
    ['s3', 'fs.s3a.signing-algorithm', 'S3SignerType'],
    ['s3', 'fs.s3a.custom.signers', 'hunter2'],
    ['s3', 'fs.s3a.delegation.token.binding', 'hunter2'],
    ['s3', 'fs.s3a.accesspoint.required', 'true'],
    ['s3', 'fs.s3a.proxy.domain', 'hunter2'],
    ['s3', 'fs.s3.cse.enabled', 'true'],
    ['s3', KEY_STORE, 'jceks://hunter2'],
    ['gs', 'fs.gs.encryption.key', 'hunter2'],
    ['gs', 'fs.gs.auth.impersonation.service.account', 'hunter2'],
    ['gs', 'fs.gs.requester.pays.mode', 'ENABLED'],
    ['alluxio', 'alluxio.security.authentication.type', 'KERBEROS'],
    ['az', 'fs.azure.account.auth.type.own.dfs.core.windows.net', 'OAuth'],
    ['az', 'fs.azure.account.auth.type', 'SharedKey'],
    ['az', 'fs.azure.encryption.encoded.client-provided-key', 'hunter2'],
    ['az', 'fs.azure.account.keyprovider.own.blob.core.windows.net', 'hunter2'],
    ['az', 'fs.azure.sas.token.provider.type', 'hunter2'],
    ['webhdfs', 'hadoop.security.authentication', 'kerberos'],
    ['webhdfs', 'dfs.encrypt.data.transfer', 'true'],
    ['webhdfs', 'dfs.webhdfs.oauth2.enabled', 'true'],
    ['hftp', 'hadoop.rpc.protection', 'privacy'],
    ['ftp', 'fs.ftp.tls.enabled', 'true'],
    ['ftp', KEY_STORE, 'jceks://hunter2'],
  ])('is refused before any request: %s://, %s=%s', async (scheme, name, value) => {
    const { config, urlOf, requests } = await emptyStores();
    const settings = { config: { ...config, 'quern.network.timeout': '1s', [name]: value } };
    const error = await stat(settings, urlOf(scheme)).catch((thrown) => thrown);
    expect(error).toMatchObject({
      code: expect.stringMatching(/UNSUPPORTED|INVALID/),
      message: expect.stringContaining(name),
    });
    expect(inspect(error, { depth: null })).not.toContain('hunter2');
    expect(requests).toEqual([]);
  });

  it('is no obstacle if it is off, is the usual, or is for another bucket or account', async () => {
    const { config, urlOf } = await emptyStores();
    const harmless = {
      ...s3a({ 'assumed.role.arn': 'a', 'bucket.data.assumed.role.arn': '', 'bucket.other.custom.signers': 'a' }),
      ...s3a({
        'accesspoint.required': false,
        'signing-algorithm': 'AWS4SignerType',
        'assumed.role.session.duration': 1,
      }),
      'fs.azure.account.auth.type.other.dfs.core.windows.net': 'OAuth',
      'fs.azure.account.oauth.provider.type.other.dfs.core.windows.net': 'a',
      'fs.azure.sas.proxy-logs.own.blob.core.windows.net': 'sig=2',
      'fs.gs.requester.pays.mode': 'DISABLED',
      'hadoop.rpc.protection': 'authentication',
      'hadoop.security.authentication': 'kerberos',
    };
    for (const url of [...['s3', 'gs', 'az'].map(urlOf), `${urlOf('webhdfs')}?delegation=token`]) {
      expect(await stat({ config: { ...config, ...harmless } }, url)).toBeUndefined();
    }
  });
});

describe('proxies', () => {
  const SCHEMES = ['s3', 'gs', 'alluxio', 'az', 'http', 'webhdfs', 'hftp'];

  it.each(SCHEMES)('HTTP_PROXY carries %s://, also in a task', async (scheme) => {
    const [{ config, urlOf, requests }, proxy] = [await emptyStores('store.test'), await startProxy('ann:a/b')];
    vi.stubEnv('HTTP_PROXY', `ann:a%2Fb@127.0.0.1:${proxy.port}`);
    vi.stubEnv('NO_PROXY', 'ore.test, store.test:1, 127.0.0.0/8');
    const portable = await new Storage({ config }).portableSettings();
    expect(await stat({ config }, urlOf(scheme))).toBeUndefined();
    vi.unstubAllEnvs();
    expect(await stat(portable, urlOf(scheme))).toBeUndefined();
    expect(proxy.seen).toHaveLength(requests.length);
  });

  it.each(['*', 'other, 127.0.0.1', '127.0.0.0/8', '.localhost', 'LOCALHOST'])(
    'NO_PROXY=%s goes around',
    async (list) => {
      const host = /localhost/i.test(list) ? 'localhost' : '127.0.0.1';
      const [{ config, urlOf }, proxy] = [await emptyStores(host), await startProxy()];
      vi.stubEnv('http_proxy', `http://127.0.0.1:${proxy.port}`);
      vi.stubEnv('no_proxy', list);
      for (const scheme of SCHEMES) expect(await stat({ config }, urlOf(scheme))).toBeUndefined();
      expect(proxy.seen).toEqual([]);
    },
  );

  it('logs no request under DEBUG', async () => {
    const [s3, proxy] = [await startMockS3({ 'a.csv': 'n\n1\n' }), await startProxy('ann:hunter2')];
    const env = {
      ...process.env,
      DEBUG: '*',
      http_proxy: `http://ann:hunter2@127.0.0.1:${proxy.port}`,
      no_proxy: 'other',
    };
    const args = ['dist/cli.cjs', 'query', `SELECT n FROM 'http://127.0.0.1:${s3.port}/data/a.csv'`];
    expect(await promisify(execFile)(process.execPath, args, { env })).toEqual({ stdout: 'n\n1\n', stderr: '' });
    expect(proxy.seen).toHaveLength(s3.requests.length);
  });

  it("a store's own proxy carries all its requests, and its password is not shown", async () => {
    const [s3, proxy] = [await startMockS3(), await startProxy('ann:hunter2')];
    vi.stubEnv('NO_PROXY', '*');
    const config = {
      ...s3.config,
      ...s3a({ 'proxy.host': '127.0.0.1', 'bucket.data.proxy.port': proxy.port }),
      ...s3a({ 'proxy.username': 'ann', 'proxy.password': 'hunter2' }),
      'fs.gs.proxy.address': `127.0.0.1:${proxy.port}`,
      'fs.gs.proxy.username': 'bob',
      'fs.gs.proxy.password': 'hunter2',
    };
    await useBucket(config, Buffer.alloc(300_000, 'a'));
    expect(proxy.seen).toHaveLength(s3.requests.length);
    const refusal = await stat({ config }, 'gs://data/a').catch((error) => error);
    expect(refusal.message).toMatch(/the proxy asks for another user and password/);
    vi.stubEnv('NO_PROXY', '');
    vi.stubEnv('ALL_PROXY', `socks5://ann:hunter2@127.0.0.1:${proxy.port}`);
    const unsupported = await stat({ config: s3.config }, 's3://data/a').catch((error) => error);
    expect(unsupported.message).toMatch(/^ALL_PROXY must name an HTTP or HTTPS proxy/);
    expect(inspect([refusal, unsupported], { depth: null })).not.toContain('hunter2');
  });
});
