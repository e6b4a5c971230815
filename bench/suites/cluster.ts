import { pathToFileURL } from 'node:url';
import { type RecordBatch, Table, tableFromIPC } from 'apache-arrow';
import { sqlString } from '../../planner/sql-string.js';
import { parseAddress } from '../../src/cluster/spark/address.js';
import { Channel } from '../../src/cluster/spark/grpc.js';
import { SparkSession } from '../../src/cluster/spark/session.js';
import { Quern, type Result } from '../../src/index.js';
import { findDifference, type Row } from '../../tpch/answers/compare.js';
import { parquetTables } from '../data.js';
import { interleave } from '../measure.js';
import { isSelected, type Query, tpchQueries } from '../queries.js';
import { median, type SuiteReport } from '../report.js';
import { projectPath, type Settings } from '../settings.js';
import type { Suite } from './suite.js';

/** Spark's default of 200 is for large clusters, and would only slow it on this one. */
const SPARK_SETTINGS = { 'spark.sql.shuffle.partitions': '4' };
const STAGE = /^stage \d+: (\d+) tasks?,.* sent ([\d.]+) (kB|MB), starting (\d+) ms, working (\d+) ms\)$/gm;

const CORES = 2;
const LARGE = { scale: 1000, cores: 256 };

const ONE_STAGE = 'SELECT count(*) FROM nation';
const THREE_STAGES = `SELECT max(b) FROM (SELECT count(*) OVER (PARTITION BY n_name, a) AS b
  FROM (SELECT n_name, count(*) OVER (PARTITION BY n_regionkey) AS a FROM nation))`;
/** `first` cannot be computed in part, so two columns of every row move. */
const SHUFFLE = 'SELECT max(m) FROM (SELECT first(l_partkey) AS m FROM lineitem GROUP BY l_suppkey)';

function numberIn(text: string): number {
  return Number(text.replaceAll(',', ''));
}

async function timed<Value>(work: () => Promise<Value>): Promise<{ value: Value; milliseconds: number }> {
  const start = performance.now();
  return { value: await work(), milliseconds: performance.now() - start };
}

/** Spark rounds quotients and averages of decimals to six places. */
function rowsOf(result: Result): Row[] {
  const rounded = (cell: unknown): string | number | null =>
    /^-?\d+\.\d+$/.test(String(cell)) ? Number(Number(cell).toFixed(4)) : (cell as string | null);
  return result.rows({ as: 'array', text: true }).map((row) => row.map(rounded));
}

/** Spark's own engine, through the same server. */
class SparkSql {
  private readonly channel: Channel;
  private readonly session: SparkSession;

  constructor(url: string) {
    this.channel = new Channel(parseAddress(url, process.env.QUERN_CLUSTER_TOKEN));
    this.session = new SparkSession(this.channel, 'benchmark');
  }

  async open(settings: Settings): Promise<void> {
    await this.session.configure(SPARK_SETTINGS, AbortSignal.timeout(60_000));
    for (const { name, path } of parquetTables(settings)) {
      await this.query(`CREATE TEMPORARY VIEW ${name} USING parquet OPTIONS (path ${sqlString(path)})`);
    }
  }

  async query(sql: string): Promise<Table> {
    const batches: RecordBatch[] = [];
    for await (const response of this.session.execute({ 1: { 10: { 1: sql } } })) {
      if (response.has(2)) batches.push(...tableFromIPC(response.message(2).bytes(2)).batches);
    }
    return new Table(batches);
  }

  async close(): Promise<void> {
    await this.session.release();
    this.channel.close();
  }
}

async function timeQueries(
  db: Quern,
  spark: SparkSql,
  queries: readonly Query[],
  runs: number,
  report: SuiteReport,
): Promise<void> {
  const reader = await Quern.open({ threads: 1 });
  for (const { name, sql, ordered } of queries) {
    const [ours, theirs] = [await timed(() => db.query(sql)), await timed(() => spark.query(sql))];
    await reader.register('answer', theirs.value);
    const difference = findDifference(rowsOf(ours.value), rowsOf(await reader.query('SELECT * FROM answer')), ordered);
    if (difference) {
      report.addFailure(name, `the answers differ: ${difference}`);
      continue;
    }
    const once = async (side: number): Promise<number> =>
      (await timed<unknown>(() => (side === 0 ? db : spark).query(sql))).milliseconds;
    report.addTiming(name, ...(await interleave(runs, once)), [ours.milliseconds, theirs.milliseconds]);
  }
  await reader.close();
  const [quern, peer] = (['quern', 'peer'] as const).map((side) =>
    report.timings.reduce((sum, timing) => sum + timing[side], 0),
  );
  report.addFigure({ name: 'On Spark, total', value: quern, unit: 'ms' });
  report.addFigure({ name: 'Spark SQL, total', value: peer, unit: 'ms' });
  report.addFigure({ name: 'On Spark, over Spark SQL', value: quern / peer, unit: 'ratio', atMost: 1 });
}

/** Gives the time that all tasks together worked. */
async function countWork(db: Quern, queries: readonly Query[], report: SuiteReport): Promise<number> {
  const totals = { stages: 0, tasks: 0, megabytes: 0, starting: 0, working: 0 };
  for (const { name, sql } of queries) {
    const stages = [...(await db.explain(sql, [], { analyze: true })).matchAll(STAGE)];
    const sum = (figure: (stage: string[]) => number): number =>
      stages.reduce((total, stage) => total + figure(stage), 0);
    const [tasks, starting, working] = [1, 4, 5].map((group) => sum((stage) => Number(stage[group])));
    const megabytes = sum(([, , sent, unit]) => Number(sent) / (unit === 'kB' ? 1000 : 1));
    console.log(
      `  ${name.padEnd(6)}${stages.length} stages, ${tasks} tasks, ${megabytes.toFixed(2)} MB sent, ${working} ms working`,
    );
    for (const [key, value] of Object.entries({ stages: stages.length, tasks, megabytes, starting, working })) {
      totals[key as keyof typeof totals] += value;
    }
  }
  report.addFigure({ name: 'On Spark, stages', value: totals.stages, unit: 'count' });
  report.addFigure({ name: 'On Spark, tasks', value: totals.tasks, unit: 'count' });
  report.addFigure({ name: 'On Spark, shuffled and gathered', value: totals.megabytes, unit: 'MB' });
  report.addFigure({ name: 'On Spark, work in tasks', value: totals.working, unit: 'ms' });
  report.addFigure({ name: "On Spark, a task's start", value: totals.starting / totals.tasks, unit: 'ms' });
  return totals.working;
}

/** In milliseconds. */
interface Costs {
  /** From one stage's end to the next's, when each has one task a core and next to nothing to do. */
  readonly stage: number;
  /** Of one core, to send and receive one value of one row. */
  readonly value: number;
}

async function measureCosts(url: string, db: Quern, settings: Settings, report: SuiteReport): Promise<Costs> {
  const tiny = await Quern.open({ cluster: { url, taskSize: 16, maxTasks: CORES } });
  await tiny.register('nation', parquetTables(settings).find(({ name }) => name === 'nation')?.path ?? '');
  const time = async (session: Quern, sql: string, runs: number): Promise<number> => {
    const times: number[] = [];
    for (let run = 0; run <= runs; run++) times.push((await timed(() => session.query(sql))).milliseconds);
    return median(times.slice(1));
  };
  const one = await time(tiny, ONE_STAGE, 5);
  const stage = ((await time(tiny, THREE_STAGES, 5)) - one) / 2;
  await tiny.close();
  report.addFigure({ name: 'On Spark, a query of one stage', value: one, unit: 'ms' });
  report.addFigure({ name: 'On Spark, each further stage', value: stage, unit: 'ms' });

  const [[, , sent]] = (await db.explain(SHUFFLE, [], { analyze: true })).matchAll(STAGE);
  const milliseconds = (await time(db, SHUFFLE, 1)) - one - stage;
  const [{ rows }] = (await db.query<{ rows: number }>('SELECT count(*) AS rows FROM lineitem')).rows();
  const value = (CORES * milliseconds) / (2 * rows);
  report.addFigure({
    name: 'On Spark, a shuffle, compressed',
    value: (1000 * Number(sent)) / milliseconds,
    unit: 'MB/s',
  });
  report.addFigure({ name: 'On Spark, a core shuffles a million values in', value: 1e6 * value, unit: 'ms' });
  return { stage, value };
}

/** Applies the measured costs to the stages that a large scale is cut into. Nothing of that size is run. */
async function estimateLarge(url: string, costs: Costs, workPerScale: number, report: SuiteReport): Promise<void> {
  const db = await Quern.open({ cluster: { url, parallelism: LARGE.cores } });
  await db.registerTpch(LARGE.scale);
  let [stages, tasks, values] = [0, 0, 0];
  for (const { sql } of tpchQueries(LARGE.scale)) {
    const text = await db.explain(sql);
    const counts = [...text.matchAll(/^stage \d+: ([\d,]+) tasks?/gm)].map(([, count]) => numberIn(count));
    stages += counts.length;
    tasks += counts.reduce((sum, count) => sum + count, 0);
    for (const [, columns, rows] of text.matchAll(/source stage \d+ \[(.*)\] \(~([\d,]+) rows\)/g)) {
      values += columns.split(', ').length * numberIn(rows);
    }
  }
  await db.close();
  const busy = workPerScale * LARGE.scale + values * costs.value + tasks * costs.stage;
  const name = `Estimate for scale ${LARGE.scale} on ${LARGE.cores} cores`;
  report.addFigure({ name: `${name}: stages`, value: stages, unit: 'count' });
  report.addFigure({ name: `${name}: tasks`, value: tasks, unit: 'count' });
  report.addFigure({ name: `${name}: billions of values shuffled`, value: values / 1e9, unit: 'count' });
  report.addFigure({ name, value: busy / LARGE.cores + stages * costs.stage, unit: 'ms' });
}

export const cluster: Suite = {
  name: 'cluster',
  description:
    'the 22 queries from Parquet on Spark, beside Spark SQL (only if named; QUERN_BENCH_CLUSTER or a new one)',
  peer: 'Spark SQL',
  async run(settings, report) {
    const load = (path: string) => import(pathToFileURL(projectPath(path)).href);
    const tables = parquetTables(settings);
    try {
      const url: string =
        process.env.QUERN_BENCH_CLUSTER ??
        (await (await load('test/cluster/spark.ts')).startSpark({ memory: '3g' })).url;
      const [db, spark] = [await Quern.open({ cluster: url }), new SparkSql(url)];
      try {
        for (const { name, path } of tables) await db.register(name, path);
        await spark.open(settings);
        const queries = tpchQueries(settings.scale).filter((query) => isSelected(query, settings));
        await timeQueries(db, spark, queries, settings.runs, report);
        const work = await countWork(db, queries, report);
        const costs = await measureCosts(url, db, settings, report);
        if (!settings.queries) await estimateLarge(url, costs, work / settings.scale, report);
      } finally {
        await Promise.all([db.close(), spark.close()]);
      }
    } finally {
      await (await load('test/support/servers.ts')).stopServers();
    }
  },
};
