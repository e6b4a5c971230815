import { readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { sqlString } from '../../planner/sql-string.js';
import { findDifference, type Row } from '../../tpch/answers/compare.js';
import { duckDbCommand, tblTables } from '../data.js';
import { Engine } from '../engine.js';
import { inScratchFolder, interleave, type ProcessCost, REPORT_PEAK, timeProcess } from '../measure.js';
import { FLINK_QUERY_FILE, flinkQuery } from '../queries.js';
import { median, ratioOf } from '../report.js';
import { CLI, type Settings } from '../settings.js';
import type { Suite } from './suite.js';

/** For steps that take seconds each. */
const MAX_SLOW_RUNS = 3;

function times(costs: readonly { readonly milliseconds: number }[]): number[] {
  return costs.map(({ milliseconds }) => milliseconds);
}

function peakMegabytes(costs: readonly ProcessCost[]): number {
  return Math.max(...costs.map(({ peakBytes }) => peakBytes)) / 1e6;
}

function readCsvOfNumbers(path: string): Row[] {
  const lines = readFileSync(path, 'utf8').trim().split(/\r?\n/);
  return lines.map((line) => line.split(','));
}

export const wholeProcess: Suite = {
  name: 'process',
  description: 'TPCHQuery10 as a whole process, from .tbl files to a CSV file',
  run: (settings, report) =>
    inScratchFolder(settings, async (folder) => {
      const tables = tblTables(settings, ['orders', 'lineitem']);
      const outputs = [join(folder, 'quern.csv'), join(folder, 'duckdb.csv')];
      const inputs = tables.flatMap(({ name, path }) => [`--${name}`, path]);
      const views = tables.map(({ name, duckDbScan }) => `CREATE VIEW ${name} AS SELECT * FROM ${duckDbScan};`);
      const commands = [
        [CLI, 'query', '-f', FLINK_QUERY_FILE, ...inputs, '--threads', `${settings.threads}`, '--output', outputs[0]],
        duckDbCommand(`${views.join('')} COPY (${flinkQuery().duckDbSql}) TO ${sqlString(outputs[1])}`, settings),
      ];
      const run = (side: number): ProcessCost => {
        rmSync(outputs[side], { force: true });
        return timeProcess([REPORT_PEAK, ...commands[side]], settings);
      };

      await interleave(1, run);
      const difference = findDifference(readCsvOfNumbers(outputs[0]), readCsvOfNumbers(outputs[1]), false);
      if (difference) throw new Error(`the answers differ: ${difference}`);

      const [ours, theirs] = await interleave(settings.runs, run);
      const timing = report.addTiming('TPCHQuery10', times(ours), times(theirs));
      const name = 'TPCHQuery10, whole process';
      report.addFigure({ name: `${name}, from .tbl`, value: ratioOf(timing), unit: 'ratio', atMost: 0.33 });
      report.addFigure({ name: `${name}: peak resident`, value: peakMegabytes(ours), unit: 'MB', atMost: 400 });
      report.addFigure({ name: `${name}: DuckDB's peak resident`, value: peakMegabytes(theirs), unit: 'MB' });
    }),
};

export const load: Suite = {
  name: 'load',
  description: 'loading all eight .tbl files into a new process',
  async run(settings, report) {
    const tables = tblTables(settings);
    const counts = tables.map(({ name }) => `SELECT '${name}', count(*) FROM ${name}`).join(' UNION ALL ');
    async function loadOnce(side: number): Promise<{ milliseconds: number; counts: Row[] }> {
      const engine = new Engine(side === 0 ? 'quern' : 'duckdb', settings);
      try {
        const milliseconds = await engine.open(tables);
        await engine.run({ name: 'counts', sql: counts, ordered: false });
        return { milliseconds, counts: await engine.rows() };
      } finally {
        await engine.close();
      }
    }
    const sides = await interleave(Math.min(settings.runs, MAX_SLOW_RUNS), loadOnce);
    const difference = findDifference(sides[0][0].counts, sides[1][0].counts, false);
    if (difference) throw new Error(`the row counts differ: ${difference}`);

    const timing = report.addTiming('load', times(sides[0]), times(sides[1]));
    report.addFigure({ name: 'Loading all eight .tbl files', value: ratioOf(timing), unit: 'ratio', atMost: 0.5 });
  },
};

/**
 * DuckDB's process keeps much of what compressing its tables has freed. So its own count of the memory in use is set
 * beside all that Quern's process holds.
 */
async function megabytesLoaded(name: 'quern' | 'duckdb', settings: Settings): Promise<number> {
  const engine = new Engine(name, { ...settings, duckDbMode: 'compressed' });
  try {
    await engine.open(tblTables(settings));
    if (name === 'quern') return (await engine.residentBytes()) / 1e6;
    await engine.run({ name: 'memory', sql: 'SELECT sum(memory_usage_bytes) FROM duckdb_memory()', ordered: false });
    return Number((await engine.rows())[0][0]) / 1e6;
  } finally {
    await engine.close();
  }
}

export const footprint: Suite = {
  name: 'footprint',
  description: 'the memory that all eight tables take at both scales, beside compressed DuckDB',
  async run(base, report) {
    for (const scale of [base.scale, base.largeScale]) {
      const settings = { ...base, scale };
      const [ours, theirs] = [await megabytesLoaded('quern', settings), await megabytesLoaded('duckdb', settings)];
      report.addMemory(`Memory of loaded tables, scale ${scale}`, ours, theirs);
    }
  },
};

export const startup: Suite = {
  name: 'startup',
  description: '`quern query "select 1"` beside `node -e 0`',
  peer: 'Node',
  async run(settings, report) {
    const commands = [
      [CLI, 'query', 'select 1'],
      ['-e', '0'],
    ];
    const { output } = timeProcess(commands[0], settings);
    if (!output.endsWith('\n1\n')) throw new Error(`select 1 gave ${JSON.stringify(output)}`);
    const [ours, bare] = await interleave(4 * settings.runs, (side) => timeProcess(commands[side], settings));
    const timing = report.addTiming('select 1', times(ours), times(bare));
    report.addFigure({ name: 'Start-up over a bare Node process', value: ratioOf(timing), unit: 'times', atMost: 3 });
  },
};

export const generate: Suite = {
  name: 'generate',
  description: '`quern tpch gen` as a whole process',
  async run(settings, report) {
    const command = [CLI, 'tpch', 'gen', '--scale', `${settings.scale}`, '--threads', `${settings.threads}`];
    const rates: number[] = [];
    while (rates.length < Math.min(settings.runs, MAX_SLOW_RUNS)) {
      await inScratchFolder(settings, (folder) => {
        const { milliseconds } = timeProcess([...command, '--output', folder], settings);
        const bytes = readdirSync(folder).reduce((total, name) => total + statSync(join(folder, name)).size, 0);
        rates.push(bytes / 1000 / milliseconds);
      });
    }
    report.addFigure({ name: 'Generating .tbl files', value: median(rates), unit: 'MB/s', atLeast: 250 });
  },
};
