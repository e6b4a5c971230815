import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { sqlString } from '../../planner/sql-string.js';
import { ensureFolder, parquetTable, parquetTables, type Table } from '../data.js';
import { Engine, type Pair, withPair } from '../engine.js';
import { inScratchFolder, interleave, runAndCompare, timeProcess, timeQueries } from '../measure.js';
import { isSelected, tpchQueries } from '../queries.js';
import { ratioOf, type SuiteReport } from '../report.js';
import { CLI, projectPath, type Settings } from '../settings.js';
import { addMean, repeatedRuns } from './query-suites.js';
import type { Suite } from './suite.js';

const COMMITS = 1000;
const ORDER_KEYS_PER_SCALE = 6_000_000;
const MAX_QUERY_RUNS = 3;

const quern = (settings: Settings): Engine => new Engine('quern', settings);

/** The Python of an environment with delta-rs, which is installed into the data folder. */
function deltaRs({ data }: Settings): string {
  const prefix = join(data, 'delta-rs');
  const flags = ['--yes', '--quiet', '--override-channels', '--channel', 'conda-forge', '--prefix', prefix];
  if (!existsSync(prefix))
    execFileSync('micromamba', ['create', ...flags, 'python=3.12', 'deltalake=1.5.0', 'pyarrow']);
  return join(prefix, 'bin', 'python');
}

/** The TPC-H tables as a database, and beside it as plain Parquet that Quern has written too. */
function tpchFolder(settings: Settings): string {
  const script = (target: string): string[] =>
    parquetTables(settings).map(
      ({ name, path }) => `CREATE TABLE ${name} AS FROM ${sqlString(path)};
        COPY ${name} TO ${sqlString(join(target, `${name}.parquet`))}`,
    );
  return ensureFolder(join(settings.data, `sf${settings.scale}-database`), (target) => [
    ...[CLI, 'query', '--database', join(target, 'database')],
    script(target).join(';'),
  ]);
}

/** Each side changes its own copy of one table, in a process that has run nothing else. */
async function timeMerges(settings: Settings, report: SuiteReport, scratch: string): Promise<void> {
  const python = deltaRs(settings);
  const lineitem = sqlString(join(tpchFolder(settings), 'lineitem.parquet'));
  const [original, corrections, ...copies] = ['original', 'corrections.parquet', 'ours', 'theirs'].map((name) =>
    join(scratch, name),
  );
  const lastKey = ORDER_KEYS_PER_SCALE * settings.scale;
  const choices = {
    scattered: 'l_orderkey % 101 = 1',
    clustered: `l_orderkey BETWEEN ${lastKey / 2} AND ${lastKey * 0.51}`,
  };
  timeProcess([CLI, 'query', `COPY (FROM ${lineitem}) TO ${sqlString(original)} (format delta)`], settings);
  for (const [name, choice] of Object.entries(choices)) {
    // A tenth of the rows are new.
    const changed = `SELECT * REPLACE ((l_quantity + 1)::DECIMAL(15,2) AS l_quantity,
      l_linenumber + CASE WHEN l_partkey % 10 = 0 THEN 10 ELSE 0 END AS l_linenumber) FROM ${lineitem} WHERE ${choice}`;
    timeProcess([CLI, 'query', `COPY (${changed}) TO ${sqlString(corrections)}`], settings);
    for (const copy of copies) {
      rmSync(copy, { recursive: true, force: true });
      cpSync(original, copy, { recursive: true });
    }
    await withPair([quern(settings), quern(settings)], async (pair) => {
      for (const [side, engine] of pair.entries())
        await engine.open([{ ...parquetTable('t', '', false), path: copies[side] }]);
      const ours = await pair[0].runEach([
        `MERGE INTO ${sqlString(copies[0])} t USING ${sqlString(corrections)} s
         ON t.l_orderkey = s.l_orderkey AND t.l_linenumber = s.l_linenumber
         WHEN MATCHED THEN UPDATE SET l_quantity = s.l_quantity, l_comment = s.l_comment WHEN NOT MATCHED THEN INSERT *`,
      ]);
      const args = [projectPath('bench/hosts/delta-merge.py'), copies[1], corrections];
      const theirs = Number(execFileSync(python, args, { encoding: 'utf8' }));
      const sql = 'SELECT count(*), sum(l_quantity), sum(l_linenumber), sum(l_tax) FROM t';
      await runAndCompare(pair, { name, sql, ordered: true });
      const value = ratioOf(report.addTiming(`MERGE of 1%, ${name}`, [ours], [theirs]));
      report.addFigure({ name: `Delta MERGE of 1%, ${name}, over delta-rs`, value, unit: 'ratio', atMost: 0.5 });
    });
  }
}

async function timeOpening(settings: Settings, report: SuiteReport, scratch: string): Promise<void> {
  const folder = ensureFolder(join(settings.data, `database-${COMMITS}`), (target) => {
    const inserts = Array.from({ length: COMMITS - 1 }, (_, id) => `INSERT INTO events VALUES (${id}, 'event ${id}')`);
    const script = join(scratch, 'commits.sql');
    writeFileSync(script, ['CREATE TABLE events (id BIGINT PRIMARY KEY, name VARCHAR)', ...inserts].join(';\n'));
    return [CLI, 'query', '--database', target, '-f', script];
  });
  const count = [CLI, 'query', '--database', folder, 'SELECT count(*) FROM events'];
  if (!timeProcess(count, settings).output.includes(`${COMMITS - 1}`)) throw new Error('the count is wrong');
  const runs = await interleave(
    3 * settings.runs,
    (side) => timeProcess(side ? ['-e', '0'] : count, settings).milliseconds,
  );
  const value = ratioOf(report.addTiming('open and count', ...runs));
  report.addFigure({
    name: 'Opening a database of 1,000 commits and counting, over bare Node',
    value,
    unit: 'ratio',
    atMost: 3,
  });
}

async function timeTpch(settings: Settings, report: SuiteReport): Promise<void> {
  const folder = tpchFolder(settings);
  const files: Table[] = parquetTables(settings).map(({ name }) => parquetTable(name, folder, false));
  const queries = tpchQueries(settings.scale).filter((query) => isSelected(query, settings));
  const pair: Pair = [quern({ ...settings, database: join(folder, 'database') }), quern(settings)];
  await withPair(pair, async () => {
    await pair[0].open([]);
    await pair[1].open(files);
    const ratios = await timeQueries(
      pair,
      queries,
      { ...settings, runs: Math.min(settings.runs, MAX_QUERY_RUNS) },
      report,
    );
    addMean(report, 'TPC-H from a database, over plain Parquet', repeatedRuns(ratios), 1.1);
  });
}

export const delta: Suite = {
  name: 'delta',
  description: 'opening a database beside bare Node, and its 22 queries beside plain Parquet',
  peer: 'baseline',
  run: (settings, report) =>
    inScratchFolder(settings, async (scratch) => {
      await timeOpening(settings, report, scratch);
      await timeTpch(settings, report);
    }),
};

export const deltaMerge: Suite = {
  name: 'delta-merge',
  description: 'a MERGE of 1% of lineitem into a Delta table, scattered and clustered',
  peer: 'delta-rs',
  run: (settings, report) => inScratchFolder(settings, (scratch) => timeMerges(settings, report, scratch)),
};
