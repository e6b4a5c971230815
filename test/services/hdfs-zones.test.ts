import { userInfo } from 'node:os';
import { beforeAll, describe, expect, it } from 'vitest';
import { Storage } from '../../src/filesystems/storage.js';
import { runQuery } from '../filesystems/run-query.js';
import { startRelay } from '../support/http-servers.js';
import { startHdfs } from './servers/hdfs.js';

let hdfs: Awaited<ReturnType<typeof startHdfs>>;
let webPort: number;

async function ask(path: string, op: string, method = 'GET') {
  const url = `http://127.0.0.1:${webPort}/webhdfs/v1${path}?op=${op}&user.name=${userInfo().username}`;
  return (await fetch(url, { method })).json();
}
const listing = async (path: string) => (await ask(path, 'LISTSTATUS')).FileStatuses.FileStatus;
const namesIn = async (path: string) => (await listing(path)).map(({ pathSuffix }) => pathSuffix);

beforeAll(async () => {
  hdfs = await startHdfs({ hasKey: true });
  [{ webPort }] = hdfs.nameNodes;
  await ask('/zone', 'MKDIRS', 'PUT');
  await hdfs.createZone('/zone');
});

describe('in an encryption zone', () => {
  const ROWS = 100_000;
  const config = { 'dfs.blocksize': '1m' };
  const write = (url: string) =>
    runQuery(config, `COPY (SELECT n, md5(n::VARCHAR) AS text FROM range(${ROWS}) AS r(n)) TO '${url}'`);
  const sound = (url: string) => runQuery({}, `SELECT count(DISTINCT n) FROM '${url}' WHERE text = md5(n::VARCHAR)`);

  it('a file of several parts is written, and is encrypted', async () => {
    const url = `webhdfs://127.0.0.1:${webPort}/zone/a/out.csv`;
    await write(url);
    expect(await sound(url)).toEqual([[ROWS]]);
    expect(await listing('/zone/a')).toMatchObject([{ pathSuffix: 'out.csv', encBit: true }]);
  });

  it.each(['CREATE', 'DELETE'])('joining goes on after a failed %s', async (op) => {
    let [isJoining, seen] = [false, 0];
    const { port } = await startRelay(webPort, ({ url }, response) => {
      isJoining ||= url.includes('op=CONCAT');
      return (
        isJoining && url.includes(`op=${op}`) && ++seen === (op === 'CREATE' ? 1 : 2) && response.writeHead(503).end()
      );
    });
    const url = `webhdfs://127.0.0.1:${port}/zone/${op}/out.csv`;
    await write(url);
    expect(seen).toBeGreaterThan(1);
    expect(await sound(url)).toEqual([[ROWS]]);
    expect(await namesIn(`/zone/${op}`)).toEqual(['out.csv']);
  });
});

describe('through a gateway that ignores renameoptions, as HttpFS does', () => {
  const gateway = async (isRefused = (_url: string) => false) => {
    const { port } = await startRelay(webPort, (incoming, response) => {
      incoming.url = incoming.url.replace('&renameoptions=OVERWRITE', '');
      return isRefused(incoming.url) && response.end('{"boolean":false}');
    });
    return `webhdfs://127.0.0.1:${port}`;
  };
  const write = (url: string, n: number, options = '') =>
    runQuery({}, `COPY (SELECT ${n} AS n) TO '${url}' ${options}`);
  const read = (url: string) => runQuery({}, `SELECT n FROM '${url}'`);

  it('a file and a folder are replaced', async () => {
    const root = await gateway();
    for (const n of [1, 2]) {
      await write(`${root}/replaced/a.csv`, n);
      await write(`${root}/replaced/folder/`, n, `(FORMAT csv, MODE 'overwrite')`);
    }
    expect(await read(`${root}/replaced`)).toEqual([[2], [2]]);
    expect(await namesIn('/replaced')).toEqual(['a.csv', 'folder']);
  });

  it('the old file is put back if the new one cannot take its place', async () => {
    await write(`${await gateway()}/kept/a.csv`, 1);
    const root = await gateway((url) => /\.tmp\S*op=RENAME/.test(url));
    await expect(write(`${root}/kept/a.csv`, 2)).rejects.toThrow(/would not rename/);
    expect(await read(`${root}/kept/a.csv`)).toEqual([[1]]);
    expect(await namesIn('/kept')).toEqual(['a.csv']);
  });

  it('a file does not go into a folder that has taken its name', async () => {
    const url = `${await gateway()}/taken/a.csv`;
    const file = await new Storage().resolve(url).createFile(url);
    await file.write(Buffer.from('n\n1\n'));
    await ask('/taken/a.csv', 'MKDIRS', 'PUT');
    await expect(file.commit()).rejects.toThrow(/would not rename/);
    await file.abort();
    expect(await namesIn('/taken/a.csv')).toEqual([]);
  });
});

it('applies fs.permissions.umask-mode to new files and folders', async () => {
  const url = `webhdfs://127.0.0.1:${webPort}/private/`;
  await runQuery({ 'fs.permissions.umask-mode': '027' }, `COPY (SELECT 1 AS n) TO '${url}' (FORMAT csv)`);
  expect((await ask('/private', 'GETFILESTATUS')).FileStatus.permission).toBe('750');
  expect(new Set((await listing('/private')).map(({ permission }) => permission))).toEqual(new Set(['640']));
});
