import { type Table, tblTables } from '../data.js';
import { Engine, type EngineName } from '../engine.js';
import { compareOnTables, geometricMean } from '../measure.js';
import { tpchQueries } from '../queries.js';
import { SuiteReport } from '../report.js';
import type { Settings } from '../settings.js';
import { readColumnsOnly } from './query-suites.js';
import type { Suite } from './suite.js';

async function addSpeedUp(
  { engine, label, atLeast }: { readonly engine: EngineName; readonly label: string; readonly atLeast?: number },
  tables: () => readonly Table[],
  settings: Settings,
  report: SuiteReport,
): Promise<void> {
  const part = new SuiteReport(report.suite, report.peer);
  console.log(`  ${label}`);
  const ratios = await compareOnTables(
    () => [new Engine(engine, settings), new Engine(engine, { ...settings, threads: 1 })],
    tables,
    tpchQueries(settings.scale),
    settings,
    part,
  );
  report.include(part, label);
  if (ratios.length === 0) return;
  const mean = geometricMean(ratios.map(({ repeated }) => repeated));
  const name = `Speed-up of ${settings.threads} threads over one: ${label}`;
  report.addFigure({ name, value: mean && 1 / mean, unit: 'times', atLeast });
}

export const threads: Suite = {
  name: 'threads',
  description: 'the 22 queries on all the threads and on one, for Quern and for DuckDB',
  peer: '1 thread',
  async run(settings, report) {
    const tables = (): Table[] => tblTables(settings);
    const atLeast = settings.threads === 2 ? 1.7 : undefined;
    await addSpeedUp({ engine: 'quern', label: 'Quern', atLeast }, tables, settings, report);
    await addSpeedUp(
      { engine: 'duckdb', label: 'DuckDB' },
      tables,
      { ...settings, duckDbMode: 'compressed', runs: Math.min(settings.runs, 3) },
      report,
    );
  },
};

export const largeThreads: Suite = {
  name: 'large-threads',
  description: 'the same for Quern at the large scale, where planning is a small part of a query',
  peer: '1 thread',
  async run(base, report) {
    const settings = { ...base, scale: base.largeScale, runs: Math.min(base.runs, 3) };
    const tables = (): Table[] => readColumnsOnly(settings, tpchQueries(settings.scale));
    await addSpeedUp({ engine: 'quern', label: `Quern, scale ${settings.scale}` }, tables, settings, report);
  },
};
