import { DUCKDB_MODES } from '../../tpch/benchmark/duckdb.js';
import { TPCH_SCHEMAS, TPCH_TABLES } from '../../tpch/schema.js';
import { clickstreamTables, csvLineitem, nestedTable, parquetTables, type Table, tblTables } from '../data.js';
import { type Pair, quernAndDuckDb } from '../engine.js';
import { compareOnTables, geometricMean, type QueryRatios, ratiosIn } from '../measure.js';
import { flinkQuery, namedQueries, type Query, tpchQueries } from '../queries.js';
import { SuiteReport } from '../report.js';
import type { Settings } from '../settings.js';
import type { Suite } from './suite.js';

export function againstDuckDb(
  tables: () => readonly Table[],
  queries: readonly Query[],
  settings: Settings,
  report: SuiteReport,
): Promise<QueryRatios[]> {
  return compareOnTables(() => quernAndDuckDb(settings), tables, queries, settings, report);
}

/** Runs the queries beside each of DuckDB's ways to hold tables, in new processes, and counts the faster for each query. */
export async function againstLoadedDuckDb(
  tables: () => readonly Table[],
  queries: readonly Query[],
  settings: Settings,
  report: SuiteReport,
): Promise<QueryRatios[]> {
  const parts: SuiteReport[] = [];
  let selected: QueryRatios[] = [];
  for (const duckDbMode of DUCKDB_MODES) {
    const part = new SuiteReport(report.suite, report.peer);
    const start = (): Pair => {
      console.log(`  DuckDB ${duckDbMode}`);
      return quernAndDuckDb({ ...settings, duckDbMode });
    };
    selected = await compareOnTables(start, tables, queries, settings, part);
    parts.push(part);
  }
  report.includeFastestPeers(parts);
  return ratiosIn(report, selected);
}

export function addMean(
  report: SuiteReport,
  label: string,
  ratios: readonly (number | undefined)[],
  atMost: number,
): void {
  if (ratios.length === 0) return;
  const name = `${label}: geometric mean of ${ratios.length}`;
  report.addFigure({ name, value: geometricMean(ratios), unit: 'ratio', atMost });
}

export function addWorst(report: SuiteReport, label: string, ratios: readonly QueryRatios[], atMost: number): void {
  if (ratios.length === 0) return;
  const slowness = ({ repeated }: QueryRatios): number => repeated ?? Number.POSITIVE_INFINITY;
  const worst = ratios.reduce((a, b) => (slowness(b) > slowness(a) ? b : a));
  report.addFigure({ name: `${label}: worst (${worst.name})`, value: worst.repeated, unit: 'ratio', atMost });
}

function addEach(report: SuiteReport, label: string, ratios: readonly QueryRatios[], atMost: number): void {
  for (const { name, repeated } of ratios.filter(isScanQuery)) {
    report.addFigure({ name: `${label}: ${name}`, value: repeated, unit: 'ratio', atMost });
  }
}

/** The queries that have targets of their own. */
function isScanQuery({ name }: { readonly name: string }): boolean {
  return ['TPCHQuery10', 'Q1', 'Q6'].includes(name);
}

export function repeatedRuns(ratios: readonly QueryRatios[]): (number | undefined)[] {
  return ratios.map(({ repeated }) => repeated);
}

export const tpch: Suite = {
  name: 'tpch',
  description: 'the 22 TPC-H queries and TPCHQuery10 on loaded tables',
  async run(settings, report) {
    const flink = flinkQuery();
    const all = await againstLoadedDuckDb(
      () => tblTables(settings),
      [...tpchQueries(settings.scale), flink],
      settings,
      report,
    );
    const ratios = all.filter(({ name }) => name !== flink.name);
    const firstRuns = ratios.map(({ first }) => first);
    addMean(report, 'TPC-H, loaded', repeatedRuns(ratios), 0.35);
    addWorst(report, 'TPC-H, loaded', ratios, 0.8);
    addMean(report, 'TPC-H, first run in the process', firstRuns, 0.7);
    addEach(report, 'Loaded', all, 0.6);
  },
};

/** Both engines are in memory at once, so both leave out the columns that no query reads. */
export function readColumnsOnly(settings: Settings, queries: readonly Query[]): Table[] {
  const words = new Set(queries.flatMap(({ sql }) => sql.split(/\W+/)));
  return tblTables(settings).map((table, index) => {
    const columns = TPCH_SCHEMAS[TPCH_TABLES[index]].map(({ name }) => name).filter((name) => words.has(name));
    return { ...table, columns: columns.join(', ') };
  });
}

export const large: Suite = {
  name: 'large',
  description: 'the 22 queries at the large scale, loaded without the columns that none reads',
  async run(base, report) {
    const settings = { ...base, scale: base.largeScale };
    const queries = tpchQueries(settings.scale);
    const ratios = await againstLoadedDuckDb(() => readColumnsOnly(settings, queries), queries, settings, report);
    addMean(report, `TPC-H, loaded, scale ${settings.scale}`, repeatedRuns(ratios), 0.25);
  },
};

export const parquet: Suite = {
  name: 'parquet',
  description: 'the 22 queries straight from Parquet that DuckDB wrote',
  async run(settings, report) {
    const ratios = await againstDuckDb(() => parquetTables(settings), tpchQueries(settings.scale), settings, report);
    addMean(report, 'TPC-H from Parquet', repeatedRuns(ratios), 0.5);
    addEach(report, 'From Parquet', ratios, 1);
  },
};

export const csv: Suite = {
  name: 'csv',
  description: 'Q1 and Q6 straight from CSV that DuckDB wrote',
  async run(settings, report) {
    const queries = tpchQueries(settings.scale).filter(isScanQuery);
    addEach(report, 'From CSV', await againstDuckDb(() => [csvLineitem(settings)], queries, settings, report), 0.5);
  },
};

function clickstreamSuite(name: string, order: 'natural' | 'shuffled'): Suite {
  return {
    name,
    description: `queries unlike TPC-H on a loaded web log, in ${order} order`,
    async run(settings, report) {
      const ratios = await againstLoadedDuckDb(
        () => clickstreamTables(settings, order),
        namedQueries('clickstream'),
        settings,
        report,
      );
      addMean(report, `Clickstream, ${order} order`, repeatedRuns(ratios), 0.8);
      addWorst(report, `Clickstream, ${order} order`, ratios, 2);
    },
  };
}

export const clickstream = clickstreamSuite('clickstream', 'natural');
export const shuffled = clickstreamSuite('shuffled', 'shuffled');

function nestedSuite(name: string, source: 'memory' | 'Parquet' | 'JSON Lines'): Suite {
  return {
    name,
    description: `lists and structs in 500,000 documents at scale 1, from ${source}`,
    async run(settings, report) {
      const compare = source === 'memory' ? againstLoadedDuckDb : againstDuckDb;
      const table = nestedTable(settings, source === 'JSON Lines' ? 'jsonl' : 'parquet');
      const tables = (): Table[] => [{ ...table, load: source === 'memory' }];
      const ratios = await compare(tables, namedQueries('nested'), settings, report);
      addMean(report, `Nested values from ${source}`, repeatedRuns(ratios), 0.7);
      addWorst(report, `Nested values from ${source}`, ratios, 1.5);
    },
  };
}

export const nested = nestedSuite('nested', 'memory');
export const nestedParquet = nestedSuite('nested-parquet', 'Parquet');
export const nestedJson = nestedSuite('nested-json', 'JSON Lines');
