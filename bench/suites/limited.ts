import { join } from 'node:path';
import { sqlString } from '../../planner/sql-string.js';
import { parquetTables } from '../data.js';
import { Engine, quernAndDuckDb, withPair } from '../engine.js';
import { inScratchFolder, REPORT_PEAK, timeProcess, timeQueries } from '../measure.js';
import { isSelected, tpchQueries } from '../queries.js';
import { SuiteReport } from '../report.js';
import { CLI, type Settings } from '../settings.js';
import type { Suite } from './suite.js';

const MEGABYTE = 2 ** 20;
const SORT_KEYS = 'l_comment, l_orderkey, l_linenumber';

/** `order` fixes the place of every row in the result. */
const BEYOND_MEMORY = [
  { name: 'Sorting lineitem', sql: `SELECT * FROM lineitem ORDER BY ${SORT_KEYS}`, order: SORT_KEYS },
  {
    name: 'Joining lineitem to itself on l_comment',
    sql: `SELECT a.l_shipmode, count(*) AS pairs, sum(a.l_partkey % b.l_linenumber) AS mixed, max(b.l_comment) AS last
          FROM lineitem a JOIN lineitem b ON a.l_comment = b.l_comment GROUP BY 1 ORDER BY 1`,
    order: 'l_shipmode',
  },
];

interface Totals {
  /** Milliseconds. They are undefined if a query failed. */
  readonly quern?: number;
  readonly peer?: number;
  readonly peakBytes: readonly number[];
}

/** One timed run of each query, after the run whose answer is compared. */
function runTpch(settings: Settings, report: SuiteReport): Promise<Totals> {
  const queries = tpchQueries(settings.scale).filter((query) => isSelected(query, settings));
  const tables = parquetTables(settings);
  const { memoryLimit, scale } = settings;
  const label = `scale ${scale}${memoryLimit ? `, ${memoryLimit / MEGABYTE} MB` : ''}`;
  return withPair(quernAndDuckDb(settings), async (pair) => {
    console.log(`  ${label}`);
    for (const engine of pair) await engine.open(tables);
    const part = new SuiteReport(report.suite, report.peer);
    await timeQueries(pair, queries, { ...settings, runs: 1 }, part);
    report.include(part, label);
    const total = (side: 'quern' | 'peer'): number | undefined =>
      part.failures.length > 0 ? undefined : part.timings.reduce((sum, timing) => sum + timing[side], 0);
    const peakBytes = await Promise.all(pair.map((engine) => engine.peakBytes()));
    return { quern: total('quern'), peer: total('peer'), peakBytes };
  });
}

/** Quern writes each result to a file, and DuckDB, with all the memory it likes, compares every row and its place. */
async function runBeyondMemory(settings: Settings, report: SuiteReport, folder: string): Promise<void> {
  const tables = parquetTables(settings).filter(({ name }) => name === 'lineitem');
  const output = join(folder, 'result.parquet');
  const flags = ['--table', `lineitem=${tables[0].path}`, '--memory-limit', '128MB', '--temp-dir', folder];
  const duckDb = new Engine('duckdb', settings);
  try {
    await duckDb.open(tables);
    for (const { name, sql, order } of BEYOND_MEMORY) {
      const command = [CLI, 'query', sql, ...flags, '--threads', `${settings.threads}`, '--output', output];
      const { milliseconds, peakBytes } = timeProcess([REPORT_PEAK, ...command], settings);
      const ours = `FROM read_parquet(${sqlString(output)}, file_row_number = true)`;
      const theirs = `SELECT *, row_number() OVER (ORDER BY ${order}) - 1 FROM (${sql})`;
      const differences = `SELECT count(*) FROM ((${ours} EXCEPT ALL ${theirs}) UNION ALL (${theirs} EXCEPT ALL ${ours}))`;
      await duckDb.run({ name, sql: differences, ordered: true });
      const [[count]] = await duckDb.rows();
      if (count !== '0') throw new Error(`${name}: ${count} rows differ`);
      report.addFigure({ name: `${name}, 128 MB`, value: milliseconds, unit: 'ms' });
      report.addFigure({ name: `${name}, 128 MB: peak resident`, value: peakBytes / 1e6, unit: 'MB' });
    }
  } finally {
    await duckDb.close();
  }
}

function ratio(a: number | undefined, b: number | undefined): number | undefined {
  return a && b && a / b;
}

export const limited: Suite = {
  name: 'limited',
  description: 'work from Parquet that outgrows a memory limit, and how the time of the 22 queries grows with the data',
  async run(settings, report) {
    await inScratchFolder(settings, (folder) => runBeyondMemory(settings, report, folder)).catch((error) =>
      report.addFailure('128 MB', error),
    );

    const large = { ...settings, scale: settings.largeScale };
    const { quern, peer, peakBytes } = await runTpch({ ...large, memoryLimit: 1024 * MEGABYTE }, report);
    const name = `TPC-H, scale ${large.scale}, 1 GB`;
    report.addFigure({ name: `${name}: total time`, value: ratio(quern, peer), unit: 'ratio', atMost: 1.5 });
    report.addFigure({ name: `${name}: peak resident`, value: peakBytes[0] / 1e6, unit: 'MB', atMost: 1500 });
    report.addFigure({ name: `${name}: DuckDB's peak resident`, value: peakBytes[1] / 1e6, unit: 'MB' });

    const [smallTotals, largeTotals] = [await runTpch(settings, report), await runTpch(large, report)];
    report.addFigure({
      name: `TPC-H: growth of total time from scale ${settings.scale} to ${large.scale}`,
      value: ratio(largeTotals.quern, smallTotals.quern),
      unit: 'times',
      atMost: Math.round((15 * large.scale) / settings.scale) / 10,
    });
  },
};
