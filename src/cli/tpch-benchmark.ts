import { existsSync } from 'node:fs';
import { mkdtemp } from 'node:fs/promises';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { join, resolve } from 'node:path';
import { QuernError } from '../../planner/errors.js';
import type { Adapter, OpenAdapter, TblTable } from '../../tpch/benchmark/adapter.js';
import { DISCLAIMER } from '../../tpch/benchmark/metrics.js';
import { type BenchmarkReport, compareRuns, type PeerResult, reportText } from '../../tpch/benchmark/report.js';
import { reportPage } from '../../tpch/benchmark/report-page.js';
import { type Answers, type BenchmarkPlan, runBenchmark } from '../../tpch/benchmark/run.js';
import { listTableFiles, refreshFiles, tblFileName } from '../../tpch/files/table-files.js';
import { seedAt } from '../../tpch/parameters.js';
import { resolveScale } from '../../tpch/scale.js';
import { TPCH_TABLES } from '../../tpch/schema.js';
import { leastStreams } from '../../tpch/streams.js';
import { remoteScheme } from '../contracts/urls.js';
import type { Quern } from '../session/quern.js';
import { UsageError } from './arguments.js';
import { loadPeer } from './engines/peers.js';
import { openQuern } from './engines/quern.js';
import { interruption } from './interrupt.js';
import { fileSystemIn } from './named-files.js';
import { progressBar } from './progress-bar.js';
import { openSession, type SessionFlags } from './session-options.js';
import { print } from './standard-output.js';
import { inScratchFolder, QUERY_FOLDER, tblTablesIn, writeTbl } from './tpch-files.js';

export interface BenchmarkFlags extends SessionFlags {
  readonly scale: number;
  readonly streams?: number;
  readonly seed?: number;
  readonly data?: string;
  readonly against?: readonly string[];
  readonly format: 'table' | 'json';
  readonly output?: string;
}

const LINGER_MILLISECONDS = 1000;

/** Names each phase on standard error as it starts, and draws a bar on a terminal. */
function progressOf({ name }: Adapter): BenchmarkPlan['onStep'] {
  let [started, bar] = [0, progressBar()];
  return (phase, done, steps) => {
    if (done === 0) {
      process.stderr.write(`${name}: ${phase}\n`);
      [started, bar] = [performance.now(), progressBar(phase)];
    }
    bar?.({ step: 1, steps: 1, fraction: done / steps, elapsed: performance.now() - started, remaining: undefined });
  };
}

/** Writes the files that are missing. Generating them is no part of any test. */
async function prepareFiles(
  flags: BenchmarkFlags,
  folder: string,
  sets: number,
  signal: AbortSignal,
): Promise<TblTable[]> {
  const { scale, threads } = flags;
  const output = resolve(flags.data ?? folder);
  process.stderr.write(`generating scale ${scale}\n`);
  const missing = listTableFiles(TPCH_TABLES).filter((file) => !existsSync(join(output, tblFileName(file))));
  if (missing.length > 0) await writeTbl(missing, { scale, threads, output }, signal);
  const refreshes = Array.from({ length: sets }, (_, index) => refreshFiles(index + 1)).flat();
  await writeTbl(refreshes, { scale, threads, output: folder }, signal);
  return tblTablesIn(output);
}

async function measure(
  flags: BenchmarkFlags,
  peers: readonly OpenAdapter[][],
  folder: string,
  signal: AbortSignal,
): Promise<BenchmarkReport> {
  const { scale, streams = leastStreams(scale), seed = seedAt(new Date()), threads = availableParallelism() } = flags;
  const isDurable = flags.database !== undefined;
  const tables = await prepareFiles(flags, folder, streams + 1, signal);
  const plan = {
    scale,
    seed,
    streams,
    tables,
    refreshFolder: folder,
    queryFolder: QUERY_FOLDER,
    keepsAnswers: peers.length > 0,
    signal,
  };
  const run = (adapter: Adapter): ReturnType<typeof runBenchmark> =>
    runBenchmark(adapter, { ...plan, onStep: progressOf(adapter) });
  const allowedPath = flags.allowedPath && [...flags.allowedPath, folder];
  const own = await run(await openQuern({ ...flags, allowedPath }, signal));
  const against: PeerResult[] = [];
  for (const ways of peers) {
    const results: PeerResult[] = [];
    for (const open of ways) {
      const { result, answers } = await run(
        await open({ scale, threads, isDurable, folder: await mkdtemp(join(folder, 'peer-')) }),
      );
      results.push({ ...result, differences: compareRuns(own.answers as Answers, answers as Answers) });
    }
    const fastest = results.reduce((best, result) => (result.composite > best.composite ? result : best));
    against.push({ ...fastest, differences: [...new Set(results.flatMap(({ differences }) => differences))] });
  }
  const machine = {
    processor: cpus()[0]?.model ?? 'unknown processor',
    cores: availableParallelism(),
    memoryGiB: Math.round(totalmem() / 2 ** 30),
    platform: `${process.platform}-${process.arch}`,
    node: process.versions.node,
  };
  const storage = isDurable ? 'database' : 'memory';
  return {
    ...own.result,
    note: DISCLAIMER,
    date: new Date().toISOString(),
    scale,
    streams,
    seed,
    threads,
    storage,
    machine,
    against,
  };
}

/** A `.tbl` file written beside a table's parts or its Parquet file would take the table's name from them. */
async function checkDataFolder(files: Quern, folder: string, signal: AbortSignal): Promise<void> {
  if (remoteScheme(folder)) throw new UsageError('--data must be a local folder, since every engine reads its files');
  if (!(await fileSystemIn(files, folder, signal).stat(folder))) return;
  const names = (await files.registerDirectory(folder, { signal })).map((name) => name.toLowerCase());
  const other = TPCH_TABLES.find((table) => names.includes(table) && !existsSync(join(folder, `${table}.tbl`)));
  if (!other) return;
  throw new QuernError('INVALID_OPTION', `${folder} holds ${other}, but not as the one file ${other}.tbl`, {
    hint: 'the benchmark loads whole .tbl files: give --data a new folder, and it generates them',
  });
}

async function runAndReport(flags: BenchmarkFlags): Promise<void> {
  if (resolveScale(flags.scale).refreshOrders === 0)
    throw new UsageError('below scale 0.007 the refresh sets are empty');
  const signal = interruption();
  const peers = await Promise.all((flags.against ?? []).map((name) => loadPeer(name, flags, signal)));
  const files = await openSession({
    ...flags,
    database: undefined,
    cluster: undefined,
    clusterCa: undefined,
    clusterOption: undefined,
  });
  try {
    if (flags.data !== undefined) await checkDataFolder(files, flags.data, signal);
    // A report that cannot be written should fail before the run, not after it.
    const page =
      flags.output === undefined ? undefined : await fileSystemIn(files, flags.output, signal).createFile(flags.output);
    try {
      const report = await inScratchFolder(flags, (folder) => measure(flags, peers, folder, signal));
      await page?.write(Buffer.from(reportPage(report)));
      await page?.commit();
      for (const { engine, differences } of report.against) {
        const lines = differences.map((difference) => `${engine} differs: ${difference}\n`);
        process.stderr.write(lines.join('') || `all answers agree with ${engine}\n`);
        if (lines.length > 0) process.exitCode = 1;
      }
      await print(flags.format === 'json' ? `${JSON.stringify(report, null, 2)}\n` : reportText(report));
    } catch (error) {
      await page?.abort();
      throw error;
    }
  } finally {
    await files.close();
  }
}

export function benchmark(flags: BenchmarkFlags): Promise<void> {
  // A connection that an adapter has left open would keep the process alive.
  return runAndReport(flags).finally(() => setTimeout(() => process.exit(), LINGER_MILLISECONDS).unref());
}
