import { execFile } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { parseAddress } from '../../src/cluster/spark/address.js';
import { Channel } from '../../src/cluster/spark/grpc.js';
import { SparkSession } from '../../src/cluster/spark/session.js';
import { zip } from '../../src/cluster/spark/zip.js';
import { Quern } from '../../src/index.js';
import { countWriters } from '../lakehouse/write/tables.js';
import { CuttingProxy } from '../services/proxy.js';
import { startMinio } from '../services/servers/minio.js';
import { writeGraph } from '../stages/graph-files.js';
import { answerOf, tpchQueries, writeTpch } from '../stages/tpch-files.js';
import { runProgram } from '../support/programs.js';
import { serverFolder } from '../support/servers.js';
import { startSpark } from './spark.js';
import { startTlsProxy } from './tls-proxy.js';

const SCALE = 0.01;
const TOKEN = 'a-token-for-tests';
const CLI = fileURLToPath(new URL('../../dist/cli.cjs', import.meta.url));
/** Sizes so small that these tables are divided as large ones are. */
const MODES = {
  allowed: { taskSize: '64KB', maxTasks: 2, broadcastLimit: '128KB' },
  forbidden: { taskSize: '16KB', maxTasks: 2, broadcastLimit: 0 },
};
const PATIENTLY = { timeout: 120_000, interval: 50 };
/** Each of its tasks takes hours. */
const ENDLESS =
  'SELECT count(*) FROM orders, generate_series(1, o_custkey * 1000000000) AS t(n) WHERE hash(n) = o_orderkey';

const folder = serverFolder('cluster');
const [data, events] = [join(folder, 'tpch'), serverFolder('events')];
let spark: Awaited<ReturnType<typeof startSpark>>;
let local: Quern;
const sessions: Record<string, Quern> = {};

async function open(cluster: object, options = {}) {
  const db = await Quern.open({ threads: 1, cluster: { url: spark.url, token: TOKEN, ...cluster }, ...options });
  await db.registerDirectory(data);
  return db;
}

async function openForTest(cluster: object, options = {}) {
  const db = await open(cluster, options);
  onTestFinished(() => db.close());
  return db;
}

function quern(args: readonly string[]) {
  let child: ReturnType<typeof execFile>;
  const env = { ...process.env, QUERN_CLUSTER_TOKEN: TOKEN };
  const ended = new Promise<{ status: unknown; stdout: string; stderr: string }>((resolve) => {
    child = execFile(process.execPath, [CLI, ...args], { env, cwd: folder }, (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout, stderr }),
    );
  });
  return Object.assign(ended, { child });
}

/** The command lines of the tasks that run under these workers. */
async function taskProcesses(workers = spark.workers) {
  const lines = (await runProgram('ps', ['-A', '-ww', '-o', 'pgid=,args='])).split('\n');
  const isOurs = (line: string) => workers.some(({ processId }) => Number.parseInt(line, 10) === processId);
  return lines.filter((line) => isOurs(line) && line.includes('quern-task'));
}

function eventLog() {
  return readdirSync(events)
    .map((name) => readFileSync(join(events, name), 'utf8'))
    .join();
}

async function awaitTasks(count: number) {
  await vi.waitFor(async () => expect(await taskProcesses()).toHaveLength(count), PATIENTLY);
}

beforeAll(async () => {
  const logging = { enabled: 'true', dir: events, compress: 'false', 'rolling.enabled': 'false' };
  const settings = Object.fromEntries(
    Object.entries(logging).map(([name, value]) => [`spark.eventLog.${name}`, value]),
  );
  // Short runs are over before the optimizing compiler pays.
  for (const role of ['driver', 'executor'])
    settings[`spark.${role}.extraJavaOptions`] = '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC';
  // By default these add up to seven minutes, after which the server gives up the query of a client that is gone.
  settings['spark.connect.execute.reattachable.senderMaxStreamDuration'] = '2s';
  settings['spark.connect.execute.manager.detachedTimeout'] = '8s';
  settings['spark.connect.execute.manager.maintenanceInterval'] = '1s';
  writeGraph(folder);
  [spark, local] = await Promise.all([startSpark({ token: TOKEN, settings }), writeTpch(data, SCALE)]);
  for (const [mode, cluster] of Object.entries(MODES)) sessions[mode] = await open(cluster);
});
afterAll(() => Promise.all([local, ...Object.values(sessions)].map((db) => db?.close())));

describe.each(Object.keys(MODES))('with broadcast joins %s', (mode) => {
  it.each(tpchQueries(SCALE))('%s equals its local result', async (_, sql) => {
    expect(await answerOf(sessions[mode], sql)).toEqual(await answerOf(local, sql));
  });

  it('plans them so', async () => {
    const plans = await Promise.all([2, 4, 6].map((index) => sessions[mode].explain(tpchQueries(SCALE)[index][1])));
    expect(/, broadcast$|all of/m.test(plans.join('\n'))).toBe(mode === 'allowed');
    expect(plans.join('\n')).toContain('hashed by');
  });
});

describe('rows', () => {
  it('sorts in ranges, and brings back a result of many frames in order', async () => {
    const sql = 'SELECT *, repeat(l_comment, 5) FROM lineitem ORDER BY l_shipdate DESC, l_shipmode';
    const db = await openForTest({ ...MODES.forbidden, maxTasks: 3 });
    expect(await db.explain(sql)).toContain('in ranges by l_shipdate DESC, l_shipmode into 3 partitions');
    expect(await answerOf(db, sql)).toEqual(await answerOf(local, sql));
  });

  it("joins the client's rows, runs unions, windows and regular expressions, and two queries at once", async () => {
    for (const db of [sessions.allowed, local])
      await db.register('wanted', [
        { key: 4, note: 'tab\there\né' },
        { key: 8, note: null },
      ]);
    const queries = [
      'SELECT note, o_orderkey FROM orders JOIN wanted ON o_custkey = key',
      `SELECT rank() OVER (PARTITION BY o_custkey ORDER BY o_orderkey) FROM orders WHERE o_comment ~ '(ly \\w+){2}'
        UNION ALL SELECT count(*) FROM lineitem GROUP BY l_orderkey`,
    ];
    const answers = await Promise.all(queries.map((sql) => answerOf(sessions.allowed, sql)));
    expect(answers).toEqual(await Promise.all(queries.map((sql) => answerOf(local, sql))));
  });

  it('has tasks read one version of a Delta table', async () => {
    const table = `'${join(folder, 'delta-orders')}'`;
    await local.query(`COPY orders TO ${table} (format delta, partition_by o_orderstatus)`);
    await local.query(`DELETE FROM ${table} WHERE o_orderkey % 3 = 0`);
    const totals = (from: string) => `SELECT o_orderstatus, count(*), sum(o_totalprice) FROM ${from} GROUP BY 1`;
    const db = sessions.forbidden;
    expect(await db.explain(totals(table))).toMatch(/^stage .* 2 tasks/m);
    expect(await answerOf(db, totals(table))).toEqual(await answerOf(local, totals('orders WHERE o_orderkey % 3 > 0')));
    expect(await answerOf(db, totals(`${table} VERSION AS OF 0`))).toEqual(await answerOf(local, totals('orders')));
  });

  it('has tasks write the data files of a Delta table', async () => {
    const [db, path] = [sessions.forbidden, join(folder, 'delta-written')];
    await db.write('FROM orders', path, { format: 'delta', partitionBy: ['o_orderstatus'] });
    await db.query(`DELETE FROM '${path}' WHERE o_orderkey % 3 = 0`);
    expect([0, 1].map((version) => countWriters(path, version))).toEqual([2, 2]);
    const sorted = (from: string) => answerOf(local, `FROM ${from} ORDER BY o_orderkey`);
    expect(await sorted(`'${path}'`)).toEqual(await sorted('orders WHERE o_orderkey % 3 > 0'));
  });

  it('has tasks write Arrow files, for which the library is sent too', async () => {
    const output = join(folder, 'arrow/');
    await sessions.allowed.write('SELECT * FROM orders', output, { format: 'arrow' });
    expect(readdirSync(output)).toEqual(['part-00000.arrow', 'part-00001.arrow']);
    expect(await answerOf(local, `SELECT * FROM '${output}'`)).toEqual(await answerOf(local, 'SELECT * FROM orders'));
  });
});

describe('DataSet programs', () => {
  function clusterFlags(mode: string) {
    const options = { ...MODES[mode], taskSize: 200 };
    return [
      '--cluster',
      spark.url,
      ...Object.entries(options).flatMap(([key, value]) => ['--cluster-option', `${key}=${value}`]),
    ];
  }

  async function expectLocalLines(args: readonly string[], flags: readonly string[], count: number) {
    const before = taskCount();
    const [ours, theirs] = await Promise.all([quern([...args, ...flags]), quern(args)]);
    expect(ours).toMatchObject({ status: 0, stderr: '' });
    const [lines, expected] = [ours, theirs].map(({ stdout }) => stdout.trimEnd().split('\n').sort());
    expect(lines).toEqual(expected);
    expect(lines).toHaveLength(count);
    await vi.waitFor(() => expect(taskCount()).toBeGreaterThan(before), PATIENTLY);
  }

  const taskCount = () => eventLog().match(/SparkListenerTaskEnd/g)?.length ?? 0;

  it.each(Object.keys(MODES))('WordCount equals its local result, with broadcast joins %s', (mode) =>
    expectLocalLines(['example', 'wordcount', '--input', 'words.txt'], clusterFlags(mode), 24),
  );

  it.each(Object.keys(MODES))(
    'ConnectedComponents equals its local result, round by round, with broadcast joins %s',
    (mode) => expectLocalLines(['example', 'connected-components', '--edges', 'edges.txt'], clusterFlags(mode), 200),
  );

  it('runs a small iteration in one task', () =>
    expectLocalLines(['example', 'connected-components', '--edges', 'edges.txt'], ['--cluster', spark.url], 200));

  it("sends a job with its modules and packages, and shows its function's error", async () => {
    const files = {
      'package.json': '{ "type": "module" }',
      'job.js': `import { QuernError } from 'quern';
        import { describe } from './lib/describe.js';
        export default (env, [limit]) => env.generateSequence(1, 40).map((value) => {
          console.log('not a row');
          if (value > Number(limit)) throw new RangeError(\`\${value} is too large\`);
          return [describe(value), typeof QuernError, process.argv[1].includes('quern-task')].join(' ');
        });`,
      'lib/describe.js': "import twice from 'twice'; export const describe = (value) => twice(value);",
      'node_modules/twice/package.json': '{ "dependencies": { "two": "1" } }',
      'node_modules/twice/index.js': "module.exports = (value) => value * require('two');",
      'node_modules/two/package.json': '{}',
      'node_modules/two/index.js': 'module.exports = 2;',
    };
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, 'job', name)), { recursive: true });
      writeFileSync(join(folder, 'job', name), text);
    }
    symlinkSync(dirname(dirname(CLI)), join(folder, 'job/node_modules/quern'));
    const run = (limit: string) => quern(['run', ...clusterFlags('allowed'), 'job/job.js', limit]);
    const stdout = Array.from({ length: 40 }, (_, index) => `${2 * (index + 1)} function true\n`).join('');
    expect(await run('40')).toEqual({ status: 0, stdout, stderr: '' });
    expect(await run('39')).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringContaining('40 is too large'),
    });
  });

  it('ends a function that never returns', async () => {
    writeFileSync(
      join(folder, 'stuck.mjs'),
      'export default (env) => env.generateSequence(1, 9).map(() => { for (;;); });',
    );
    const run = quern(['run', '--cluster', spark.url, 'stuck.mjs']);
    await awaitTasks(1);
    await new Promise((resolve) => setTimeout(resolve, 2000));
    run.child.kill('SIGINT');
    expect(await run).toMatchObject({ status: 130 });
    await awaitTasks(0);
  });
});

describe('errors, progress and cancelling', () => {
  it("shows a task's error as the local one", async () => {
    const sql = 'SELECT count(*)\nFROM orders WHERE 10 / (o_orderkey - 7) > 0';
    const [ours, theirs] = await Promise.all(
      [sessions.allowed, local].map((db) => db.query(sql).catch((error) => error)),
    );
    expect(theirs).toMatchObject({ code: 'DIVISION_BY_ZERO', line: 2 });
    expect({ ...ours, message: ours.message }).toEqual({ ...theirs, message: theirs.message });
  });

  it('widens a type that a task finds too narrow', async () => {
    const lines = Array.from({ length: 400_000 }, (_, row) => (row === 212_345 ? '0.5' : '1'));
    writeFileSync(join(folder, 'amounts.csv'), `amount\n${lines.join('\n')}\n`);
    const result = await sessions.allowed.query(`SELECT sum(amount) AS total FROM '${folder}/amounts.csv'`);
    expect(result.rows()).toEqual([{ total: '399999.5' }]);
  });

  it('reports progress', async () => {
    const fractions: number[] = [];
    const onProgress = ({ fraction }) => void fractions.push(fraction);
    await sessions.forbidden.query(tpchQueries(SCALE)[4][1], [], { onProgress });
    expect(fractions.some((fraction) => fraction > 0.1 && fraction < 0.9)).toBe(true);
  });

  it('leaves no process behind when a query is cancelled', async () => {
    const controller = new AbortController();
    const outcome = sessions.allowed.query(ENDLESS, [], { signal: controller.signal }).catch((error) => error);
    await awaitTasks(2);
    controller.abort();
    expect(await outcome).toMatchObject({ code: 'CANCELLED' });
    await awaitTasks(0);
    expect((await sessions.allowed.query('SELECT count(*) AS n FROM orders')).rows()).toEqual([{ n: 15_000 }]);
  });

  it.each([
    ['SIGINT', 130],
    ['SIGKILL', 0],
  ] as const)('leaves none when the command gets %s', async (signal, status) => {
    const run = quern(['query', '--cluster', spark.url, '--data', data, ENDLESS]);
    await awaitTasks(1);
    run.child.kill(signal);
    expect(await run).toMatchObject({ status });
    await awaitTasks(0);
  });
});

describe('security', () => {
  const COUNT = 'SELECT count(*) AS n FROM nation';

  it('needs the right token', async () => {
    const db = await openForTest({ token: 'wrong' });
    await expect(db.query(COUNT)).rejects.toMatchObject({
      code: 'NOT_ALLOWED',
      message: expect.stringContaining('refused the token'),
    });
  });

  it('runs over TLS, if it trusts the certificate', async () => {
    const { url, certificateFile } = await startTlsProxy(spark.port);
    const args = ['query', '--cluster', url, '--data', 'tpch', COUNT];
    expect(await quern([...args, '--cluster-ca', certificateFile])).toMatchObject({ status: 0, stdout: 'n\n25\n' });
    expect(await quern(args)).toMatchObject({ status: 1, stderr: expect.stringMatching(/self.signed certificate/) });
  });

  it('reads and writes S3 from tasks, and shows Spark neither credentials nor SQL', async () => {
    const { config, secretAccessKey } = await startMinio();
    const db = await openForTest(MODES.allowed, { config });
    const text = `'); $(exit 3) " \${spark.app.id} private-words`;
    await db.write('SELECT o_orderkey, $1 AS note FROM orders', 's3://data/notes/', {
      format: 'parquet',
      parameters: [text],
    });
    const result = await db.query(
      "SELECT count(*) AS n, max(note) AS note, count(DISTINCT filename) AS files FROM read_parquet('s3://data/notes', filename => true)",
    );
    expect(result.rows()).toEqual([{ n: 15_000, note: text, files: 2 }]);

    const seen = spark.connect.output() + eventLog();
    expect(seen).toContain('quern-task.cjs');
    for (const secret of [secretAccessKey, 'private-words', 'o_orderkey', 's3://data'])
      expect(seen).not.toContain(secret);
    // Nor is an order there in its packed form.
    expect(seen).not.toMatch(/\bO[A-Za-z0-9+/]{300}/);
  });
});

describe('a connection that breaks', () => {
  const jobCount = () => eventLog().match(/SparkListenerJobStart/g)?.length ?? 0;

  async function openProxied() {
    const proxy = await CuttingProxy.start(spark.port);
    const db = await openForTest({ ...MODES.allowed, url: `sc://127.0.0.1:${proxy.port}` });
    return { proxy, db };
  }

  it('does not change a result, whether it carried the engine, the query or rows', async () => {
    const { proxy, db } = await openProxied();
    const sql = 'SELECT * FROM lineitem';
    const expected = await answerOf(local, sql);
    for (const [direction, afterBytes] of [
      ['up', 100_000],
      ['up', 200],
      ['down', 1_000_000],
    ] as const) {
      proxy.reset({ direction, afterBytes });
      expect(await answerOf(db, sql)).toEqual(expected);
      expect(proxy.cuts).toBe(1);
    }
  });

  it('may repeat an upload that did arrive', async () => {
    const channel = new Channel(parseAddress(spark.url, TOKEN));
    onTestFinished(() => channel.close());
    const [session, { signal }] = [new SparkSession(channel, 'quern'), new AbortController()];
    await session.configure({ 'spark.sql.adaptive.enabled': 'false' }, signal);
    const upload = () => session.addArtifact('archives/twice.zip', zip(new Map([['a', Buffer.of(1)]])), signal);
    await upload();
    await expect(upload()).resolves.toBeUndefined();
    await session.release();
  });

  it('does not run a write twice', async () => {
    const { proxy, db } = await openProxied();
    const output = join(folder, 'appended/');
    const countJobs = async () => {
      const before = jobCount();
      await db.write('SELECT o_orderkey FROM orders', output, { mode: 'append' });
      return jobCount() - before;
    };
    const usual = await countJobs();
    expect(usual).toBeGreaterThan(0);
    proxy.reset({ direction: 'down', afterBytes: 150 });
    expect([await countJobs(), proxy.cuts]).toEqual([usual, 1]);
    expect((await local.query(`SELECT count(*) AS n FROM '${output}'`)).rows()).toEqual([{ n: 30_000 }]);
  });
});

describe('a worker that is killed', () => {
  /** Its second stage works for seconds on what the first has shuffled. */
  const SLOW = `SELECT o_orderkey, place, count(*) FILTER (WHERE hash(n, o_orderkey) % 7 = 0) AS hits
    FROM (SELECT o_orderkey, row_number() OVER (PARTITION BY o_custkey ORDER BY o_orderkey) AS place FROM orders),
      generate_series(1, 20000 + place) AS t(n) GROUP BY 1, 2`;

  /** Kills a worker, with its executor, its files and its task, once some tasks are done and another is running there. */
  async function withKill<Value>(fraction: number, run: (onProgress: (progress) => void) => Promise<Value>) {
    let done = 0;
    const outcome = run((progress) => {
      done = progress.fraction ?? done;
    });
    const victim = await vi.waitFor(async () => {
      expect(done).toBeGreaterThanOrEqual(fraction);
      for (const worker of spark.workers) if ((await taskProcesses([worker])).length > 0) return worker;
      throw new Error('no task is running');
    }, PATIENTLY);
    spark.workers.splice(spark.workers.indexOf(victim), 1);
    await victim.stop();
    const [value] = await Promise.all([outcome, spark.addWorker()]);
    return value;
  }

  const lostTasks = () => eventLog().match(/ExecutorLostFailure|FetchFailed/g)?.length ?? 0;

  it('does not change the answer', async () => {
    const [sql, before] = [`SELECT place, sum(hits) FROM (${SLOW}) GROUP BY 1 ORDER BY 1`, lostTasks()];
    const db = await openForTest({ ...MODES.forbidden, maxTasks: 4 });
    const result = await withKill(0.3, (onProgress) => db.query(sql, [], { onProgress }));
    expect(result.rows()).toEqual((await local.query(sql)).rows());
    await vi.waitFor(() => expect(lostTasks()).toBeGreaterThan(before), 10_000);
  });

  it('does not change the written output', async () => {
    const sql = `SELECT o_orderkey, n FROM orders, generate_series(1, 40000) AS t(n) WHERE hash(n, o_orderkey) % 4000 = 0`;
    const [output, before] = [join(folder, 'written/rows/'), lostTasks()];
    const db = await openForTest({ ...MODES.forbidden, parallelism: 3, maxTasks: 3 });
    await withKill(0.3, (onProgress) => db.write(sql, output, { onProgress }));
    await vi.waitFor(() => expect(lostTasks()).toBeGreaterThan(before), 10_000);
    expect(readdirSync(join(folder, 'written'))).toEqual(['rows']);
    expect(readdirSync(output)).toEqual(['part-00000.csv', 'part-00001.csv', 'part-00002.csv']);
    expect((await answerOf(local, `SELECT * FROM '${output}'`)).rows).toEqual((await answerOf(local, sql)).rows);
  });
});
