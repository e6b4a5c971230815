import { type Command, InvalidArgumentError, Option } from 'commander';
import { MAX_SCALE } from '../../tpch/scale.js';
import { isTpchTable, TPCH_TABLES, type TpchTable } from '../../tpch/schema.js';
import { commaList, positiveInteger, positiveNumber, repeated } from './arguments.js';
import { addSessionOptions, addStorageOptions } from './session-options.js';
import type { BenchmarkFlags } from './tpch-benchmark.js';
import type { GenerateFlags } from './tpch-gen.js';
import type { QueriesFlags } from './tpch-queries.js';
import type { RunFlags } from './tpch-run.js';

/** The letters of dbgen's `-T`. */
const DBGEN_TABLES = new Map<string, readonly TpchTable[]>([
  ['c', ['customer']],
  ['l', ['nation', 'region']],
  ['L', ['lineitem']],
  ['n', ['nation']],
  ['o', ['orders', 'lineitem']],
  ['O', ['orders']],
  ['p', ['part', 'partsupp']],
  ['P', ['part']],
  ['r', ['region']],
  ['s', ['supplier']],
  ['S', ['partsupp']],
]);

function tableList(text: string, earlier: readonly TpchTable[] = []): TpchTable[] {
  const tables = commaList(text).flatMap((item) => {
    const name = item.toLowerCase();
    const named = DBGEN_TABLES.get(item) ?? (isTpchTable(name) ? [name] : undefined);
    if (named) return named;
    const letters = [...DBGEN_TABLES.keys()].join(' ');
    throw new InvalidArgumentError(`The tables are ${TPCH_TABLES.join(', ')}, and dbgen's letters are ${letters}.`);
  });
  return [...new Set([...earlier, ...tables])];
}

function scaleFactor(text: string): number {
  const scale = positiveNumber(text);
  if (scale > MAX_SCALE) throw new InvalidArgumentError(`It must be at most ${MAX_SCALE}.`);
  return scale;
}

function queryList(text: string): number[] {
  const ranges = commaList(text).map((item) => /^q?(\d+)(?:-q?(\d+))?$/i.exec(item) ?? []);
  return ranges.flatMap(([, first, last = first]) => {
    const [from, to] = [Number(first), Number(last)];
    if (!(from >= 1 && from <= to && to <= 22)) throw new InvalidArgumentError('It must be a list such as 1,3,10-22.');
    return Array.from({ length: to - from + 1 }, (_, index) => from + index);
  });
}

function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`);
  };
}

const seed = wholeNumber(1, 2 ** 31 - 2);

const QUERIES_EXAMPLES = `
Examples:
  quern tpch queries --seed 101120000 --stream 1
  quern tpch queries --seed 7 --queries 3,10 > queries.sql`;

const BENCHMARK_EXAMPLES = `
Examples:
  quern tpch benchmark --scale 1 --against duckdb --output report.html
  quern tpch benchmark --scale 10 --database warehouse --streams 4 --format json`;

const GENERATE_EXAMPLES = `
Examples:
  quern tpch gen --scale 1 --output data
  quern tpch gen --scale 10 --tables orders,lineitem --format parquet --output data
  quern tpch gen --scale 100 --parts 8 --part 3 --output data
  quern tpch gen --scale 1 --updates 3 --output data`;

const RUN_EXAMPLES = `
Examples:
  quern tpch run --scale 1 --validate
  quern tpch run --data data --queries 1,3,10-22 --runs 5 --format json`;

const EXAMPLES = `
Examples:
  quern tpch gen --scale 1 --output data
  quern tpch run --data data --validate
  quern tpch benchmark --scale 1 --against duckdb --output report.html`;

export function addTpchCommand(program: Command): void {
  const tpch = program
    .command('tpch')
    .description('generate TPC-H data, and run its queries or the whole benchmark')
    .addHelpText('after', EXAMPLES);

  addStorageOptions(tpch.command('gen'))
    .description("write the TPC-H tables; .tbl files are dbgen's, byte for byte")
    .option('-s, --scale <factor>', 'about this many gigabytes', scaleFactor, 1)
    .option('-o, --output <folder>', 'where the files go', '.')
    .option('-T, --tables <list>', "names, or dbgen's letters: o is orders and lineitem (default: all)", tableList)
    .addOption(new Option('--format <format>', 'the kind of file').choices(['tbl', 'csv', 'parquet']).default('tbl'))
    .option('-C, --parts <count>', 'cut each table into this many files', positiveInteger)
    .option('-S, --part <number>', 'write only this part or refresh set, counted from 1', positiveInteger)
    .addOption(
      new Option('-U, --updates <count>', 'write this many refresh sets, and not the tables')
        .argParser(positiveInteger)
        .conflicts(['tables', 'parts']),
    )
    .option('--threads <count>', 'threads to use (default: all cores)', positiveInteger)
    .addHelpText('after', GENERATE_EXAMPLES)
    .action(async (flags: GenerateFlags) => (await import('./tpch-gen.js')).generate(flags));

  const run = tpch
    .command('run')
    .description('time the TPC-H queries, and check their answers')
    .addHelpText('after', RUN_EXAMPLES)
    .addOption(
      new Option('-s, --scale <factor>', 'generate the tables in memory (default: 1)')
        .argParser(scaleFactor)
        .conflicts('data'),
    )
    .option('--data <folder>', 'read the tables from files')
    .option('--no-load', 'read or generate the tables again for each query')
    .option('--queries <list>', 'such as 1,3,10-22 (default: all)', queryList)
    .option('--runs <count>', 'runs of each query, of which the median is shown', positiveInteger, 1)
    .option('--validate', "check the answers: against totals of the TPC's at scale 1, and otherwise against DuckDB")
    .addOption(
      new Option('--answers <folder>', 'check the answers against q1.out to q22.out').implies({ validate: true }),
    )
    .addOption(
      new Option('--format <format>', 'by default a table on a terminal, and csv in a pipe').choices([
        'table',
        'csv',
        'json',
      ]),
    );
  addSessionOptions(run).action(async (flags: RunFlags) => (await import('./tpch-run.js')).runQueries(flags));

  tpch
    .command('queries')
    .description("print the queries with qgen's parameters")
    .option('-s, --scale <factor>', 'the scale of the data, on which Q11 depends', scaleFactor, 1)
    .option('-r, --seed <number>', 'draw the parameters from this seed (default: the validation parameters)', seed)
    .option('-p, --stream <number>', 'in the order of this stream, where 0 is the power test', wholeNumber(0, 1e6))
    .option('--queries <list>', 'such as 1,3,10-22 (default: all)', queryList)
    .addHelpText('after', QUERIES_EXAMPLES)
    .action(async (flags: QueriesFlags) => (await import('./tpch-queries.js')).printQueries(flags));

  const benchmark = tpch
    .command('benchmark')
    .description('run the load, power and throughput tests, and derive the metrics')
    .option('-s, --scale <factor>', 'about this many gigabytes', scaleFactor, 1)
    .option('--streams <count>', "query streams (default: the specification's for the scale)", wholeNumber(1, 998))
    .option('-r, --seed <number>', "of the power test's parameters (default: from the clock)", seed)
    .option('--data <folder>', 'keep the .tbl files here, and use those that are there')
    .option('--against <engine>', 'duckdb, or the file of an adapter (repeatable)', repeated(String))
    .addOption(new Option('--format <format>', 'what is printed').choices(['table', 'json']).default('table'))
    .option('-o, --output <file>', 'also write the report as one HTML page')
    .addHelpText('after', BENCHMARK_EXAMPLES);
  addSessionOptions(benchmark).action(async (flags: BenchmarkFlags) =>
    (await import('./tpch-benchmark.js')).benchmark(flags),
  );
}
