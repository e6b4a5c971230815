import { ContainerClient, ContainerSASPermissions, StorageSharedKeyCredential } from '@azure/storage-blob';
import { beforeAll, describe, expect, it } from 'vitest';
import { Storage } from '../../src/filesystems/storage.js';
import { rowsOf, testFileSystem, withSession } from './file-system-suite.js';
import { CuttingProxy } from './proxy.js';
import { startAzurite } from './servers/azurite.js';

let azurite: Awaited<ReturnType<typeof startAzurite>>;
let container: ContainerClient;
let proxy: CuttingProxy;

function connectingWith(secret: string) {
  const endpoint = `http://127.0.0.1:${proxy.port}/${azurite.account}`;
  return {
    config: { 'fs.azure.connection.string': `AccountName=${azurite.account};BlobEndpoint=${endpoint};${secret}` },
  };
}

beforeAll(async () => {
  azurite = await startAzurite();
  const { blobPort, account, key } = azurite;
  proxy = await CuttingProxy.start(blobPort);
  container = new ContainerClient(
    `http://127.0.0.1:${blobPort}/${account}/data`,
    new StorageSharedKeyCredential(account, key),
  );
  await container.create();
  await container.uploadBlockBlob('plain/one.csv', 'n\n1\n', 4);
  await container.uploadBlockBlob('plain', '', 0, { metadata: { hdi_isfolder: 'true' } });
});

describe('az://', () => {
  testFileSystem(async () => ({
    root: 'az://data/suite',
    options: connectingWith(`AccountKey=${azurite.key}`),
    proxy,
    wrongCredentials: [
      { options: connectingWith('AccountKey=aHVudGVyMg=='), secret: 'aHVudGVyMg' },
      {
        options: connectingWith('SharedAccessSignature=sv=2020-08-04&sr=c&sp=rl&se=2100-01-01&sig=hunter2'),
        secret: 'hunter2',
      },
    ],
  }));
});

it("takes Hadoop's URLs and keys", async () => {
  const { config } = connectingWith('');
  const key = { 'fs.azure.account.key.quern.blob.core.windows.net': azurite.key };
  const urls = ['wasbs://data@quern.blob.core.windows.net', 'abfss://data@quern.dfs.core.windows.net'];
  await withSession({ config: { ...config, ...key }, allowedPaths: urls }, async (db) => {
    for (const url of urls) {
      expect(await rowsOf(db, `SELECT n FROM '${url}/plain'`)).toEqual([[1]]);
      await expect(db.query(`SELECT * FROM '${url.replace('data@', 'other@')}/plain'`)).rejects.toMatchObject({
        code: 'NOT_ALLOWED',
      });
    }
  });
});

it('takes a SAS token in the URL, and shows it nowhere', async () => {
  const expiresOn = new Date(Date.now() + 3_600_000);
  const { search } = new URL(
    await container.generateSasUrl({ permissions: ContainerSASPermissions.parse('rl'), expiresOn }),
  );
  await withSession(connectingWith(''), async (db) => {
    const found = await rowsOf(
      db,
      `SELECT n, filename FROM read_csv('az://data/plain/*.csv${search}', filename => true)`,
    );
    expect(found).toEqual([[1, 'az://data/plain/one.csv']]);
    await expect(db.query(`COPY (SELECT 1) TO 'az://data/new.csv${search}'`)).rejects.toThrow(
      /^cannot write az:\/\/data\/new.csv: access was denied/,
    );
  });
});

it('drops the blocks of an aborted upload', async () => {
  const blob = container.getBlockBlobClient('aborted.csv');
  const blockCount = () =>
    blob.getBlockList('uncommitted').then(
      ({ uncommittedBlocks }) => uncommittedBlocks.length,
      () => 0,
    );
  const file = await new Storage(connectingWith(`AccountKey=${azurite.key}`))
    .resolve('az://data')
    .createFile('az://data/aborted.csv');
  await file.write(Buffer.alloc(9 << 20));
  await expect.poll(blockCount, { timeout: 60_000 }).toBe(1);
  await file.abort();
  expect(await blockCount()).toBe(0);
});

it('reads blobs whose names have empty parts, which overwrite deletes', async () => {
  for (const [n, name] of ['odd/a.csv', 'odd//b.csv', 'odd//k//c.csv'].entries()) {
    await container.uploadBlockBlob(name, `n\n${n}\n`, 4);
  }
  await container.uploadBlockBlob('odd/k/', '', 0);
  await withSession(connectingWith(`AccountKey=${azurite.key}`), async (db) => {
    const read = () => rowsOf(db, `SELECT n FROM 'az://data/odd' ORDER BY n`);
    expect(await read()).toEqual([[0], [1], [2]]);
    await db.query(`COPY (SELECT 3 AS n) TO 'az://data/odd/' (FORMAT csv, MODE 'overwrite')`);
    expect(await read()).toEqual([[3]]);
  });
});
