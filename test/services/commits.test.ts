import { chmodSync, mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { dirname, join } from 'node:path';
import { ContainerClient, StorageSharedKeyCredential } from '@azure/storage-blob';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { Storage } from '../../src/filesystems/storage.js';
import { stressFolder } from '../filesystems/commit-stress.js';
import { copyRows } from '../filesystems/commit-writers.js';
import { stopServers } from '../support/servers.js';
import { rowsOf, withSession } from './file-system-suite.js';
import { startAzurite } from './servers/azurite.js';
import { startFtp } from './servers/ftp.js';
import { startHdfs } from './servers/hdfs.js';
import { startMinio } from './servers/minio.js';

const STRESS = 'shows no partial commit and loses no file, among readers, writers and kills';

describe('an object store', () => {
  afterAll(stopServers);

  it(`S3 ${STRESS}`, async () => {
    const { config } = await startMinio();
    await stressFolder('s3://data/stress', { seed: 1, rounds: 6, steps: 40, options: { config } });
  });

  it(`Azure ${STRESS}`, async () => {
    const { blobPort, account, key } = await startAzurite();
    const endpoint = `http://127.0.0.1:${blobPort}/${account}`;
    await new ContainerClient(`${endpoint}/data`, new StorageSharedKeyCredential(account, key)).create();
    const config = {
      'fs.azure.connection.string': `AccountName=${account};BlobEndpoint=${endpoint};AccountKey=${key}`,
    };
    await stressFolder('az://data/stress', { seed: 2, rounds: 3, steps: 20, options: { config } });
  });
});

describe('FTP', () => {
  let ftp: Awaited<ReturnType<typeof startFtp>>;
  let root: string;
  beforeAll(async () => {
    ftp = await startFtp();
    root = `ftp://${ftp.user}:${encodeURIComponent(ftp.password)}@127.0.0.1:${ftp.port}`;
  });
  afterAll(stopServers);

  it(STRESS, () => stressFolder(`${root}/stress`, { seed: 3, rounds: 5, steps: 200 }));

  it('keeps modes, and tells a new file from an old one of its size and second', async () => {
    await withSession({}, async (db) => {
      await db.query(copyRows(`${root}/private`, 1, 'error'));
      const modes = { '': 0o750, 'k=1': 0o750, 'k=1/part-00000.csv': 0o640 };
      for (const [name, mode] of Object.entries(modes)) chmodSync(join(ftp.folder, 'private', name), mode);
      const files = new Storage().resolve(root);
      const old = await files.stat(`${root}/private/k=1/part-00000.csv`);
      await db.query(copyRows(`${root}/private`, 2, 'overwrite'));
      await expect(files.read(old, 0, 9)).rejects.toThrow(/changed while/);
      await expect(files.read({ ...old, path: `${old.path}.gone` }, 0, 9)).rejects.toThrow(/changed while/);
      for (const [name, mode] of Object.entries(modes)) {
        expect(statSync(join(ftp.folder, 'private', name)).mode & 0o777).toBe(mode);
      }
    });
  });

  it('undoes a commit that Quern 0.1 was killed in', async () => {
    const journal = { host: 'another', processId: 1, startedAt: 0, names: ['k=0', 'k=1'] };
    const stored = {
      '.quern-0123456789ab.commit': JSON.stringify(journal),
      '.quern-0123456789ab.tmp/old/k=0/part-00000.csv': 'id\n1\n',
      '.quern-0123456789ab.tmp/new/k=1/part-00000.csv': 'id\n2\n',
      'k=0/part-00000.csv': 'id\n2\n',
      'k=0/theirs.csv': 'id\n7\n',
      'k=1/part-00000.csv': 'id\n1\n',
    };
    for (const [name, text] of Object.entries(stored)) {
      mkdirSync(dirname(join(ftp.folder, 'earlier', name)), { recursive: true });
      writeFileSync(join(ftp.folder, 'earlier', name), text);
    }
    await withSession({}, async (db) => {
      const ids = async () => (await rowsOf(db, `SELECT id FROM '${root}/earlier' ORDER BY id`)).flat();
      expect(await ids()).toEqual([1, 1, 7]);
      await db.query(copyRows(`${root}/earlier`, 3, 'append', [1, 2]));
      expect(await ids()).toEqual([1, 1, 3, 7]);
    });
    expect(readdirSync(join(ftp.folder, 'earlier'))).toEqual(['k=0', 'k=1']);
  });
});

describe('HDFS', () => {
  let hdfs: Awaited<ReturnType<typeof startHdfs>>;
  beforeAll(async () => {
    hdfs = await startHdfs({ hasKey: true });
  });

  async function ask(method: string, path: string, query: string) {
    const url = `http://127.0.0.1:${hdfs.nameNodes[0].webPort}/webhdfs/v1${path}?user.name=${userInfo().username}&op=${query}`;
    const response = await fetch(url, { method });
    const text = await response.text();
    expect(response.ok, text).toBe(true);
    return text && JSON.parse(text);
  }
  const statusOf = async (path: string) => (await ask('GET', path, 'GETFILESTATUS')).FileStatus;
  const accessOf = async (path: string) => {
    const { owner, group, permission } = await statusOf(path);
    return { owner, group, permission, acl: (await ask('GET', path, 'GETACLSTATUS')).AclStatus.entries };
  };

  it(STRESS, () =>
    stressFolder(`${hdfs.url}/stress`, { seed: 4, rounds: 5, steps: 60, options: { hadoopConf: hdfs.hadoopConf } }),
  );

  it('keeps the root of an encryption zone, and the owners, permissions and ACLs of what it replaces', async () => {
    await ask('PUT', '/zone', 'MKDIRS');
    await hdfs.createZone('/zone');
    await withSession({ hadoopConf: hdfs.hadoopConf }, async (db) => {
      await db.query(copyRows('hdfs:///zone', 1, 'overwrite', [0, 1]));
      await db.query(`COPY (SELECT 1) TO 'hdfs:///single.csv'`);
      const paths = ['/zone', '/zone/k=0', '/zone/k=0/part-00000.csv', '/single.csv'];
      for (const path of paths) {
        const rights = path.endsWith('csv') ? 'r--' : 'r-x';
        await ask('PUT', path, `SETACL&aclspec=user::rwx,user:auditor:${rights},group::---,other::---`);
        await ask('PUT', path, 'SETOWNER&owner=loader&group=finance');
      }
      const before = await Promise.all(paths.map(accessOf));
      const { fileId } = await statusOf('/zone');

      await db.query(copyRows('hdfs:///zone', 2, 'overwrite', [0, 2]));
      await db.query(`COPY (SELECT 2) TO 'hdfs:///single.csv'`);
      expect(await Promise.all(paths.map(accessOf))).toEqual(before);
      expect([await accessOf('/zone/k=1'), await accessOf('/zone/k=1/part-00000.csv')]).toEqual(before.slice(1, 3));
      expect(await statusOf('/zone')).toMatchObject({ fileId, encBit: true });
      expect(await statusOf('/zone/k=1/part-00000.csv')).toMatchObject({ encBit: true });
      expect(await rowsOf(db, `SELECT id FROM 'hdfs:///zone'`)).toEqual([[2], [2]]);
    });

    const folder = await new Storage({ hadoopConf: hdfs.hadoopConf })
      .resolve(hdfs.url)
      .createFolder(`${hdfs.url}/zone`, 'append');
    const { FileStatus: entries } = (await ask('GET', '/zone', 'LISTSTATUS')).FileStatuses;
    expect(entries.filter(({ pathSuffix }) => pathSuffix.startsWith('.'))).toMatchObject([{ permission: '700' }]);
    await folder.abort();
  });
});
