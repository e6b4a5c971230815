import { Engine, withPair } from '../engine.js';
import { type QueryRatios, timeQueries } from '../measure.js';
import { isSelected, type Query } from '../queries.js';
import { addMean, addWorst, repeatedRuns } from './query-suites.js';
import type { Suite } from './suite.js';

/** The names are those in `hosts/api.js`. */
const CALLS = [
  'objects',
  'arrays',
  'json-values',
  'dates-and-numbers',
  'text',
  'columns',
  'arrow',
  'stream',
  'wide-join',
  'register-objects',
  'register-typed-arrays',
  'register-arrow',
  'number-function',
  'text-function',
];
const SMALL_ROWS = 100;
const LARGE_ROWS = 200_000;
/** A call that takes under a millisecond is timed this many times in a row. */
const REPEATS = 100;
const MAX_RUNS = 5;

interface Call extends Query {
  readonly call: string;
  readonly rows: number;
  readonly repeats: number;
}

function call(name: string, rows: number, repeats: number, label = name): Call {
  return { name: label, sql: '', ordered: true, call: name, rows, repeats };
}

export const api: Suite = {
  name: 'api',
  description: "the API's ways in and out, on small and large inputs, and small queries",
  async run(settings, report) {
    const large = Math.ceil(LARGE_ROWS * settings.scale);
    const small = CALLS.map((name) => call(name, SMALL_ROWS, REPEATS, `${name}-small`));
    const sweeps: [rows: number, calls: Query[]][] = [
      [SMALL_ROWS, [...small, call('select-1', 0, REPEATS), call('open-close', 0, REPEATS / 10)]],
      [large, [...CALLS.map((name) => call(name, large, 1)), call('point', 0, REPEATS), call('prepared', 0, REPEATS)]],
    ];
    const limited = { ...settings, runs: Math.min(settings.runs, MAX_RUNS) };
    const ratios: QueryRatios[] = [];
    await withPair([new Engine('quern', settings, 'api'), new Engine('duckdb', settings, 'api')], async (pair) => {
      for (const engine of pair) await engine.open([]);
      for (const [rows, calls] of sweeps) {
        const selected = calls.filter((each) => isSelected(each, settings));
        for (const engine of selected.length > 0 ? pair : []) await engine.run(call('tables', rows, 1));
        ratios.push(...(await timeQueries(pair, selected, limited, report)));
      }
    });
    addMean(report, 'api', repeatedRuns(ratios), 0.55);
    addWorst(report, 'api', ratios, 1.5);
  },
};
