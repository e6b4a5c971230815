import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeAll, expect, it } from 'vitest';
import { runQuery } from '../filesystems/run-query.js';
import { startFtp } from './servers/ftp.js';

let ftp: Awaited<ReturnType<typeof startFtp>>;
let usual: typeof ftp.proxy.rewrite;

beforeAll(async () => {
  ftp = await startFtp();
  usual = ftp.proxy.rewrite;
  for (const [folder, rows] of Object.entries({ 'in/a': 10, 'in/b': 100, large: 100_000 })) {
    mkdirSync(join(ftp.folder, folder), { recursive: true });
    writeFileSync(join(ftp.folder, folder, 'x.csv'), `n\n${'1\n'.repeat(rows)}`);
  }
});
afterEach(() => {
  ftp.proxy.rewrite = usual;
});

/** Changes what the server says, in its replies and its listings. */
function replacing(...changes: [RegExp, string][]) {
  ftp.proxy.rewrite = (reply) =>
    usual(Buffer.from(changes.reduce((text, [from, to]) => text.replace(from, to), reply.toString())));
}

async function count(path: string) {
  const url = `ftp://${ftp.user}:${encodeURIComponent(ftp.password)}@127.0.0.1:${ftp.proxy.port}/${path}`;
  return (await runQuery({ 'quern.network.retries': 1 }, `SELECT count(*) FROM '${url}'`))[0][0];
}

it.each([
  ['550 for one file', /^213 202\r/, '550 no\r'],
  ['502 for all', /^213 \d{1,6}\r/, '502 no\r'],
])('reads every listed file when SIZE answers %s', async (_, reply, refusal) => {
  replacing([reply, refusal]);
  for (const path of ['in', 'in/*/*.csv', 'in/*/x.csv']) expect(await count(path)).toBe(110);
  expect(await count('in/b/x.csv')).toBe(100);
});

it('fails on a listed file that cannot be read', async () => {
  mkdirSync(join(ftp.folder, 'broken'));
  writeFileSync(join(ftp.folder, 'broken/a.csv'), 'n\n1\n');
  symlinkSync('absent.csv', join(ftp.folder, 'broken/b.csv'));
  // This server lists such a link with LIST, but not with MLSD.
  replacing([/ MLST [^\r]*\r\n/, '']);
  await expect(count('broken')).rejects.toThrow(/cannot read .*broken\/b.csv: 550/);
});

it('fails on a listing with a line that is not understood', async () => {
  replacing([/ MLST [^\r]*\r\n/, ''], [/^d.* a\r\n/, 'd????????? ? ? ? ? ? a\r\n']);
  await expect(count('in')).rejects.toThrow(/listing has a line that is not understood/);
});

it('reads a file whole, or fails, if it is longer than SIZE says', async () => {
  replacing([/^213 202\r/, '213 102\r'], [/^213 22\r/, '213 0\r'], [/^213 200002\r/, '213 150002\r']);
  expect(await count('in')).toBe(110);
  await expect(count('large')).rejects.toThrow(/x.csv: the server sends other bytes/);
});
