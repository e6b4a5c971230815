import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { type Row, toCell } from '../tpch/answers/compare.js';
import { modeStatements } from '../tpch/benchmark/duckdb.js';
import type { Table } from './data.js';
import type { Query } from './queries.js';
import { duckDbSettings, MEMORY_LIMIT, polarsFolder, projectPath, type Settings } from './settings.js';

export type EngineName = 'quern' | 'duckdb' | 'polars';

/** An engine in a process of its own. Times are in milliseconds, and are taken inside that process. */
export class Engine {
  private readonly host: ChildProcess;
  private readonly ended = new AbortController();

  constructor(
    readonly name: EngineName,
    private readonly settings: Settings,
    host: string = name,
  ) {
    this.host = fork(projectPath(`bench/hosts/${host}.js`), { execArgv: [], serialization: 'advanced' });
    this.host.on('exit', (code, signal) => this.ended.abort(`its process ended with ${signal ?? `status ${code}`}`));
  }

  /** Starts the engine with some tables, and gives the time that attaching or loading them took. */
  async open(tables: readonly Table[]): Promise<number> {
    const { settings } = this;
    await this.call('open', {
      name: this.name,
      threads: settings.threads,
      memoryLimit: settings.memoryLimit ?? MEMORY_LIMIT,
      duckDbSettings: duckDbSettings(settings),
      hasDuckDbRules: settings.hasDuckDbRules,
      duckDbMode: modeStatements(settings.duckDbMode ?? 'plain'),
      database: settings.database,
      polarsFolder: polarsFolder(settings),
    });
    return this.attach(tables);
  }

  attach(tables: readonly Table[]): Promise<number> {
    return this.call('attach', tables);
  }

  /** Timed runs are numbered, and get the query's variants if it has any. */
  run({ withoutTies: _, variant, ...query }: Query, run?: number): Promise<number> {
    return this.call('run', variant && run !== undefined ? { ...query, sql: variant(run) } : query);
  }

  /** Runs statements one after another, each as a call of its own. */
  runEach(statements: readonly string[]): Promise<number> {
    return this.call('runEach', statements);
  }

  /** The result of the last run. */
  async rows(): Promise<Row[]> {
    return (await this.call<unknown[][]>('rows')).map((row) => row.map(toCell));
  }

  /** What all its threads have spent on timed work so far. */
  processorTime(): Promise<number> {
    return this.call('processorTime');
  }

  residentBytes(): Promise<number> {
    return this.call('residentBytes');
  }

  peakBytes(): Promise<number> {
    return this.call('peakBytes');
  }

  async close(): Promise<void> {
    if (this.host.kill('SIGKILL')) await once(this.host, 'exit');
  }

  private async call<T>(method: string, argument?: unknown): Promise<T> {
    const { signal } = this.ended;
    const { timeout } = this.settings;
    const timer = setTimeout(() => this.ended.abort(`a step took over ${timeout} s`), 1000 * timeout);
    try {
      signal.throwIfAborted();
      this.host.send({ method, argument });
      const [{ value, error }] = await once(this.host, 'message', { signal });
      if (error !== undefined) throw error;
      return value;
    } catch (error) {
      throw new Error(`${this.name}: ${signal.aborted ? signal.reason : error}`);
    } finally {
      clearTimeout(timer);
    }
  }
}

export type Pair = readonly [Engine, Engine];

/** Runs `work` with two engines, and ends both afterwards. */
export async function withPair<T>(pair: Pair, work: (pair: Pair) => Promise<T>): Promise<T> {
  try {
    return await work(pair);
  } finally {
    for (const engine of pair) await engine.close();
  }
}

export function quernAndDuckDb(settings: Settings): Pair {
  return [new Engine('quern', settings), new Engine('duckdb', settings)];
}
