import { createRequire } from 'node:module';
import { describe, expect, it } from 'vitest';
import { maskCredentials, splitUrl, withoutCredentials } from '../../src/contracts/urls.js';
import { accountOf } from '../../src/filesystems/azure/container.js';
import { Configuration } from '../../src/filesystems/hadoop/configuration.js';
import { nameNodeOrigins } from '../../src/filesystems/hadoop/name-nodes.js';
import { resolveFileSystem } from '../../src/filesystems/index.js';
import { loadOptional } from '../../src/filesystems/remote/optional-package.js';
import { s3Service } from '../../src/filesystems/s3/services.js';

// These only work out where a request would go. None is sent.
const contextOf = (url: string, config = {}, env = {}) => ({
  url: splitUrl(url),
  configuration: new Configuration({ config }, env),
});

it.each([
  ['ftp://ann:secret@host:21/a@b', 'ftp://host:21/a@b'],
  ['ftp://ann:secret@more@host/a', 'ftp://host/a'],
  ['s3://KEY:1/secret+x@bucket/a', 's3://bucket/a'],
  ['s3://KEY:se/secret@bucket/a:b@c', 's3://bucket/a:b@c'],
  ['s3://bucket/day?=1/a:b@c', 's3://bucket/day?=1/a:b@c'],
  ['https://host:8080/a@b?key=secret#top', 'https://host:8080/a@b'],
  ['https://[::1]:8080/a@b', 'https://[::1]:8080/a@b'],
  ['abfss://data@account.dfs.core.windows.net/a?sv=1&sig=secret', 'abfss://data@account.dfs.core.windows.net/a'],
  ['az://data/part-?.csv?sv=1&sig=secret', 'az://data/part-?.csv'],
  ['webhdfs://host/a?delegation=secret', 'webhdfs://host/a'],
  ['data/a:b@c?d', 'data/a:b@c?d'],
])('shows %s as %s', (url, shown) => {
  expect(withoutCredentials(url)).toBe(shown);
  const sql = `SELECT * FROM '${url}' AS t`;
  expect(maskCredentials(sql)).not.toContain('secret');
  expect(maskCredentials(sql)).toHaveLength(sql.length);
});

const single = { 'fs.defaultFS': 'hdfs://nn:8100', 'dfs.namenode.http-address': '0.0.0.0:8200' };
const pair = {
  'dfs.ha.namenodes.lake': 'a, b',
  'dfs.http.policy': 'HTTPS_ONLY',
  'dfs.namenode.https-address.lake.a': 'a:1',
  'dfs.namenode.https-address.lake.b': 'b:2',
};

it.each([
  ['hdfs://nn', {}, ['http://nn:9870', 'http://nn:50070']],
  ['hdfs://nn:8020', {}, ['http://nn:9870', 'http://nn:50070']],
  ['swebhdfs://gateway:14000', single, ['https://gateway:14000']],
  ['hdfs:///a', single, ['http://nn:8200']],
  ['hdfs://nn:8100/a', single, ['http://nn:8200']],
  [
    'hdfs://other:8020',
    { ...single, 'dfs.namenode.http-address': 'nn:8200' },
    ['http://other:9870', 'http://other:50070'],
  ],
  ['hdfs://lake', pair, ['https://a:1', 'https://b:2']],
])('finds the NameNodes of %s', (url, config, origins) => {
  expect(nameNodeOrigins(contextOf(url, config))).toEqual(origins);
});

describe('credentials stay with their service', () => {
  it("gives Google only its own key, and Alluxio only a user's name", () => {
    const env = {
      AWS_ACCESS_KEY_ID: 'a',
      AWS_SECRET_ACCESS_KEY: 'b',
      GS_ACCESS_KEY_ID: 'c',
      GS_SECRET_ACCESS_KEY: 'd',
      HADOOP_USER_NAME: 'ann',
    };
    const service = (url: string) => s3Service(contextOf(url, {}, env));
    expect(service('s3://data')).toMatchObject({
      endpoint: undefined,
      forcePathStyle: false,
      identities: [{ accessKeyId: 'a' }],
    });
    expect(service('gs://data')).toMatchObject({
      endpoint: 'https://storage.googleapis.com',
      identities: [{ accessKeyId: 'c' }],
    });
    expect(service('alluxio://master:19998')).toMatchObject({
      endpoint: 'http://master:39999/api/v1/s3',
      identities: [{ accessKeyId: 'ann' }],
    });
  });

  it("gives an Azure account's key or token to no other host", () => {
    const account = (url: string) =>
      accountOf(contextOf(url, {}, { AZURE_STORAGE_ACCOUNT: 'own', AZURE_STORAGE_SAS_TOKEN: 'sig=1' }));
    expect(account('az://data')).toMatchObject({ endpoint: 'https://own.blob.core.windows.net', signature: 'sig=1' });
    expect(account('abfss://data@own.dfs.core.windows.net').signature).toBe('sig=1');
    expect(account('wasbs://data@other.blob.core.windows.net').signature).toBeUndefined();
    expect(account('wasbs://data@own.example').signature).toBeUndefined();
  });
});

it.each([
  'ftp://ann:secret@/a.csv',
  'ftp://a b/a.csv',
  'http://ann:secret/a.csv',
  'http:///a.csv',
  'hdfs:///a.csv',
  's3://',
  'az://data/a',
])('refuses %s, which names no server', async (url) => {
  const error = await resolveFileSystem(url)
    .stat(url)
    .catch((thrown) => thrown);
  expect(error).toMatchObject({ code: 'INVALID_OPTION', message: expect.not.stringContaining('secret') });
});

it('gives the command that installs a missing package', async () => {
  const load = async () => createRequire(import.meta.url)('./absent.cjs');
  await expect(loadOptional('basic-ftp', 'ftp://', load)).rejects.toThrow(
    'ftp:// needs the package basic-ftp: run npm install basic-ftp',
  );
});
