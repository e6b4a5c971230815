import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { rowsOf, testFileSystem, withSession } from './file-system-suite.js';
import { startFtp } from './servers/ftp.js';

let ftp: Awaited<ReturnType<typeof startFtp>>;

beforeAll(async () => {
  ftp = await startFtp();
});

describe('ftp://', () => {
  testFileSystem(async () => {
    const place = `127.0.0.1:${ftp.proxy.port}/suite`;
    return {
      root: `ftp://${ftp.user}:${encodeURIComponent(ftp.password)}@${place}`,
      shownRoot: `ftp://${place}`,
      options: {},
      proxy: ftp.proxy,
      wrongCredentials: [{ root: `ftp://${ftp.user}:hunter2@${place}`, secret: 'hunter2' }],
    };
  });
});

it("takes Hadoop's properties for the user and password", async () => {
  writeFileSync(join(ftp.folder, 'one.csv'), 'n\n1\n');
  const config = { 'fs.ftp.user.127.0.0.1': ftp.user, 'fs.ftp.password.127.0.0.1': ftp.password };
  expect(
    await withSession({ config }, (db) => rowsOf(db, `SELECT n FROM 'ftp://127.0.0.1:${ftp.port}/one.csv'`)),
  ).toEqual([[1]]);
});
