import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { openQuern } from '../../src/cli/engines/quern.js';
import { tblTablesIn } from '../../src/cli/tpch-files.js';
import { compareRuns } from '../../tpch/benchmark/report.js';
import { rowsOf, runBenchmark } from '../../tpch/benchmark/run.js';
import { arrays, folderWith, open } from '../session/harness.js';
import { describeWithShared } from '../support/shared.js';

function tpch(flags: string, ...args: string[]) {
  return spawnSync(process.execPath, ['dist/cli.cjs', 'tpch', ...flags.split(' '), ...args], {
    encoding: 'utf8',
    timeout: 120_000,
    killSignal: 'SIGKILL',
  });
}

describeWithShared("dbgen's refresh sets", 'tpch/refresh-checksums.md5', (path) => {
  it('are written byte for byte', () => {
    const folder = folderWith();
    for (const scale of [0.01, 0.1, 1])
      expect(tpch(`gen -U 3 -s ${scale} -o`, join(folder, `sf${scale}`)).status).toBe(0);
    const expected = readFileSync(path, 'utf8').trim().split('\n');
    const md5 = (name) =>
      createHash('md5')
        .update(readFileSync(join(folder, name)))
        .digest('hex');
    expect(expected).toHaveLength(27);
    expect(expected.map((line) => line.slice(34)).map((name) => `${md5(name)}  ${name}`)).toEqual(expected);
  });
});

it.each(['tbl', 'parquet'])('reads a refresh set in %s as tables of its own', async (format) => {
  const [folder, db] = [folderWith(), await open()];
  tpch(`gen -s 0.01 -T o --format ${format} -o`, folder);
  tpch(`gen -s 0.01 -U 3 -S 2 --format ${format} -o`, folder);
  expect((await db.registerDirectory(folder)).sort()).toEqual([
    'delete_2',
    'lineitem',
    'lineitem_u2',
    'orders',
    'orders_u2',
  ]);
  const sql = `SELECT (SELECT count(*) FROM orders), (SELECT count(*) FROM orders JOIN delete_2 USING (o_orderkey)),
    count(DISTINCT o_orderkey), min(o_orderkey) FROM orders_u2 JOIN lineitem_u2 ON l_orderkey = o_orderkey`;
  expect(await arrays(db, sql)).toEqual([[15_000, 10, 10, 43]]);
});

it('wraps the keys to delete around at set 4000, as dbgen does', () => {
  const folder = folderWith();
  tpch('gen -s 0.01 -U 4003 -S 4003 -o', folder);
  expect(readFileSync(join(folder, 'delete.4003'), 'utf8')).toMatch(/^160069\|\n160070\|\n/);
});

it("does not take other files named delete.N for dbgen's", async () => {
  const files = { 'delete.1': 'id,name\n1,a\n', 'delete.2': '007\n008\n', 'delete.3': '5|\n6|\n', 'a.csv': 'x\n1\n' };
  const [folder, db] = [folderWith(files), await open()];
  const read = async (name) => (await db.query(`FROM '${join(folder, name)}'`)).rows();
  expect(await read('delete.1')).toEqual([{ id: 1, name: 'a' }]);
  expect(await read('delete.2')).toEqual([{ column0: '007' }, { column0: '008' }]);
  expect(await read('delete.3')).toEqual([{ o_orderkey: 5 }, { o_orderkey: 6 }]);
  expect(await db.registerDirectory(folder)).toEqual(['a']);
});

it('prints the queries of a stream', () => {
  const { stdout } = tpch('queries --seed 101120000 --stream 1 --scale 10');
  expect(stdout.match(/^-- Q\d+/gm).slice(0, 3)).toEqual(['-- Q21', '-- Q3', '-- Q18']);
  expect(stdout).toMatch(/MOZAMBIQUE.*1995-03-02.*> 314.*\* 0\.0000100000/s);
});

describe('quern tpch benchmark', () => {
  it.each([1, 101120000, 987654321])("gives DuckDB's answers after the refreshes, with the seed %i", (seed) => {
    const { status, stdout, stderr } = tpch(`benchmark --scale 0.1 --seed ${seed} --against duckdb --format json`);
    expect([status, stderr]).toEqual([0, expect.stringContaining('all answers agree with DuckDB')]);
    const { power, throughput, composite, streams, seconds, note, against } = JSON.parse(stdout);
    expect(composite).toBeCloseTo(Math.sqrt(power * throughput), 0);
    expect(throughput).toBeCloseTo((2 * 22 * 3600 * 0.1) / seconds.interval, 0);
    expect([streams, note, against[0].differences]).toEqual([2, expect.stringContaining('Not audited'), []]);
  });

  it('runs twice in a database folder, and leaves its other tables alone', async () => {
    const database = folderWith();
    const db = await open({ database });
    await db.query('CREATE TABLE orders AS SELECT 7 AS mine');
    for (const flags of ['--against duckdb', '--streams 1']) {
      expect(tpch(`benchmark -s 0.01 ${flags} --database`, database)).toMatchObject({ status: 0 });
    }
    expect(await arrays(db, 'SELECT mine, (SELECT count(*) FROM tpch_benchmark.orders) FROM orders')).toEqual([
      [7, 15_000],
    ]);
  });

  it("runs an adapter's engine, tells where it differs, and shows its name as text", () => {
    const adapter = `
      import { Quern } from ${JSON.stringify(resolve('dist/index.js'))};
      export default async () => {
        const db = await Quern.open({ threads: 1 });
        const query = (connection) => async (sql) =>
          (await connection.query(sql.replace('AS order_count', '+ 1'))).rows({ as: 'array' });
        return {
          name: '<b>Other</b>',
          load: (tables) => Promise.all(tables.map(({ name, path }) => db.register(name, path, { load: true }))),
          connect: () => ({ query: query(db.connect()) }),
          close: () => db.close(),
        };
      };`;
    const folder = folderWith({ 'other.mjs': adapter });
    const page = join(folder, 'report.html');
    const { status, stdout, stderr } = tpch('benchmark -s 0.01 --against', join(folder, 'other.mjs'), '-o', page);
    expect([status, stderr.match(/differs: [^:]*/g)]).toEqual([
      1,
      ['differs: Q4 in the power test', 'differs: Q4 after the refreshes'],
    ]);
    expect(stdout).toMatch(/Composite +[\d,.]+ +[\d,.]+ +[\d.]+×/);
    const html = readFileSync(page, 'utf8');
    expect(html.match(/<svg/g)).toHaveLength(24);
    expect(html).toContain('Quern and &#60;b&#62;Other');
    expect(html).not.toMatch(/<b>Other|<script|src=|href=/);
  });

  it.each(['memory', 'a folder'])(
    'shows no query an order without its lines, or lines without their order, in %s',
    async (place) => {
      const folder = folderWith();
      for (const flags of ['gen -s 0.01 -o', 'gen -s 0.01 -U 5 -o']) tpch(flags, folder);
      const database = place === 'memory' ? undefined : folderWith();
      const quern = await openQuern({ threads: 2, database }, new AbortController().signal);
      const probe = `SELECT count(*) FILTER (o_orderkey IS NULL OR l_orderkey IS NULL), sum(DISTINCT o_orderkey)
      FROM orders FULL JOIN lineitem ON l_orderkey = o_orderkey`;
      const [orphans, states] = [new Set(), new Set()];
      const look = async (connection) => {
        const [[count, state]] = await rowsOf(await connection.query(probe));
        orphans.add(Number(count));
        states.add(state);
        return [];
      };
      const connect = async () => {
        const [own, watcher] = [await quern.connect(), await quern.connect()];
        // A look after each statement of a refresh falls inside its transaction.
        const query = (sql) => (sql.startsWith('--') ? look(own) : own.query(sql).finally(() => look(watcher)));
        return { query };
      };
      const plan = {
        scale: 0.01,
        seed: 1,
        streams: 4,
        tables: tblTablesIn(folder),
        refreshFolder: folder,
        queryFolder: 'queries/tpch',
      };
      await runBenchmark({ ...quern, connect }, { ...plan, keepsAnswers: false });
      expect([[...orphans], states.size]).toEqual([[0], 11]);
    },
  );

  it.each([
    ['--scale 0.001', 'refresh sets are empty'],
    ['--seed 0', 'from 1 to'],
    ['--against nowhere.mjs', 'the adapter nowhere.mjs cannot be loaded'],
    ['--output package.json/report.html', 'package.json/report.html'],
  ])('refuses %s before it generates anything', (flags, message) => {
    const { status, stderr } = tpch(`benchmark ${flags}`);
    expect([status > 0, stderr]).toEqual([true, expect.stringContaining(message)]);
    expect(stderr).not.toContain('generating');
  });

  it('refuses files of another scale, and leaves no temporary file', () => {
    const [data, temp] = [folderWith(), folderWith()];
    tpch('gen -s 0.01 -o', data);
    const { stderr } = tpch('benchmark -s 0.02 --data', data, '--temp-dir', temp);
    expect([stderr, readdirSync(temp)]).toEqual([
      expect.stringContaining('15000 orders, but scale 0.02 has 30000'),
      [],
    ]);
  });
});

describe('the folder of --data', () => {
  it('is left alone if it holds a table in parts, or lies outside the allowed paths', () => {
    const [parts, outside] = [folderWith({ 'orders.tbl.1': '', 'orders.tbl.2': '' }), folderWith()];
    expect(tpch('benchmark -s 0.01 --data', parts).stderr).toContain('holds orders, but not as the one file');
    expect(tpch('benchmark -s 0.01 --data', outside, '--allowed-path', parts).stderr).toContain('outside the allowed');
    expect([readdirSync(parts).length, readdirSync(outside)]).toEqual([2, []]);
  });

  it('must have the scale in every table', () => {
    const data = folderWith();
    tpch('gen -s 0.02 -T supplier -o', data);
    expect(tpch('benchmark -s 0.01 --data', data).stderr).toContain('200 suppliers, but scale 0.01 has 100');
  });
});

it('validates against DuckDB in a confined session', () => {
  const temp = folderWith();
  const { stderr } = tpch('run -s 0.001 --queries 6 --validate --allowed-path', folderWith(), '--temp-dir', temp);
  expect([stderr, readdirSync(temp)]).toEqual([expect.stringContaining('1 of 1 answers match'), []]);
});

it("does not say after Ctrl-C that DuckDB's temporary copy stays", () => {
  const duckDb = `exports.version = () => 'v0';
    const run = (sql) => new Promise((resolve) => {
      if (!sql.startsWith('CREATE VIEW')) return resolve();
      process.once('SIGINT', resolve).kill(process.pid, 'SIGINT');
      setTimeout(() => {}, 2000);
    });
    exports.DuckDBInstance = { create: () => ({ connect: () => ({ run, interrupt() {}, closeSync() {} }), closeSync() {} }) };`;
  const cwd = folderWith({ 'node_modules/@duckdb/node-api/index.js': duckDb });
  const args = [resolve('dist/cli.cjs'), ...'tpch run -s 0.001 --validate --temp-dir .'.split(' ')];
  const { status, stderr } = spawnSync(process.execPath, args, { cwd, encoding: 'utf8' });
  expect([status, stderr, readdirSync(cwd)]).toEqual([130, expect.stringMatching(/^loaded.*\n$/), ['node_modules']]);
});

describe("an adapter's answers", () => {
  afterEach(() => vi.unstubAllEnvs());

  it.each(['Asia/Tokyo', 'America/Los_Angeles'])('may have dates at either midnight in %s', async (zone) => {
    vi.stubEnv('TZ', zone);
    const dates = [new Date(1995, 2, 5), new Date(Date.UTC(1995, 2, 5))];
    expect(dates[0]).not.toEqual(dates[1]);
    expect(await rowsOf([dates])).toEqual([['1995-03-05', '1995-03-05']]);
  });

  it('may pad text and round quotients, but nothing else', () => {
    const answers = (query, row) => ({
      afterFirstInsert: Array(22)
        .fill([])
        .with(query - 1, [row]),
      afterAllRefreshes: Array(22).fill([]),
    });
    const agree = (query, ours, theirs) => compareRuns(answers(query, ours), answers(query, theirs)).length === 0;
    expect([agree(4, ['2-HIGH', '7'], ['2-HIGH   ', 7]), agree(14, [16.380778], ['16.3808'])]).toEqual([true, true]);
    expect(agree(17, ['791.545714285714'], ['791.5457142857142857'])).toBe(true);
    expect([agree(14, [16.380778], ['16.3809']), agree(6, ['1.2345'], ['1.23'])]).toEqual([false, false]);
  });
});

describe('an adapter that misbehaves', () => {
  let data;
  beforeAll(() => {
    data = mkdtempSync(join(tmpdir(), 'tpch-data-'));
    tpch('gen -s 0.007 -o', data);
    return () => rmSync(data, { recursive: true });
  });
  const hang = 'new Promise(() => setInterval(() => {}, 1000))';
  const interrupt = (delay) => `setTimeout(() => process.kill(process.pid, 'SIGINT'), ${delay})`;

  it.each([
    ['fails with a connection open', `(${hang}, Promise.reject('no disk'))`, 1, 'loading failed on Other: no disk'],
    ['never answers', 'new Promise(() => {})', 1, 'loading failed on Other: the adapter never answered'],
    ['hangs until Ctrl-C', `(${interrupt(0)}, ${hang})`, 130, 'Other: load test'],
    ['hangs until a second Ctrl-C', `(${interrupt(0)}, ${interrupt(200)}, ${hang})`, 130, 'Other: load test'],
  ])('ends the command and leaves no temporary file if it %s', (_, load, expected, message) => {
    const adapter = `export default () => ({ name: 'Other', load: () => ${load}, connect() {}, close: () => new Promise(() => {}) })`;
    const [file, temp] = [join(folderWith({ 'other.mjs': adapter }), 'other.mjs'), folderWith()];
    const { status, signal, stderr } = tpch(
      'benchmark -s 0.007 --streams 1 --against',
      file,
      '--data',
      data,
      '--temp-dir',
      temp,
    );
    expect([signal === 'SIGINT' ? 130 : status, stderr, readdirSync(temp)]).toEqual([
      expected,
      expect.stringContaining(message),
      [],
    ]);
  });
});
