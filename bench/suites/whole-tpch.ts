import { dirname } from 'node:path';
import type { BenchmarkReport } from '../../tpch/benchmark/report.js';
import { tblTables } from '../data.js';
import { timeProcess } from '../measure.js';
import { median } from '../report.js';
import { CLI } from '../settings.js';
import type { Suite } from './suite.js';

export const wholeTpch: Suite = {
  name: 'tpch-whole',
  description: 'quern tpch benchmark: the power and throughput tests, with their refreshes',
  async run(settings, report) {
    const { scale, threads, runs } = settings;
    const data = dirname(tblTables(settings)[0].path);
    const flags = ['--scale', scale, '--threads', threads, '--data', data, '--against', 'duckdb', '--format', 'json'];
    const reports = Array.from({ length: Math.min(runs, 3) }, (_, run): BenchmarkReport => {
      const args = [CLI, 'tpch', 'benchmark', ...flags, '--seed', 101_120_000 + 1000 * run].map(String);
      return JSON.parse(timeProcess(args, settings).output);
    });
    for (const [place, name] of ['RF1', 'RF2'].entries()) {
      const times = reports.map((run) => [run, run.against[0]].map(({ seconds }) => 1000 * seconds.refreshes[place]));
      report.addTiming(
        name,
        times.map(([ours]) => ours),
        times.map(([, theirs]) => theirs),
      );
    }
    for (const metric of ['power', 'throughput', 'composite'] as const) {
      const value = median(reports.map((run) => run[metric] / run.against[0][metric]));
      const atLeast = metric === 'composite' ? 2.5 : undefined;
      report.addFigure({ name: `Whole TPC-H: ${metric} over DuckDB's`, value, unit: 'times', atLeast });
    }
  },
};
