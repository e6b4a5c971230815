import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { sqlString } from '../../planner/sql-string.js';
import { duckDbCommand, ensureFolder, parquetTable, type Table } from '../data.js';
import { type Pair, quernAndDuckDb, withPair } from '../engine.js';
import { CAST_COLUMNS, type FunctionCall, functionCalls, resultsOf, timedQuery } from '../function-calls.js';
import { interleave, ratiosIn } from '../measure.js';
import { isSelected } from '../queries.js';
import type { SuiteReport } from '../report.js';
import { projectPath, type Settings } from '../settings.js';
import { addMean, addWorst, repeatedRuns } from './query-suites.js';
import type { Suite } from './suite.js';

const ROWS = 1_000_000;
/** A call is repeated while its runs on both engines fit in this time. A slower one is judged by its first run. */
const MILLISECONDS_FOR_REPEATS = 150;

function argumentTable(settings: Settings): Table {
  const folder = ensureFolder(join(settings.data, `functions${settings.scale}`), (target) => {
    const tables = readFileSync(projectPath('bench/queries/functions-data.sql'), 'utf8');
    const copy = `COPY arguments TO ${sqlString(join(target, 'arguments.parquet'))}`;
    return duckDbCommand(`SET VARIABLE rows = ${Math.ceil(ROWS * settings.scale)};\n${tables}${copy}`, settings);
  });
  const columns = `* REPLACE (${CAST_COLUMNS.h} AS h), ${CAST_COLUMNS.e} AS e`;
  return { ...parquetTable('arguments', folder, true), columns };
}

async function timeCall(pair: Pair, call: FunctionCall, { runs }: Settings, report: SuiteReport): Promise<boolean> {
  const name = call.expression;
  await pair[0].run({ name, sql: `DESCRIBE ${resultsOf(call)}`, ordered: true });
  const [[, resultType]] = await pair[0].rows();
  const query = { name, sql: timedQuery(call, String(resultType)), ordered: false };
  const ours = await pair[0].run(query);
  const theirs = await pair[1].run(query).catch(() => undefined);
  if (theirs === undefined) {
    report.addFigure({ name: `functions: ${name}, which DuckDB lacks`, value: ours, unit: 'ms' });
    return false;
  }
  const repeats = Math.min(runs, Math.floor(MILLISECONDS_FOR_REPEATS / (ours + theirs)));
  if (repeats === 0) report.addTiming(name, [ours], [theirs]);
  else report.addTiming(name, ...(await interleave(repeats, (side) => pair[side].run(query))), [ours, theirs]);
  return true;
}

export const functions: Suite = {
  name: 'functions',
  description: 'every function, operator and cast on a million rows',
  async run(settings, report) {
    const calls = functionCalls().filter((call) => isSelected(call, settings));
    if (calls.length === 0) return;
    const table = argumentTable(settings);
    const compared: { readonly name: string }[] = [];
    await withPair(quernAndDuckDb(settings), async (pair) => {
      for (const engine of pair) {
        await engine.open([table]);
        await engine.runEach(["SET TimeZone = 'Europe/London'"]);
      }
      for (const call of calls) {
        try {
          if (!(await timeCall(pair, call, settings, report))) continue;
        } catch (error) {
          report.addFailure(call.expression, error);
        }
        compared.push({ name: call.expression });
      }
    });
    const ratios = ratiosIn(report, compared);
    addMean(report, 'functions', repeatedRuns(ratios), 0.5);
    addWorst(report, 'functions', ratios, 1.5);
  },
};
