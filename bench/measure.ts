import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { findDifference } from '../tpch/answers/compare.js';
import type { Table } from './data.js';
import { type Pair, withPair } from './engine.js';
import { isSelected, type Query } from './queries.js';
import { ratioOf, type SuiteReport } from './report.js';
import { projectPath, type Settings } from './settings.js';

/** Takes turns, and changes who goes first, so that drift in the machine's speed falls on both sides alike. */
export async function interleave<T>(
  runs: number,
  measure: (side: 0 | 1, run: number) => T | Promise<T>,
): Promise<[T[], T[]]> {
  const results: [T[], T[]] = [[], []];
  for (let run = 0; run < runs; run++) {
    for (const side of run % 2 === 0 ? ([0, 1] as const) : ([1, 0] as const))
      results[side].push(await measure(side, run));
  }
  return results;
}

/** Quern's time over its peer's. A query that failed, or whose answers differ, has neither. */
export interface QueryRatios {
  readonly name: string;
  readonly first?: number;
  readonly repeated?: number;
}

export async function runAndCompare(pair: Pair, query: Query, isChecked = true): Promise<[number, number]> {
  const { withoutTies } = query;
  const times: [number, number] = [await pair[0].run(query), await pair[1].run(query)];
  const ours = await pair[0].rows();
  const difference = findDifference(ours, await pair[1].rows(), query.ordered);
  if (!difference || !isChecked) return times;
  if (!withoutTies || ours.length === 0) throw new Error(`the answers differ: ${difference}`);
  await runAndCompare(pair, { ...query, sql: withoutTies(ours[0].length), withoutTies: undefined });
  return times;
}

/** Runs every query once and compares its answers, and only then times the queries that agree. */
export async function timeQueries(
  pair: Pair,
  queries: readonly Query[],
  { runs, unchecked }: Settings,
  report: SuiteReport,
): Promise<QueryRatios[]> {
  const firstRuns = new Map<Query, [number, number]>();
  for (const query of queries) {
    try {
      firstRuns.set(query, await runAndCompare(pair, query, !unchecked?.includes(query.name.toLowerCase())));
    } catch (error) {
      report.addFailure(query.name, error);
    }
  }
  for (const [query, first] of firstRuns) {
    try {
      const before = await pair[0].processorTime();
      const [ours, theirs] = await interleave(runs, (side, run) => pair[side].run(query, run));
      report.addTiming(query.name, ours, theirs, first);
      report.load.elapsed += ours.reduce((sum, time) => sum + time, 0);
      report.load.processor += (await pair[0].processorTime()) - before;
    } catch (error) {
      report.addFailure(query.name, error);
    }
  }
  return ratiosIn(report, queries);
}

export function ratiosIn({ timings }: SuiteReport, queries: readonly { readonly name: string }[]): QueryRatios[] {
  return queries.map(({ name }) => {
    const timing = timings.findLast((other) => other.name === name);
    return {
      name,
      first: timing?.firstRuns && timing.firstRuns[0] / timing.firstRuns[1],
      repeated: timing && ratioOf(timing),
    };
  });
}

/** Times the selected queries on two engines with the same tables. With none selected, it starts nothing. */
export async function compareOnTables(
  start: () => Pair,
  tables: () => readonly Table[],
  queries: readonly Query[],
  settings: Settings,
  report: SuiteReport,
): Promise<QueryRatios[]> {
  const selected = queries.filter((query) => isSelected(query, settings));
  if (selected.length === 0) return [];
  const files = tables();
  return withPair(start(), async (pair) => {
    for (const engine of pair) await engine.open(files);
    return timeQueries(pair, selected, settings, report);
  });
}

/** Undefined if any ratio is, so that a failed query cannot improve a summary. */
export function geometricMean(ratios: readonly (number | undefined)[]): number | undefined {
  if (!ratios.every((ratio) => ratio !== undefined)) return undefined;
  return Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);
}

export interface ProcessCost {
  readonly milliseconds: number;
  readonly output: string;
  /** Zero unless `REPORT_PEAK` is among the arguments. */
  readonly peakBytes: number;
}

export const REPORT_PEAK = `--require=${projectPath('bench/hosts/report-peak.cjs')}`;

/** Runs Node to its end. */
export function timeProcess(args: readonly string[], { timeout }: Settings): ProcessCost {
  const started = performance.now();
  const { status, error, output } = spawnSync(process.execPath, args, {
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    encoding: 'utf8',
    timeout: 1000 * timeout,
    killSignal: 'SIGKILL',
  });
  const milliseconds = performance.now() - started;
  if (status !== 0) throw error ?? new Error(output[2]?.trim());
  return { milliseconds, output: output[1] ?? '', peakBytes: Number(output[3]) };
}

export async function inScratchFolder<T>({ data }: Settings, work: (folder: string) => T | Promise<T>): Promise<T> {
  mkdirSync(data, { recursive: true });
  const folder = mkdtempSync(join(data, 'scratch-'));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
