import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { type Quern, QuernError } from '../../src/index.js';
import { countWriters } from '../lakehouse/write/tables.js';
import { compareSeeds } from './random-queries.js';
import { openStaged, StandIn } from './stand-in.js';
import { answerOf, tpchQueries, writeTpch } from './tpch-files.js';

const SCALE = 0.002;
const HASHING = { taskSize: 500, maxTasks: 3, broadcastLimit: 0 };
const BROADCASTING = { taskSize: 4000, maxTasks: 2, broadcastLimit: '12KB' };
const folder = mkdtempSync(join(tmpdir(), 'quern-stages-'));
const data = join(folder, 'tpch');
let local: Quern;

async function staged(cluster: object = HASHING, backend = new StandIn()) {
  const { db } = await openStaged(cluster, backend);
  onTestFinished(() => db.close());
  await db.registerDirectory(data);
  return db;
}

async function headings(db: Quern, sql: string) {
  return (await db.explain(sql)).split('\n').filter((line) => line.startsWith('stage'));
}

async function expectLocalAnswer(db: Quern, sql: string) {
  expect(await answerOf(db, sql), sql).toEqual(await answerOf(local, sql));
}

beforeAll(async () => {
  local = await writeTpch(data, SCALE);
});
afterAll(async () => {
  await local.close();
  rmSync(folder, { recursive: true });
});

describe('answers', () => {
  it('equals the local ones for TPC-H, with broadcasts and without', async () => {
    const sessions = [await staged(HASHING), await staged(BROADCASTING)];
    for (const [index, [, sql]] of tpchQueries(SCALE).entries()) await expectLocalAnswer(sessions[index % 2], sql);
  });

  it('equals the local ones for random queries', async () => {
    const { failures, withRows, tasks } = await compareSeeds(0, 16, 400);
    expect(failures).toEqual([]);
    expect(withRows).toBeGreaterThan(5);
    expect(tasks).toBeGreaterThan(30);
  });

  it('reads one column of a shared query under two names', async () => {
    const sql = `WITH w AS MATERIALIZED (SELECT o_comment AS a, o_comment AS b, o_custkey AS c, o_orderkey AS d FROM orders WHERE random() < 2)
      SELECT x.a, x.b, x.d, y.a, y.b, y.c FROM w x JOIN w y ON x.c = y.d`;
    await expectLocalAnswer(await staged(), sql);
  });

  it('gives JSON operators the text of a JSON file', async () => {
    const path = join(folder, 'carts.jsonl');
    writeFileSync(path, '{"cart":{"total":9.5}}\n{"cart":{"total":1.25,"coupon":null}}\n'.repeat(500));
    const sql = `SELECT cart ->> 'total', cart ? 'coupon', sum(cart.total) FROM '${path}' GROUP BY ALL ORDER BY 1`;
    expect((await (await staged()).query(sql)).rows({ as: 'array' })).toEqual([
      ['1.25', true, '625.00'],
      ['9.5', false, '4750.00'],
    ]);
  });

  it('passes nested values through shuffles, broadcasts, files and results', async () => {
    const nested = `SELECT o_orderkey AS id, o_custkey, [o_custkey % 3, nullif(o_orderkey % 2, 0)] AS pair,
      CASE WHEN o_orderkey % 5 > 0 THEN {'status': o_orderstatus, 'prices': MAP {o_orderdate: [o_totalprice]}} END AS info FROM orders`;
    const stored = join(folder, 'nested/');
    const sessions = [await staged(HASHING), await staged(BROADCASTING)];
    await sessions[0].write(nested, stored, { format: 'parquet' });
    expect(await answerOf(local, `FROM '${stored}'`)).toEqual(await answerOf(local, nested));
    const nations = "SELECT [n_nationkey::BIGINT, 1] AS pair, {'names': [n_name]} AS nation FROM nation";
    for (const db of sessions) {
      for (const sql of [
        `SELECT pair, max(info), list(id ORDER BY id), list_sort(list(DISTINCT info.status)) FROM '${stored}' GROUP BY pair`,
        `SELECT id, info, nation FROM (${nested}) JOIN (${nations}) USING (pair)`,
        `SELECT id, lag(info) OVER (PARTITION BY pair ORDER BY info, id) FROM '${stored}'`,
        `SELECT id FROM '${stored}' WHERE pair = [1, 1] AND info > (SELECT min(info) FROM '${stored}')`,
      ]) {
        expect((await headings(db, sql)).length, sql).toBeGreaterThan(1);
        await expectLocalAnswer(db, sql);
      }
      const sorted = `SELECT info, pair FROM '${stored}' ORDER BY pair DESC, info, id`;
      expect((await db.query(sorted)).rows()).toEqual((await local.query(sorted)).rows());
    }
  });

  it("keeps a file's order, a union's, and that of a sort's ties", async () => {
    const db = await staged();
    for (const sql of [
      'SELECT o_orderkey FROM orders',
      'SELECT o_orderkey FROM orders LIMIT 5 OFFSET 1500',
      'SELECT o_orderkey FROM orders ORDER BY o_orderstatus DESC, nullif(o_custkey % 3, 0)',
      'SELECT c_custkey FROM customer UNION ALL SELECT -1 UNION ALL SELECT o_orderkey FROM orders',
      "SELECT o_custkey, string_agg(o_orderkey::VARCHAR, ',') FROM orders GROUP BY 1 ORDER BY 1",
    ]) {
      expect((await db.query(sql)).rows(), sql).toEqual((await local.query(sql)).rows());
    }
  });

  it('gives each row once when tasks are run again, even with random keys', async () => {
    const backend = Object.assign(new StandIn(), { recomputes: true });
    const sql = `SELECT count(*) AS rows, count(DISTINCT o_orderkey) AS keys
      FROM (SELECT o_orderkey, row_number() OVER (PARTITION BY floor(random() * 50)) AS place FROM orders) WHERE place > 0`;
    expect((await (await staged({ ...HASHING, maxTasks: 2 }, backend)).query(sql)).rows()).toEqual([
      { rows: 3000, keys: 3000 },
    ]);
    expect(backend.kept.size).toBe(0);
  });

  it('reads the fields of structs, with filters and join keys on them', async () => {
    const path = join(folder, 'nested.parquet');
    await local.query(`COPY (SELECT {'key': o_orderkey, 'of': {'customer': o_custkey}} AS o, [{'a': o_custkey, 'b': o_comment}] AS xs
      FROM orders) TO '${path}' (row_group_size 200)`);
    for (const db of [await staged(), await staged(BROADCASTING)]) {
      await expectLocalAnswer(db, `SELECT o.of.customer, xs[1].a FROM '${path}' WHERE o.key > 9000 ORDER BY o.key`);
      await expectLocalAnswer(
        db,
        `SELECT count(*), sum(xs[1].a) FROM '${path}' JOIN customer ON o.key = c_custkey + 5000`,
      );
    }
  });

  it('has the tasks write the data files of a Delta table, and commits one attempt of each', async () => {
    const [db, path] = [await staged(), join(folder, 'delta')];
    await db.query(`COPY orders TO '${path}' (format delta, partition_by o_orderstatus)`);
    await db.query(`INSERT INTO '${path}' SELECT * REPLACE (-o_orderkey AS o_orderkey) FROM orders`);
    await db.query(
      `MERGE INTO '${path}' t USING orders s ON t.o_orderkey = -s.o_orderkey AND s.o_custkey % 2 = 0 WHEN MATCHED THEN DELETE`,
    );
    for (const version of [0, 1, 2]) expect(countWriters(path, version)).toBeGreaterThan(1);
    await db.query(`DELETE FROM '${path}' WHERE o_orderkey < 0`);
    const sorted = (table: string) => answerOf(db, `FROM ${table} ORDER BY o_orderkey`);
    expect(await sorted(`'${path}'`)).toEqual(await sorted('orders'));
  });

  it('runs a recursion in one task, over inputs from many', async () => {
    const sql = `WITH RECURSIVE chain(key) AS (SELECT 1::BIGINT UNION SELECT o_custkey FROM chain JOIN orders ON o_orderkey = key)
      SELECT key FROM chain`;
    await expectLocalAnswer(await staged(), sql);
  });

  it('divides a table that is crossed with a longer series', async () => {
    const db = await staged();
    const sql = 'SELECT count(*), sum(n) FROM orders, range(5000) AS t(n) WHERE (n + o_orderkey) % 7 = 0';
    expect(await headings(db, sql)).toEqual(['stage 1: 3 tasks, gathered', 'stage 2: on the client, the result']);
    await expectLocalAnswer(db, sql);
  });

  it("runs the program's own functions and tables on the client", async () => {
    const db = await staged(BROADCASTING);
    for (const session of [db, local]) {
      session.registerFunction('twice', { parameters: ['BIGINT'], returns: 'BIGINT' }, (value: number) => 2 * value);
      await session.register('wanted', [{ key: 4 }, { key: 8 }]);
    }
    const sql = 'SELECT twice(count(*)), key FROM orders JOIN wanted ON o_custkey = key GROUP BY key';
    await expectLocalAnswer(db, sql);
    expect(await headings(db, sql)).toEqual([
      'stage 1: on the client, broadcast',
      'stage 2: 2 tasks, gathered',
      'stage 3: on the client, the result',
    ]);
    expect((await db.query('SELECT * FROM wanted')).notices.join()).toContain('runs in this process');
  });

  it('cuts the query again when a broadcast proves far larger than its estimate', async () => {
    const backend = new StandIn();
    const db = await staged({ taskSize: 4000, maxTasks: 2, broadcastLimit: 2000 }, backend);
    const sql = `SELECT count(*), max(wide) FROM lineitem
      JOIN (SELECT o_orderkey, repeat(o_comment, 100) AS wide FROM orders WHERE o_orderkey < 200) ON l_orderkey = o_orderkey`;
    expect((await headings(db, sql))[0]).toBe('stage 1: 2 tasks, broadcast');
    await expectLocalAnswer(db, sql);
    expect(backend.jobCount).toBe(2);
  });

  it('starts afresh when the cluster loses what it kept, but not for ever', async () => {
    const backend = new StandIn();
    const { keep } = backend;
    let losses = 1;
    backend.keep = async (...args) => {
      if (losses-- > 0) throw new QuernError('IO_ERROR', 'rows were lost', { data: { lost: true } });
      return keep.apply(backend, args);
    };
    const [db, sql] = [
      await staged(HASHING, backend),
      'SELECT o_custkey, count(*) FROM orders GROUP BY 1 ORDER BY 2, 1',
    ];
    await expectLocalAnswer(db, sql);
    losses = 3;
    await expect(db.query(sql)).rejects.toThrow('rows were lost');
  });
});

describe('files', () => {
  it('reads text in slices, with partitions, missing columns, and a type that a task finds too narrow', async () => {
    const lines = Array.from({ length: 120_000 }, (_, row) => `${row},"a\nb",${row === 61_234 ? '2.5' : row % 10}\n`);
    for (const day of [1, 2]) mkdirSync(join(folder, `log/day=${day}`), { recursive: true });
    writeFileSync(join(folder, 'log/day=1/a.csv'), `id,note,amount\n${lines.join('')}`);
    writeFileSync(join(folder, 'log/day=2/b.csv'), 'id,extra\n7,x\n');
    const sql = `SELECT day, count(*), sum(id), sum(amount), max(extra), count(DISTINCT note) FROM '${folder}/log' GROUP BY day`;
    await expectLocalAnswer(await staged({ ...HASHING, taskSize: '100KB' }), sql);
  });

  it('divides a file whose row groups a filter has pruned', async () => {
    const sql =
      'SELECT count(*) FROM lineitem JOIN orders ON l_orderkey = o_orderkey WHERE o_orderkey BETWEEN 4000 AND 9000';
    await expectLocalAnswer(await staged({ ...HASHING, broadcastLimit: '1MB' }), sql);
  });

  it('commits the files of one attempt of each task, in order', async () => {
    const db = await staged(HASHING, Object.assign(new StandIn(), { recomputes: true }));
    const [sql, output] = ['SELECT o_orderkey, o_orderstatus FROM orders ORDER BY 1 DESC', join(folder, 'out/sorted/')];
    expect((await db.write(sql, output, { format: 'parquet' })).rowsWritten).toBe(3000);
    expect(readdirSync(output)).toEqual(['part-00000.parquet', 'part-00001.parquet', 'part-00002.parquet']);
    expect((await local.query(`SELECT * FROM '${output}'`)).rows()).toEqual((await local.query(sql)).rows());

    await expect(db.write(sql, output)).rejects.toMatchObject({ code: 'ALREADY_EXISTS' });
    const failing = db.write('SELECT 1 / (o_orderkey - 11973) FROM orders', output, { mode: 'overwrite' });
    await expect(failing).rejects.toMatchObject({ code: 'DIVISION_BY_ZERO', line: 1 });
    expect(readdirSync(join(folder, 'out'))).toEqual(['sorted']);
    expect(readdirSync(output)).toHaveLength(3);
  });

  it("keeps tasks' files to the layout and types of the folder that they add to", async () => {
    const db = await staged();
    const output = join(folder, 'added');
    const options = { format: 'parquet', partitionBy: ['s'], mode: 'append' };
    await local.write("SELECT 'F' AS S, 0 AS id, 1.5::DECIMAL(9,1) AS price", output, options);
    const append = (price: string, more = {}) =>
      db.write(`SELECT ${price} AS price, o_orderkey AS id, o_orderstatus AS s FROM orders`, output, {
        ...options,
        ...more,
      });
    await expect(append('o_totalprice')).rejects.toThrow(/does not fit the column "price"/);
    await expect(append('1', { partitionBy: [], mode: 'overwrite-partitions' })).rejects.toThrow(/is partitioned by S/);
    await append('round(o_totalprice)');
    expect(readdirSync(output)).toEqual(['S=F', 'S=O', 'S=P']);
    expect(readdirSync(join(output, 'S=O'))).toHaveLength(3);
    const types = await local.query(`SELECT typeof(id), typeof(price), count(*) FROM '${output}' GROUP BY 1, 2`);
    expect(types.rows({ as: 'array' })).toEqual([['INTEGER', 'DECIMAL(9,1)', 3001]]);
  });

  it('writes and reads zstd in tasks', async () => {
    const db = await staged();
    for (const format of ['parquet', 'csv']) {
      const path = join(folder, `zstd-${format}/`);
      await db.write('SELECT o_orderkey FROM orders', path, { format, compression: 'zstd' });
      expect(readdirSync(path).filter((name) => name.endsWith(format === 'csv' ? '.csv.zst' : format))).toHaveLength(3);
      expect((await db.query(`SELECT count(DISTINCT o_orderkey) AS n FROM '${path}'`)).rows()).toEqual([{ n: 3000 }]);
    }
  });

  it('writes partitions, an empty folder and a single file', async () => {
    const db = await staged();
    await db.write('SELECT o_orderkey, o_orderstatus FROM orders', join(folder, 'parts'), {
      partitionBy: ['o_orderstatus'],
    });
    expect(readdirSync(join(folder, 'parts/o_orderstatus=F'))).toHaveLength(3);
    await db.write("SELECT o_orderkey FROM orders WHERE o_comment = ''", join(folder, 'none/'));
    expect(readdirSync(join(folder, 'none'))).toEqual(['part-00000.csv']);
    await db.write('SELECT o_orderkey FROM orders', join(folder, 'one.csv'));
    for (const path of ['parts', 'one.csv']) {
      expect((await local.query(`SELECT count(DISTINCT o_orderkey) AS n FROM '${folder}/${path}'`)).rows()).toEqual([
        { n: 3000 },
      ]);
    }
  });
});

describe('EXPLAIN', () => {
  const JOIN = 'SELECT c_name, o_orderkey FROM customer JOIN orders ON c_custkey = o_custkey';
  const RESULT = 'on the client, the result';

  it.each([
    [
      JOIN,
      HASHING,
      [
        '3 tasks, hashed by c_custkey into 3 partitions',
        '3 tasks, hashed by o_custkey into 3 partitions',
        '3 tasks, gathered',
      ],
    ],
    [JOIN, BROADCASTING, ['2 tasks, gathered']],
    [
      `${JOIN} WHERE o_totalprice > 400000`,
      { ...HASHING, broadcastLimit: 9000 },
      ['3 tasks, broadcast', '3 tasks, gathered'],
    ],
    ['SELECT avg(o_totalprice) FROM orders', HASHING, ['3 tasks, gathered']],
    ['SELECT o_orderkey FROM orders ORDER BY o_totalprice LIMIT 3', HASHING, ['3 tasks, gathered']],
    [
      'SELECT rank() OVER (PARTITION BY o_custkey) FROM orders',
      HASHING,
      ['3 tasks, hashed by o_custkey into 3 partitions', '3 tasks, gathered'],
    ],
    [
      'SELECT o_orderkey FROM orders ORDER BY o_totalprice DESC',
      HASHING,
      [
        '3 tasks, gathered',
        'on the client, chooses ranges',
        '3 tasks, in ranges by o_totalprice DESC into 3 partitions',
        '3 tasks, gathered',
      ],
    ],
    ['SELECT count(*) FROM lineitem', {}, ['1 task, gathered']],
  ])('shows the stages of %s', async (sql, cluster, stages) => {
    const expected = [...stages, RESULT].map((text, index) => `stage ${index + 1}: ${text}`);
    expect(await headings(await staged(cluster), sql)).toEqual(expected);
  });

  it('aggregates in part before the shuffle, and measures each stage', async () => {
    const text = await (await staged()).explain('SELECT o_orderstatus, count(*) FROM orders GROUP BY 1', [], {
      analyze: true,
    });
    expect(text).toMatch(
      /^stage 1: 3 tasks, gathered \(9 rows, sent 1 kB, .*\n {2}groupAggregate \[count\(\*\) AS partial_count\]/,
    );
    expect(text).toMatch(/source orders \[o_orderstatus\] \(3,000 rows/);
  });
});
