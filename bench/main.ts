import { mkdirSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir, totalmem } from 'node:os';
import { join, resolve } from 'node:path';
import { version as duckDbVersion } from '@duckdb/node-api';
import { Command } from 'commander';
import { commaList, positiveInteger, positiveNumber } from '../src/cli/arguments.js';
import { DISCLAIMER } from '../tpch/benchmark/metrics.js';
import { drawChart } from './chart.js';
import { functionCalls } from './function-calls.js';
import { writeTables } from './markdown.js';
import { flinkQuery, namedQueries, tpchQueries } from './queries.js';
import { formatFigure, SuiteReport } from './report.js';
import type { Settings } from './settings.js';
import { api } from './suites/api.js';
import { changes } from './suites/changes.js';
import { cluster } from './suites/cluster.js';
import { DATASET_JOBS, dataset } from './suites/dataset.js';
import { delta, deltaMerge } from './suites/delta.js';
import { formats } from './suites/formats.js';
import { functions } from './suites/functions.js';
import { growth } from './suites/growth.js';
import { limited } from './suites/limited.js';
import { parquetReads } from './suites/parquet-reads.js';
import { polars } from './suites/polars.js';
import { footprint, generate, load, startup, wholeProcess } from './suites/process-suites.js';
import {
  clickstream,
  csv,
  large,
  nested,
  nestedJson,
  nestedParquet,
  parquet,
  shuffled,
  tpch,
} from './suites/query-suites.js';
import { scan } from './suites/scan.js';
import { memory, responsive } from './suites/stress-suites.js';
import type { Suite } from './suites/suite.js';
import { largeThreads, threads } from './suites/threads.js';
import { wholeTpch } from './suites/whole-tpch.js';
import { workbook } from './suites/workbook.js';
import { parseWorkload, type Workload, workloadQueries, workloadSuites } from './suites/workloads.js';

/** The suites at the large scale go last, because they push the other suites' files out of the page cache. */
const SUITES = [
  startup,
  wholeProcess,
  load,
  tpch,
  wholeTpch,
  parquet,
  parquetReads,
  csv,
  formats,
  clickstream,
  shuffled,
  nested,
  nestedParquet,
  nestedJson,
  changes,
  functions,
  api,
  growth,
  threads,
  polars,
  scan,
  workbook,
  delta,
  generate,
  responsive,
  memory,
  dataset,
  limited,
  footprint,
  large,
  largeThreads,
  cluster,
  deltaMerge,
];

interface Flags extends Settings {
  readonly suites?: readonly string[];
  readonly output?: string;
  readonly workload?: readonly Workload[];
}

function queryNames(list: string): string[] {
  return commaList(list).map((name) => (/^\d+$/.test(name) ? `q${Number(name)}` : name.toLowerCase()));
}

function parseFlags(): Flags {
  const command = new Command('npm run bench --')
    .description('Time Quern beside native DuckDB, interleaved, on the same threads, with answers compared first.')
    .option('--suites <list>', 'the suites to run (default: all, or with --queries tpch and clickstream)', commaList)
    .option('--queries <list>', 'only these queries, such as 1,9,tpchquery10,join-sparse', queryNames)
    .option(
      '--workload <name=tables,queries>',
      'adds two suites for a folder of Parquet files and a folder of queries',
      parseWorkload,
    )
    .option(
      '--unchecked <list>',
      'queries whose answers are not compared, since DuckDB is known to be wrong',
      queryNames,
    )
    .option('--scale <factor>', 'the size of the data', positiveNumber, 1)
    .option('--large-scale <factor>', 'the size for the limited and large suites', positiveNumber, 10)
    .option('--threads <count>', 'threads for each engine', positiveInteger, Math.min(2, availableParallelism()))
    .option('--runs <count>', 'timed runs, of which the median counts', positiveInteger, 5)
    .option('--timeout <seconds>', 'the most that one step may take', positiveNumber, 600)
    .option('--data <folder>', 'where generated data is kept', (path) => resolve(path), join(tmpdir(), 'quern-bench'))
    .option('--output <folder>', 'where results.json, .svg and .md go (default: the data folder)')
    .addHelpText(
      'after',
      `\nSuites:\n${SUITES.map((suite) => `  ${suite.name.padEnd(15)}${suite.description}`).join('\n')}`,
    );
  const flags = command.parse().opts<Flags>();
  const queries = [
    ...tpchQueries(1),
    flinkQuery(),
    ...namedQueries('clickstream'),
    ...namedQueries('nested'),
    ...DATASET_JOBS,
    ...functionCalls(),
    ...(flags.workload ?? []).flatMap(workloadQueries),
  ];
  for (const [kind, chosen, known] of [
    ['suite', flags.suites, allSuites(flags)],
    ['query', flags.queries, queries],
  ] as const) {
    const names = [...new Set(known.map(({ name }) => name.toLowerCase()))];
    const unknown = chosen?.find((name) => !names.includes(name));
    if (unknown)
      command.error(`error: no ${kind} is named ${unknown}. Choose from ${names.join(', ')}`, { exitCode: 2 });
  }
  return flags;
}

function allSuites({ workload = [] }: Flags): Suite[] {
  return SUITES.toSpliced(SUITES.indexOf(limited), 0, ...workload.flatMap(workloadSuites));
}

function chooseSuites(flags: Flags): Suite[] {
  const { suites, queries } = flags;
  if (suites) return allSuites(flags).filter(({ name }) => suites.includes(name));
  return queries ? [tpch, clickstream] : allSuites(flags).filter((suite) => suite !== cluster && suite !== deltaMerge);
}

async function runSuite(suite: Suite, settings: Settings): Promise<SuiteReport> {
  const report = new SuiteReport(suite.name, suite.peer ?? 'DuckDB');
  console.log(`\n${suite.name}: ${suite.description}`);
  try {
    await suite.run(settings, report);
    report.addSerialShare(settings.threads, suite === large ? 3 : undefined);
  } catch (error) {
    report.addFailure('stopped', error);
  }
  return report;
}

const flags = parseFlags();
const machine = {
  processor: cpus()[0]?.model,
  cores: availableParallelism(),
  memoryGiB: Math.round(totalmem() / 2 ** 30),
  platform: `${process.platform}-${process.arch}`,
  node: process.version,
  duckDb: duckDbVersion(),
};
const setup =
  `Scale ${flags.scale}, ${flags.threads} threads, median of ${flags.runs}. ` +
  `${machine.processor}, ${machine.cores} cores, ${machine.memoryGiB} GiB. Node ${machine.node}, DuckDB ${machine.duckDb}.`;
console.log(setup);

const reports: SuiteReport[] = [];
for (const suite of chooseSuites(flags)) reports.push(await runSuite(suite, flags));

console.log("\nA plain number is Quern's time or memory over its peer's. Targets are for scale 1 and two threads.");
for (const figure of reports.flatMap(({ figures }) => figures)) console.log(formatFigure(figure));
const failures = reports.flatMap((report) => report.failures.map((failure) => `FAILED in ${report.suite}: ${failure}`));
console.log([...failures, DISCLAIMER].join('\n'));

const { data, output = data, timeout: _, workload: __, ...settings } = flags;
const results = { date: new Date().toISOString(), note: DISCLAIMER, machine, settings, suites: reports };
mkdirSync(output, { recursive: true });
writeFileSync(join(output, 'results.json'), `${JSON.stringify(results, null, 2)}\n`);
writeFileSync(join(output, 'results.svg'), drawChart(reports, [setup, DISCLAIMER]));
writeFileSync(join(output, 'results.md'), writeTables(reports));
console.log(`wrote ${join(output, 'results.json')}, results.svg and results.md`);
process.exitCode = failures.length > 0 ? 1 : 0;
