import { type Figure, formatTarget, formatValue, meetsTarget, ratioOf, type SuiteReport } from './report.js';

/** The suites whose queries get a row each, in groups that share their queries. */
const QUERY_TABLES = [
  { tpch: 'Loaded', parquet: 'From Parquet', large: 'Loaded, large scale' },
  { clickstream: 'In time order', shuffled: 'Shuffled' },
  { nested: 'Loaded', 'nested-parquet': 'From Parquet', 'nested-json': 'From JSON Lines' },
];

function table(header: readonly string[], rows: readonly (readonly string[])[]): string {
  return [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |\n`).join('');
}

function figureRow(suite: string, figure: Figure): string[] {
  const target = formatTarget(figure);
  const verdict = target === '' || meetsTarget(figure) ? '' : ', **missed**';
  return [`\`${suite}\``, figure.name, formatValue(figure), target + verdict];
}

function queryTable(reports: readonly SuiteReport[], titles: Readonly<Record<string, string | undefined>>): string[] {
  const shown = reports.filter(({ suite }) => titles[suite]);
  if (shown.length === 0) return [];
  const rows = shown[0].timings.map(({ name }) => [
    name,
    ...shown.map(({ timings }) => {
      const timing = timings.find((other) => other.name === name);
      return timing ? `${timing.quern.toFixed(0)} / ${timing.peer.toFixed(0)} = ${ratioOf(timing).toFixed(2)}` : '';
    }),
  ]);
  return [table(['Query', ...shown.map(({ suite }) => `${titles[suite]}`)], rows)];
}

/** The tables of the performance page: every figure, then each query's milliseconds on both engines. */
export function writeTables(reports: readonly SuiteReport[]): string {
  const figures = reports.flatMap(({ suite, figures }) => figures.map((figure) => figureRow(suite, figure)));
  return [
    table(['Suite', 'Figure', 'Measured', 'Target'], figures),
    ...QUERY_TABLES.flatMap((titles) => queryTable(reports, titles)),
  ].join('\n');
}
