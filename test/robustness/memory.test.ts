import { readdirSync } from 'node:fs';
import { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { arrays, ENDLESS, failure, folderWith, open } from '../session/harness.js';
import { HUGE, HUGE_ON_WORKERS, LISTS_OPEN_FILES, openFilesIn, openWithHeap } from './harness.js';

const ROWS = "SELECT i, 'row number ' || i AS s, nullif(i % 5, 0) AS n, 'k' || i % 700 AS k FROM range(1500000) t(i)";
const DIGEST =
  "SELECT count(*), sum(i), count(n), sum(n), count(*) FILTER (s = 'row number ' || i AND k = 'k' || i % 700)";

describe('a table larger than the limit', () => {
  it('is kept on disk, reads back whole, and goes with its file', async () => {
    const tempDir = folderWith();
    const { db, heap } = await openWithHeap({ memoryLimit: '32MB', tempDir });
    const before = heap.usedBytes;
    await db.query(`CREATE TABLE t AS ${ROWS}; INSERT INTO t FROM t`);
    expect(heap.usedBytes + heap.outsideBytes).toBeLessThan(18 * 2 ** 20);
    expect(openFilesIn(tempDir)).toHaveLength(LISTS_OPEN_FILES ? 1 : 0);
    expect(readdirSync(tempDir)).toEqual([]);
    expect(await arrays(db, `${DIGEST} FROM t`)).toEqual([[3e6, 1_499_999 * 1.5e6, 2.4e6, 6e6, 3e6]]);
    expect(await arrays(db, 'SELECT min(s), max(s), count(DISTINCT s) FROM t')).toEqual([
      ['row number 0', 'row number 999999', 1.5e6],
    ]);
    await db.query('DROP TABLE t');
    expect([heap.usedBytes, openFilesIn(tempDir)]).toEqual([before, []]);
  });

  it('fails whole when it has nowhere to go', async () => {
    const { db, heap } = await openWithHeap({ memoryLimit: '32MB', tempDir: `${folderWith()}/missing` });
    const before = heap.usedBytes;
    expect((await failure(db.query(`CREATE TABLE t AS ${ROWS}`))).message).toMatch(/temporary file.*no such folder/);
    expect([heap.usedBytes, (await failure(db.query('FROM t'))).code]).toEqual([before, 'UNKNOWN_TABLE']);
  });
});

describe('an aggregate whose text is replaced by every row', () => {
  const padded = (number) => `${String(number).padStart(6, '0')}${'x'.repeat(400)}`;
  const TEXTS = `(SELECT i, lpad(i::VARCHAR, 6, '0') || repeat('x', 400) AS rising,
    lpad((199999 - i)::VARCHAR, 6, '0') || repeat('x', 400) AS falling FROM range(200000) t(i)) t`;

  it.each([
    ['max(rising)', 199999],
    ['min(falling)', 0],
    ['last(rising)', 199999],
    ['arg_max(falling, rising)', 0],
  ])('%s keeps only the newest', async (call, expected) => {
    const { db } = await openWithHeap({ memoryLimit: '16MB' });
    expect(await arrays(db, `SELECT ${call} FROM ${TEXTS}`)).toEqual([[padded(expected)]]);
    expect(await arrays(db, `SELECT ${call} FROM ${TEXTS} GROUP BY i < 0`)).toEqual([[padded(expected)]]);
  });
});

describe('queries at the same time', () => {
  it('all finish under a limit that has room for few of them', async () => {
    const { db, heap } = await openWithHeap({ memoryLimit: '16MB' });
    const before = heap.usedBytes;
    const queries = [
      "SELECT count(DISTINCT 'key ' || i) FROM numbers",
      'SELECT count(*) FROM numbers JOIN numbers b(j) ON i::TEXT = j::TEXT',
      'SELECT max(r) FROM (SELECT row_number() OVER (PARTITION BY i % 100 ORDER BY -i) * 100 AS r FROM numbers)',
    ];
    const answers = await Promise.all(Array.from({ length: 12 }, (_, index) => arrays(db, queries[index % 3])));
    expect(answers).toEqual(new Array(12).fill([[200_000]]));
    expect(heap.usedBytes).toBe(before);
  });

  it('refuse what could not fit even alone, though an unread stream never ends', async () => {
    const db = await open({ memoryLimit: '16MB' });
    const stream = db.stream(HUGE);
    await stream.next();
    expect((await failure(db.query("SELECT repeat('x', 30000000 + i) FROM range(2) t(i)"))).code).toBe('OUT_OF_MEMORY');
    await stream.return();
  });

  it('let a small one through', async () => {
    const { db } = await openWithHeap();
    const controller = new AbortController();
    const large = [ENDLESS, `SELECT sum(i % 7) FROM (${HUGE_ON_WORKERS})`].map((sql) =>
      failure(db.query(sql, [], { signal: controller.signal })),
    );
    await sleep(100);
    expect(await arrays(db, 'SELECT count(*) FROM numbers WHERE i % 2 = 0')).toEqual([[100_000]]);
    controller.abort();
    expect((await Promise.all(large)).map(({ code }) => code)).toEqual(['CANCELLED', 'CANCELLED']);
  });

  it('each see one version of a table that is registered again and again', async () => {
    const db = await open();
    const version = (value: number) => Array.from({ length: 40_000 }, () => ({ value }));
    await db.register('t', version(0));
    const sql = 'SELECT count(DISTINCT value), count(*) FROM (FROM t UNION ALL FROM t)';
    for (let round = 1; round <= 5; round++) {
      const [before, , after] = await Promise.all([arrays(db, sql), db.register('t', version(round)), arrays(db, sql)]);
      expect([before, after]).toEqual([[[1, 80_000]], [[1, 80_000]]]);
    }
  });
});

describe('many threads under a small limit', () => {
  it.each(['96MB', '48MB'])('spill a FULL JOIN of files in %s', async (memoryLimit) => {
    const folder = folderWith();
    const rows =
      "SELECT i, i % 1000 AS k, 'some text of row ' || i AS s, md5(i::TEXT) AS h, i * 0.5 AS d FROM range(300000) t(i)";
    const writer = await open();
    await writer.query(
      `COPY (${rows}) TO '${folder}/a.csv'; COPY (${rows} WHERE i % 1000 > 0) TO '${folder}/b.parquet'`,
    );
    const db = await open({ memoryLimit, threads: 16 });
    const joined = await arrays(db, `FROM '${folder}/a.csv' a FULL JOIN '${folder}/b.parquet' b ON a.h = b.h`);
    expect([joined.length, joined.filter((row) => row[0] === row[5]).length]).toEqual([300_000, 299_700]);
  });

  it('load a table of a thousand columns', async () => {
    const db = await open({ memoryLimit: '64MB', threads: 16 });
    const columns = Array.from({ length: 1000 }, (_, n) => `'t' || i * ${n + 1} AS c${n}`);
    await db.query(`CREATE TABLE t AS SELECT ${columns} FROM range(8000) t(i)`);
    expect(await arrays(db, 'SELECT count(DISTINCT c0), max(c999) FROM t')).toEqual([[8000, 't999000']]);
  });
});

describe('streams that pause', () => {
  const COUNT = 120_000;
  const WIDE = `SELECT i, repeat('x', 40) || i AS s, md5(i::TEXT) AS h FROM range(${COUNT}) t(i)`;

  it.each([
    ['a scan', "FROM 'FOLDER/rows.parquet'", 'in turn'],
    ['a scan', "FROM 'FOLDER/rows.arrow'", 'together'],
    ['a sort', "FROM 'FOLDER/rows.parquet' ORDER BY i", 'in turn'],
    ['a sort', "FROM 'FOLDER/rows.parquet' ORDER BY i", 'together'],
  ])('give up the memory of %s, and lose no row (%s, started %s)', async (_, sql, start) => {
    const [folder, tempDir] = [folderWith(), folderWith()];
    const { db, heap } = await openWithHeap({ memoryLimit: '64MB', threads: 2, tempDir });
    await db.query(`COPY (${WIDE}) TO '${folder}/rows.parquet'; COPY (${WIDE}) TO '${folder}/rows.arrow'`);
    const before = heap.usedBytes;
    const readers = Array.from({ length: 18 }, () => ({ stream: db.stream(sql.replace('FOLDER', folder)), next: 0 }));
    const step = async (reader) => {
      const { done, value } = await reader.stream.next();
      const isRight = ({ i, s }) => i === reader.next++ && s === `${'x'.repeat(40)}${i}`;
      expect(done || value.rows().every(isRight)).toBe(true);
    };
    if (start === 'together') await Promise.all(readers.map(step));
    else for (const reader of readers) await step(reader);
    expect(await arrays(db, `SELECT count(DISTINCT h) FROM '${folder}/rows.parquet'`)).toEqual([[COUNT]]);

    for (const { stream } of readers.splice(0, 12)) await stream.return();
    while (readers.some(({ next }) => next < COUNT)) for (const reader of readers) await step(reader);
    for (const { stream } of readers) expect((await stream.next()).done).toBe(true);
    expect([heap.usedBytes, openFilesIn(tempDir)]).toEqual([before, []]);
  });

  it('run ahead only so far, even if they have no end', async () => {
    const db = await open({ memoryLimit: '32MB' });
    const streams = Array.from({ length: 40 }, () => db.stream(HUGE));
    const counts = [];
    for (const stream of streams) counts.push((await stream.next()).value.rowCount);
    for (const [index, stream] of streams.entries()) {
      expect((await stream.next()).value.rows()[0]).toEqual({ i: counts[index] });
      await stream.return();
    }
  });
});

describe('a slow reader', () => {
  it('of a stream frees everything by leaving, spill files too', async () => {
    const tempDir = folderWith();
    const { db, heap } = await openWithHeap({ memoryLimit: '32MB', tempDir });
    const before = heap.usedBytes;
    for await (const _batch of db.stream(`${ROWS} ORDER BY s`)) {
      expect(openFilesIn(tempDir).length > 0).toBe(LISTS_OPEN_FILES);
      break;
    }
    expect([heap.usedBytes, openFilesIn(tempDir)]).toEqual([before, []]);
  });

  it('of a writer holds the query back, and can be given up on', async () => {
    const { db, heap } = await openWithHeap();
    const before = heap.usedBytes;
    const stuck = new Writable({ write() {} });
    expect((await failure(db.write(HUGE_ON_WORKERS, stuck, { timeout: 500 }))).code).toBe('TIMEOUT');
    expect(stuck.writableLength).toBeLessThan(4 * 2 ** 20);
    expect(heap.usedBytes).toBe(before);
  });
});
