import { type Cell, findAnswerDifference, type Row } from '../answers/compare.js';
import { ANSWER_RULES } from '../answers/rules.js';
import { QUERY_NUMBERS } from '../queries.js';
import { DISCLAIMER, type Metrics } from './metrics.js';
import type { Answers, EngineResult } from './run.js';

export interface PeerResult extends EngineResult {
  /** How its answers differ from Quern's. It is empty if they agree. */
  readonly differences: readonly string[];
}

/** What `--format json` prints. The figures at its top are Quern's. */
export interface BenchmarkReport extends EngineResult {
  readonly note: string;
  readonly date: string;
  readonly scale: number;
  readonly streams: number;
  readonly seed: number;
  readonly threads: number;
  readonly storage: 'memory' | 'database';
  readonly machine: {
    readonly processor: string;
    readonly cores: number;
    readonly memoryGiB: number;
    readonly platform: string;
    readonly node: string;
  };
  readonly against: readonly PeerResult[];
}

export const METRIC_NAMES: Readonly<Record<keyof Metrics, string>> = {
  power: 'Power',
  throughput: 'Throughput',
  composite: 'Composite',
};

/** Whether the decimal `short` is `long` cut or rounded to its own number of places, which must be at least two. */
function isRoundingOf(short: Cell, long: Cell): boolean {
  const places = typeof short === 'string' ? /^-?\d+\.(\d{2,})$/.exec(short)?.[1].length : undefined;
  return places !== undefined && long !== null && Math.abs(Number(short) - Number(long)) <= 10 ** -places;
}

/** SQL leaves it to each engine how many places a quotient has, and whether text is padded with spaces. */
function differenceOf(query: number, ours: readonly Row[], theirs: readonly Row[]): string | undefined {
  const isQuotient = ANSWER_RULES[query].columns.map((kind) => kind === 'average' || kind === 'ratio');
  const unpadded = (row: Row): Row => row.map((cell) => (typeof cell === 'string' ? cell.trimEnd() : cell));
  const aligned = theirs.map((row, at) =>
    row.map((cell, column) => {
      const own = ours[at]?.[column] ?? null;
      return isQuotient[column] && (isRoundingOf(cell, own) || isRoundingOf(own, cell)) ? own : cell;
    }),
  );
  return findAnswerDifference(query, ours.map(unpadded), aligned.map(unpadded));
}

export function compareRuns(ours: Answers, theirs: Answers): string[] {
  const moments = { afterFirstInsert: 'in the power test', afterAllRefreshes: 'after the refreshes' } as const;
  return (Object.keys(moments) as (keyof Answers)[]).flatMap((moment) =>
    QUERY_NUMBERS.flatMap((query) => {
      const difference = differenceOf(query, ours[moment][query - 1], theirs[moment][query - 1]);
      return difference ? `Q${query} ${moments[moment]}: ${difference}` : [];
    }),
  );
}

export function formatMetric(value: number): string {
  return value.toLocaleString('en-US', { minimumFractionDigits: 1, maximumFractionDigits: 1 });
}

export function formatSeconds(seconds: number): string {
  return seconds < 1 ? `${(1000 * seconds).toFixed(1)} ms` : `${seconds.toFixed(2)} s`;
}

export function describeRun({ scale, streams, threads, seed, storage }: BenchmarkReport): string {
  const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;
  const place = storage === 'memory' ? 'in memory' : 'in a database folder';
  return `Scale ${scale} ${place}, ${counted(streams, 'query stream')}, ${counted(threads, 'thread')}, seed ${seed}`;
}

/** The cells of the summary, with a heading first. A peer's last column says how many times as fast Quern is. */
export function summaryRows(report: BenchmarkReport): string[][] {
  const row = (label: string, value: (result: EngineResult) => number, isTime: boolean): string[] => {
    const show = isTime ? formatSeconds : formatMetric;
    const lead = (peer: EngineResult): number => (value(report) / value(peer)) ** (isTime ? -1 : 1);
    return [
      label,
      show(value(report)),
      ...report.against.flatMap((peer) => [show(value(peer)), `${lead(peer).toFixed(2)}×`]),
    ];
  };
  return [
    ['', report.engine, ...report.against.flatMap(({ engine }) => [engine, 'Speed-up'])],
    ...Object.entries(METRIC_NAMES).map(([key, name]) => row(name, (result) => result[key as keyof Metrics], false)),
    row('Load test', ({ seconds }) => seconds.load, true),
    row('RF1', ({ seconds }) => seconds.refreshes[0], true),
    row('RF2', ({ seconds }) => seconds.refreshes[1], true),
    row('Throughput test', ({ seconds }) => seconds.interval, true),
  ];
}

export function reportText(report: BenchmarkReport): string {
  const rows = summaryRows(report);
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const lines = rows.map((row) =>
    row.map((cell, column) => cell[column === 0 ? 'padEnd' : 'padStart'](widths[column])).join('   '),
  );
  return `${[describeRun(report), '', ...lines, '', `Metrics are in queries an hour, times the scale.`, DISCLAIMER].join('\n')}\n`;
}
