import { inspect } from 'node:util';
import { QuernError } from '../../planner/errors.js';
import { type Cell, type Row, toCell } from '../answers/compare.js';
import { MAX_SEED } from '../parameters.js';
import { QUERY_NUMBERS, readQuery } from '../queries.js';
import { resolveScale } from '../scale.js';
import { queriesOfStream } from '../streams.js';
import type { Adapter, AdapterConnection, TblTable } from './adapter.js';
import { type Metrics, metricsOf, type Timings } from './metrics.js';
import { refreshFunctions } from './refresh.js';

export interface BenchmarkPlan {
  readonly scale: number;
  /** The power test's. Each later stream takes the next number. */
  readonly seed: number;
  readonly streams: number;
  readonly tables: readonly TblTable[];
  /** It has one refresh set more than there are streams. */
  readonly refreshFolder: string;
  readonly queryFolder: string;
  /** Keeps the power test's answers, and runs its queries once more at the end. */
  readonly keepsAnswers: boolean;
  readonly signal?: AbortSignal;
  readonly onStep?: (phase: string, done: number, steps: number) => void;
}

export interface EngineResult extends Metrics {
  readonly engine: string;
  readonly version: string | null;
  readonly seconds: Timings;
}

/** Q1 to Q22, at the two moments when every engine has the same rows. */
export interface Answers {
  readonly afterFirstInsert: readonly Row[][];
  readonly afterAllRefreshes: readonly Row[][];
}

type Reply = Awaited<ReturnType<AdapterConnection['query']>>;

/** What was thrown, in words. A refused connection to `localhost` is one error for each address, with no message. */
export function reasonOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return error.errors.map(reasonOf).join('; ');
  return typeof error === 'string' ? error : ((error as Error | undefined)?.message ?? inspect(error));
}

/** Drivers give a date as midnight, some in UTC and some in the local time zone. */
function cellOf(value: unknown): Cell {
  if (value instanceof Date) {
    const day = [value.getFullYear(), value.getMonth(), value.getDate()] as const;
    if (value.getTime() === new Date(...day).getTime()) return toCell(new Date(Date.UTC(...day)));
  }
  return toCell(value);
}

export async function rowsOf(reply: Reply): Promise<Row[]> {
  const rows = typeof reply === 'function' ? await reply() : reply;
  if (!Array.isArray(rows) || !rows.every(Array.isArray)) {
    throw new QuernError('INVALID_VALUE', "the adapter's query must give an array of rows, each an array");
  }
  return rows.map((row) => row.map(cellOf));
}

async function timed<Value>(work: () => Promise<Value>): Promise<[seconds: number, value: Value]> {
  const started = performance.now();
  const value = await work();
  return [(performance.now() - started) / 1000, value];
}

/** The load test, the power test and the throughput test on one engine. */
class BenchmarkRun {
  private readonly connections: AdapterConnection[] = [];
  private report = (): void => {};
  private hasFailed = false;

  constructor(
    private readonly adapter: Adapter,
    private readonly plan: BenchmarkPlan,
  ) {}

  async run(): Promise<{ result: EngineResult; answers?: Answers }> {
    const { adapter, plan } = this;
    const sets = Array.from({ length: plan.streams + 1 }, (_, index) => index + 1);
    const [[insert, remove], ...laterPairs] = await this.labelled('preparing the refreshes', async () =>
      sets.map((set) => refreshFunctions(adapter, plan.refreshFolder, set)),
    );
    const [texts, ...laterTexts] = sets.map((_, stream) => this.textsOf(stream));

    this.begin('load test', 1);
    const [load] = await timed(() => this.labelled('loading', () => adapter.load(plan.tables)));
    for (const _ of sets) this.connections.push(await this.labelled('connecting', async () => adapter.connect()));
    const [refresher, ...readers] = this.connections;
    await this.checkScale(refresher);

    this.begin('power test', QUERY_NUMBERS.length + 2);
    const inserting = await this.refresh(refresher, 'RF1', insert);
    const power = await this.runStream(readers[0], 0, texts, plan.keepsAnswers);
    const refreshes = [inserting, await this.refresh(refresher, 'RF2', remove)];

    this.begin('throughput test', plan.streams * (QUERY_NUMBERS.length + 2));
    const refreshStream = async (): Promise<number[][]> => {
      const times: number[][] = [];
      for (const pair of laterPairs)
        times.push([await this.refresh(refresher, 'RF1', pair[0]), await this.refresh(refresher, 'RF2', pair[1])]);
      return times;
    };
    const [interval, [streamRefreshes, ...streams]] = await timed(async () => {
      const queryStreams = readers.map(
        async (reader, place) => (await this.runStream(reader, place + 1, laterTexts[place], false)).times,
      );
      const running = [refreshStream(), ...queryStreams] as const;
      // After a failure, the other streams stop at their next statement.
      return Promise.all(running).finally(() => Promise.allSettled(running));
    });

    const seconds = { load, queries: power.times, refreshes, streams, streamRefreshes, interval };
    const result = {
      engine: adapter.name,
      version: adapter.version ?? null,
      ...metricsOf(seconds, plan.scale),
      seconds,
    };
    if (!plan.keepsAnswers) return { result };
    this.begin('final answers', QUERY_NUMBERS.length);
    const last = await this.runStream(readers[0], 0, texts, true);
    return { result, answers: { afterFirstInsert: power.answers, afterAllRefreshes: last.answers } };
  }

  /** Closes all that it can, and gives the first failure. */
  async close(): Promise<QuernError | undefined> {
    const closing = await Promise.allSettled(this.connections.map(async (connection) => connection.close?.()));
    closing.push(...(await Promise.allSettled([(async () => this.adapter.close?.())()])));
    const failed = closing.find((outcome) => outcome.status === 'rejected');
    return failed && this.failure('closing', failed.reason);
  }

  private textsOf(stream: number): string[] {
    const { queryFolder, scale, seed } = this.plan;
    return QUERY_NUMBERS.map((query) => readQuery(queryFolder, query, scale, ((seed + stream - 1) % MAX_SEED) + 1));
  }

  private begin(phase: string, steps: number): void {
    let done = 0;
    this.plan.onStep?.(phase, done, steps);
    this.report = () => this.plan.onStep?.(phase, ++done, steps);
  }

  /** The metrics multiply by the scale, so it must be that of every table. */
  private async checkScale(connection: AdapterConnection): Promise<void> {
    const { scale } = this.plan;
    const { orders, suppliers, customers, parts } = resolveScale(scale);
    const sizes = [
      ['orders', 'orders', orders],
      ['suppliers', 'supplier', suppliers],
      ['customers', 'customer', customers],
      ['parts', 'part', parts],
      ['rows of partsupp', 'partsupp', 4 * parts],
      ['first line items', 'lineitem WHERE l_linenumber = 1', orders],
    ] as const;
    for (const [noun, from, size] of sizes) {
      const sql = `SELECT count(*) FROM ${from}`;
      const rows = await this.labelled('counting', async () => rowsOf(await connection.query(sql)));
      const count = rows[0]?.[0] ?? 'no';
      if (Number(count) === size) continue;
      const message = `${this.adapter.name} has loaded ${count} ${noun}, but scale ${scale} has ${size}`;
      throw new QuernError('INVALID_OPTION', message);
    }
  }

  private async refresh(connection: AdapterConnection, label: string, statements: readonly string[]): Promise<number> {
    const [seconds] = await timed(async () => {
      for (const sql of statements) await this.labelled(label, () => connection.query(sql));
    });
    this.report();
    return seconds;
  }

  private async runStream(
    connection: AdapterConnection,
    stream: number,
    texts: readonly string[],
    keepsAnswers: boolean,
  ): Promise<{ times: number[]; answers: Row[][] }> {
    const times: number[] = [];
    const answers: Row[][] = [];
    for (const query of queriesOfStream(stream)) {
      const [seconds, reply] = await timed(() => this.labelled(`Q${query}`, () => connection.query(texts[query - 1])));
      times[query - 1] = seconds;
      if (keepsAnswers) answers[query - 1] = await this.labelled(`Q${query}`, () => rowsOf(reply));
      this.report();
    }
    return { times, answers };
  }

  private async labelled<Value>(label: string, work: () => Promise<Value>): Promise<Value> {
    const { signal } = this.plan;
    try {
      signal?.throwIfAborted();
      if (this.hasFailed) throw new Error('another stream failed');
      return await work();
    } catch (cause) {
      this.hasFailed = true;
      if (signal?.aborted) throw new QuernError('CANCELLED', 'the benchmark was cancelled');
      throw this.failure(label, cause);
    }
  }

  private failure(label: string, cause: unknown): QuernError {
    const message = `${label} failed on ${this.adapter.name}: ${reasonOf(cause)}`;
    return new QuernError(cause instanceof QuernError ? cause.code : 'INVALID_QUERY', message, { cause });
  }
}

/** It closes the adapter. */
export async function runBenchmark(
  adapter: Adapter,
  plan: BenchmarkPlan,
): Promise<{ result: EngineResult; answers?: Answers }> {
  const run = new BenchmarkRun(adapter, plan);
  const outcome = await run.run().catch(async (error: unknown) => {
    await run.close();
    throw error;
  });
  const failure = await run.close();
  if (failure) throw failure;
  return outcome;
}
