import { join } from 'node:path';
import { sqlString } from '../../planner/sql-string.js';
import { Engine, withPair } from '../engine.js';
import { inScratchFolder, interleave } from '../measure.js';
import { median } from '../report.js';
import type { Suite } from './suite.js';

const SMALL_ROWS = 10_000;
const ROWS_PER_WIDE_COLUMN = 50;
const MAX_GROWTH = 15;
const MAX_RUNS = 3;

const over = (call: string, frame: string): string =>
  `SELECT count(r) FROM (SELECT ${call} OVER (ORDER BY i ROWS ${frame} PRECEDING) AS r FROM t)`;
const running = (call: string): string => over(call, 'UNBOUNDED');
const correlated = (value: string, condition: string): string =>
  `SELECT sum((SELECT ${value} FROM t y WHERE ${condition})) FROM t x`;
const lateral = (rest: string): string =>
  `SELECT sum(best.a) FROM t x, LATERAL (SELECT y.a FROM t y WHERE ${rest}) best`;

/** Queries on `t`, which are run on a loaded table and on a CSV file. */
const JOINS = {
  'OR join': 'SELECT count(*) FROM t x JOIN t y ON x.a = y.a OR x.b = y.a',
  'OR join beside a key': 'SELECT count(y.i) FROM t x LEFT JOIN t y ON x.g = y.g AND y.a IN (x.a, x.b)',
  'correlated count': correlated('count(*)', 'y.i < x.i'),
  'correlated count with ties': correlated('count(*)', '(y.g, y.i) < (x.g, x.i)'),
  'correlated count(DISTINCT)': correlated('count(DISTINCT y.a)', 'y.a >= x.a'),
  'correlated avg of others': correlated('avg(y.a)', 'y.g = x.g AND y.i <> x.i'),
  'LATERAL with LIMIT 1': lateral('y.i < x.i ORDER BY y.i DESC LIMIT 1'),
};

const othersFor = (rows: number): Record<string, string> => ({
  'running mode': running('mode(b % (i + 1))'),
  'moving mode': over('mode(b % (i + 1))', String(rows / 2)),
  'running count(DISTINCT)': running('count(DISTINCT a)'),
  'moving approx_count_distinct': over('approx_count_distinct(a)', String(rows / 2)),
  'running entropy': running('entropy(b % (i + 1))'),
  'running mad': running('mad(a)'),
  'running quantile list': running('quantile_cont(a, [0.25, 0.75])'),
  'running histogram': running('histogram(g)'),
  'running first with ORDER BY': running('first(i ORDER BY a)'),
  'a list beside its unnest':
    'SELECT sum(element + len(items)) FROM (SELECT items, unnest(items) AS element FROM (SELECT list(a) AS items FROM t))',
  SUMMARIZE: 'SUMMARIZE wide',
});

function setUp(rows: number, file: string): string[] {
  const columns = Array.from({ length: rows / ROWS_PER_WIDE_COLUMN }, (_, index) => `i + ${index} AS c${index}`);
  return [
    `CREATE TABLE t AS SELECT i, i * 7919 % ${rows} AS a, i * 104729 % ${rows} AS b, i % 4 AS g FROM range(${rows}) r(i)`,
    `CREATE TABLE wide AS SELECT ${columns.join(', ')} FROM range(100) r(i)`,
    `COPY t TO ${sqlString(file)}`,
  ];
}

function shapesFor(rows: number, file: string): [name: string, sql: string][] {
  const onFile = Object.entries(JOINS).map(([name, sql]): [string, string] => [
    `${name}, on CSV`,
    sql.replaceAll(' t ', ` ${sqlString(file)} `),
  ]);
  return [...Object.entries(JOINS), ...onFile, ...Object.entries(othersFor(rows))];
}

export const growth: Suite = {
  name: 'growth',
  description: 'queries that are quadratic if run as written, on some input and on a tenth of it',
  peer: 'A tenth',
  run: (settings, report) =>
    inScratchFolder(settings, (folder) =>
      withPair([new Engine('quern', settings), new Engine('quern', settings)], async (pair) => {
        const shapes: [string, string][][] = [];
        for (const [side, rows] of [10 * SMALL_ROWS, SMALL_ROWS].entries()) {
          const file = join(folder, `${rows}.csv`);
          await pair[side].open([]);
          await pair[side].runEach(setUp(rows, file));
          shapes.push(shapesFor(rows, file));
        }
        for (const [index, [name]] of shapes[0].entries()) {
          const time = (side: 0 | 1): Promise<number> => pair[side].runEach([shapes[side][index][1]]);
          try {
            const [large, small] = await interleave(Math.min(settings.runs, MAX_RUNS), time);
            report.addTiming(name, large, small);
            const value = median(large) / median(small);
            report.addFigure({
              name: `Growth for ten times the input: ${name}`,
              value,
              unit: 'times',
              atMost: MAX_GROWTH,
            });
          } catch (error) {
            report.addFailure(name, error);
          }
        }
      }),
    ),
};
