import { QuernError } from '../../planner/errors.js';
import { type Answer, compareAnswers, compareWithSummary, parseAnswerFile } from '../../tpch/answers/check.js';
import { findAnswerDifference, toCell } from '../../tpch/answers/compare.js';
import { SCALE_ONE_SUMMARIES } from '../../tpch/answers/scale-one.js';
import { DISCLAIMER } from '../../tpch/benchmark/metrics.js';
import { QUERY_NUMBERS, readQuery } from '../../tpch/queries.js';
import { resolveScale } from '../../tpch/scale.js';
import type { CancelOptions } from '../session/options.js';
import type { Quern } from '../session/quern.js';
import { loadDuckDb } from './engines/duckdb.js';
import { answersOfDuckDb } from './engines/duckdb-answers.js';
import { interruption } from './interrupt.js';
import { pathIn, readNamedFile } from './named-files.js';
import { progressBar } from './progress-bar.js';
import { openSession, type SessionFlags } from './session-options.js';
import { print } from './standard-output.js';
import { inScratchFolder, QUERY_FOLDER } from './tpch-files.js';
import { type QueryOutcome, REPORT_FORMATS } from './tpch-report.js';

export interface RunFlags extends SessionFlags {
  readonly scale?: number;
  readonly data?: string;
  readonly load: boolean;
  readonly queries?: readonly number[];
  readonly runs: number;
  readonly validate?: boolean;
  readonly answers?: string;
  readonly format?: keyof typeof REPORT_FORMATS;
}

/** Describes how a query's answer is wrong, if it is. */
type Check = (query: number, answer: Answer) => string | undefined;

async function readAnswer(db: Quern, folder: string, query: number): Promise<Answer> {
  return parseAnswerFile((await readNamedFile(pathIn(folder, `q${query}.out`), db)).toString());
}

/** It fails now if there is nothing to check against. What it gives must be called once the tables are there. */
async function chooseCheck(
  db: Quern,
  flags: RunFlags,
  scale: number,
  signal: AbortSignal,
): Promise<(() => Promise<Check>) | undefined> {
  const { validate, answers, queries = QUERY_NUMBERS } = flags;
  if (!validate) return undefined;
  if (answers !== undefined) {
    const expected: Record<number, Answer> = {};
    for (const query of queries) expected[query] = await readAnswer(db, answers, query);
    return async () => (query, answer) => compareAnswers(query, answer, expected[query]);
  }
  if (scale === 1) return async () => (query, answer) => compareWithSummary(query, answer, SCALE_ONE_SUMMARIES[query]);
  const duckDb = await loadDuckDb(
    `the built-in answers are for scale 1, so at scale ${scale} --validate without --answers`,
  );
  return async () => {
    const texts = queries.map((query) => readQuery(QUERY_FOLDER, query, scale));
    const expected = await answersOfDuckDb(duckDb, db, texts, { ...flags, scale, signal });
    return (query, answer) =>
      findAnswerDifference(
        query,
        answer.map((row) => row.map(toCell)),
        expected[queries.indexOf(query)],
      );
  };
}

/** Files tell their scale by their number of suppliers. */
async function findScale(db: Quern, folder: string, signal: AbortSignal): Promise<number> {
  if (!(await db.registerDirectory(folder, { signal })).some((name) => name.toLowerCase() === 'supplier')) {
    throw new QuernError('UNKNOWN_TABLE', `${folder} has no table named supplier`, {
      hint: 'write all eight tables with quern tpch gen',
    });
  }
  const [[suppliers]] = (await db.query('SELECT count(*) FROM supplier', [], { signal })).rows({ as: 'array' });
  return Math.max(1, Number(suppliers)) / resolveScale(1).suppliers;
}

async function timeQuery(
  db: Quern,
  sql: string,
  control: CancelOptions,
): Promise<{ time: number; answer: () => Answer }> {
  const started = performance.now();
  const result = await db.query(sql, [], control);
  return { time: performance.now() - started, answer: () => result.rows({ as: 'array', bigint: true }) };
}

function summarizeTimes(times: readonly number[]): Pick<QueryOutcome, 'milliseconds' | 'runs'> {
  const round = (time: number): number => Number(time.toFixed(2));
  const sorted = times.toSorted((a, b) => a - b);
  const median = (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
  return { milliseconds: round(median), runs: times.map(round) };
}

async function runOn(db: Quern, flags: RunFlags, signal: AbortSignal): Promise<QueryOutcome[]> {
  const { data, load, queries = QUERY_NUMBERS } = flags;
  const scale = data === undefined ? (flags.scale ?? 1) : await findScale(db, data, signal);
  const prepareCheck = await chooseCheck(db, flags, scale, signal);
  const started = performance.now();
  const options = { load, signal, onProgress: progressBar('loading') };
  await (data === undefined ? db.registerTpch(scale, options) : db.registerDirectory(data, options));
  if (load) process.stderr.write(`loaded scale ${scale} in ${((performance.now() - started) / 1000).toFixed(1)} s\n`);
  const check = await prepareCheck?.();

  const format = REPORT_FORMATS[flags.format ?? (process.stdout.isTTY ? 'table' : 'csv')];
  const outcomes: QueryOutcome[] = [];
  await print(format.header);
  for (const query of queries) {
    const sql = readQuery(QUERY_FOLDER, query, scale);
    const control = { signal, onProgress: progressBar(`Q${query}`) };
    const first = await timeQuery(db, sql, control).catch((error: unknown) => {
      if (!signal.aborted) process.stderr.write(`Q${query} failed\n`);
      throw error;
    });
    const times = [first.time];
    while (times.length < flags.runs) times.push((await timeQuery(db, sql, control)).time);
    const answer = first.answer();
    const fault = check?.(query, answer);
    const outcome = { query, rows: answer.length, ...summarizeTimes(times), valid: check ? !fault : null };
    outcomes.push(outcome);
    await print(format.line(outcome));
    if (fault) process.stderr.write(`Q${query} is wrong: ${fault}\n`);
  }
  await print(format.footer(outcomes));
  return outcomes;
}

export async function runQueries(flags: RunFlags): Promise<void> {
  const signal = interruption();
  const runWith = async (settings: RunFlags): Promise<QueryOutcome[]> => {
    const db = await openSession(settings);
    return runOn(db, settings, signal).finally(() => db.close());
  };
  const { validate, allowedPath } = flags;
  // The session writes DuckDB's copy of the tables, so a confined one needs a temporary folder that it may use.
  const outcomes = await (validate && allowedPath
    ? inScratchFolder(flags, (tempDir) => runWith({ ...flags, tempDir, allowedPath: [...allowedPath, tempDir] }))
    : runWith(flags));
  process.stderr.write(`${DISCLAIMER}\n`);
  if (!flags.validate) return;
  const right = outcomes.filter(({ valid }) => valid).length;
  process.stderr.write(`${right} of ${outcomes.length} answers match\n`);
  if (right < outcomes.length) process.exitCode = 1;
}
