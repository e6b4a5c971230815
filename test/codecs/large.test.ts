import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { arrays, failure, folderWith, open } from '../session/harness.js';
import { deltaRs } from '../support/lakehouse.js';
import { describeWithPrograms, piped } from './programs.js';

describeWithPrograms('large files of the real programs', () => {
  it('follows matches that reach far back, with no checksum to tell', async () => {
    const lines = (count: number) =>
      randomBytes(count * 48)
        .toString('hex')
        .replace(/.{96}/g, 'x$&\n');
    const repeated = lines(5000);
    const text = `v\n${repeated}${lines(720_000)}${repeated}`;
    const folder = folderWith({ 'a.csv': text, 'a.csv.zst': piped('zstd -1 --long=27 --no-check', text) });
    const db = await open();
    const summary = (name: string) => arrays(db, `SELECT count(*), bit_xor(hash(v))::VARCHAR FROM '${folder}/${name}'`);
    expect(await summary('a.csv.zst')).toEqual(await summary('a.csv'));
  });

  it.each(['zstd', 'bzip2', 'xz -0'])('reads one repeated value from %s', async (command) => {
    const folder = folderWith({ 'a.csv': piped(command, `v\n${'7777777\n'.repeat(500_000)}`) });
    expect(await arrays(await open(), `SELECT count(*), max(v) FROM '${folder}/a.csv'`)).toEqual([[500_000, 7777777]]);
  });

  it('refuses a file that expands past the limit', async () => {
    const frame = piped('zstd', `${'x'.repeat(1023)}\n`.repeat(2 ** 16));
    const folder = folderWith({ 'a.txt.zst': Buffer.concat(Array(1000).fill(frame)) });
    expect((await failure((await open()).query(`SELECT count(*) FROM '${folder}/a.txt.zst'`))).message).toContain(
      'a.txt.zst decompresses to more than the limit of 1 GB or 500 times its size',
    );
  });
});

it('trades Parquet and Arrow files with pyarrow in each codec', async () => {
  const [db, python, folder] = [await open(), await deltaRs(), folderWith()];
  const rows = "SELECT i, nullif(i % 50, 7) AS few, 'row ' || i AS text FROM range(70000) t(i)";
  const names = [
    'zstd.parquet',
    'lz4.parquet',
    'snappy.parquet',
    'gzip.parquet',
    'brotli.parquet',
    'zstd.arrow',
    'lz4.arrow',
  ];
  for (const name of names)
    await db.query(`COPY (${rows}) TO '${folder}/${name}' (compression '${name.split('.')[0]}')`);
  await python(
    `import sys, pyarrow.feather as feather, pyarrow.parquet as parquet
for name in sys.argv[2:]:
    codec, kind = name.split('.')
    read, write = (parquet.read_table, parquet.write_table) if kind == 'parquet' else (feather.read_table, feather.write_feather)
    write(read(f'{sys.argv[1]}/{name}'), f'{sys.argv[1]}/back-{name}', compression=codec)`,
    folder,
    ...names,
  );
  const expected = JSON.stringify(await arrays(db, rows));
  for (const name of names)
    expect(JSON.stringify(await arrays(db, `FROM '${folder}/back-${name}'`)) === expected, name).toBe(true);
});

it.each(['1GB', '32MB'])('keeps the order of rows in each of many partitions, in %s', async (memoryLimit) => {
  const [db, folder] = [await open({ memoryLimit }), folderWith()];
  const rows = "SELECT i % 200 AS k, i, repeat('x', 60) AS filler FROM range(600000) t(i) ORDER BY i DESC";
  await db.query(`COPY (${rows}) TO '${folder}/t' (partition_by k)`);
  expect(readdirSync(`${folder}/t`).filter((name) => name.startsWith('k='))).toHaveLength(200);
  for (const k of [0, 77, 199]) {
    expect(readdirSync(`${folder}/t/k=${k}`)).toEqual(['part-00000.csv']);
    const lines = readFileSync(`${folder}/t/k=${k}/part-00000.csv`, 'utf8').trim().split('\n').slice(1);
    expect(lines.map((line) => Number.parseInt(line, 10))).toEqual(
      Array.from({ length: 3000 }, (_, n) => 599_800 + k - 200 * n),
    );
  }
});
