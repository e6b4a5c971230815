import type { Parameters } from '../../planner/bind/environment.js';
import { QuernError } from '../../planner/errors.js';
import type { FileSystem } from '../contracts/file-system.js';
import type { Format } from '../contracts/format.js';
import type { OutputFormat } from '../contracts/writer.js';
import type { Session } from './context.js';
import { Jobs } from './jobs.js';
import { openSession } from './open-session.js';
import {
  invalidOption,
  type QuernOptions,
  type QueryOptions,
  type RegisterOptions,
  type WriteOptions,
} from './options.js';
import type { Output } from './output.js';
import { type ExplainOptions, PreparedStatement } from './prepared.js';
import { type Registration, register, registerDirectory, registerTpch, type TableInput } from './register.js';
import type { Outcome, Result, Row } from './result.js';
import { readScript } from './script.js';
import { isSql, type Sql } from './sql-tag.js';
import type { ResultStream } from './stream.js';
import { type AggregateDefinition, addAggregate, addFunction, type FunctionDefinition } from './user-functions.js';

const internals = new WeakMap<Quern, { readonly session: Session; readonly jobs: Jobs }>();

/** For the layers above, which run their own plans on a session. */
export function internalsOf(db: Quern): { readonly session: Session; readonly jobs: Jobs } {
  return internals.get(db) as { session: Session; jobs: Jobs };
}

/** A session: tables, functions, worker threads and one memory budget. While idle it does not keep the process alive. */
export class Quern {
  readonly #session: Session;
  readonly #jobs = new Jobs();
  #closing?: Promise<void>;

  private constructor(session: Session) {
    // Nothing keeps plain JavaScript from a private constructor.
    if (!session?.engine)
      throw new QuernError('INVALID_OPTION', 'make a session with await Quern.open(), not with new');
    this.#session = session;
    internals.set(this, { session, jobs: this.#jobs });
  }

  static async open(options: QuernOptions = {}): Promise<Quern> {
    return new Quern(await openSession(options));
  }

  /** Starts the worker threads now, instead of with the first query that is large enough for them. */
  warmUp(): void {
    this.#jobs.checkOpen();
    this.#session.engine.warmUp();
  }

  /** Makes a table. It replaces any other of that name in one step; running queries finish on the old one. */
  async register(name: string, input: TableInput, options: RegisterOptions = {}): Promise<void> {
    return this.#register(options, (registration) => register(registration, name, input));
  }

  /** Makes a table of every data file and subfolder, and gives their names. */
  async registerDirectory(directory: string | URL, options: RegisterOptions = {}): Promise<string[]> {
    return this.#register(options, (registration) => registerDirectory(registration, directory));
  }

  /** Makes the eight TPC-H tables, generated as they are read. */
  async registerTpch(scale: number, options: RegisterOptions = {}): Promise<void> {
    return this.#register(options, (registration) => registerTpch(registration, scale));
  }

  /** Adds a scalar function, which runs on the calling thread. */
  registerFunction<Arguments extends unknown[]>(
    name: string,
    definition: FunctionDefinition,
    body: (...args: Arguments) => unknown,
  ): void {
    this.#jobs.checkOpen();
    addFunction(this.#session, name, definition, body);
  }

  /** Adds an aggregate function, which runs on the calling thread. */
  registerAggregate<State, Arguments extends unknown[]>(
    name: string,
    definition: AggregateDefinition<State, Arguments>,
  ): void {
    this.#jobs.checkOpen();
    addAggregate(this.#session, name, definition);
  }

  /** Adds a format to read, to write, or both. Its extensions choose it, as do the option `format` and `read_NAME`. */
  registerFormat(format: Format | OutputFormat): void {
    this.#jobs.checkOpen();
    const isNamed = typeof format?.name === 'string' && Array.isArray(format.extensions);
    if (!isNamed || !('open' in format || 'createWriter' in format)) {
      throw invalidOption('a format', 'an object with name, extensions, and open or createWriter', format);
    }
    if ('open' in format) this.#session.formats.unshift(format);
    if ('createWriter' in format) this.#session.outputFormats.unshift(format);
  }

  /** Serves the URLs of a scheme, such as `vault` for `vault://reports/2024.csv`. */
  registerFileSystem(scheme: string, fileSystem: FileSystem): void {
    this.#jobs.checkOpen();
    if (!/^[a-z][a-z0-9+.-]+$/i.test(scheme)) throw invalidOption('a scheme', 'a word such as vault', scheme);
    this.#session.fileSystems.set(scheme.toLowerCase(), fileSystem);
  }

  /** Parses SQL to be run many times. A syntax error is thrown here. */
  prepare<Shape = Row>(sql: string | Sql): PreparedStatement<Shape> {
    this.#jobs.checkOpen();
    return new PreparedStatement(this.#session, this.#jobs, readScript(sql));
  }

  /** Runs a statement or a script, and gives the whole of the last result that has columns. */
  query<Shape = Row>(sql: Sql, options?: QueryOptions): Promise<Result<Shape>>;
  query<Shape = Row>(sql: string, parameters?: Parameters, options?: QueryOptions): Promise<Result<Shape>>;
  async query<Shape>(sql: string | Sql, ...rest: [object?, QueryOptions?]): Promise<Result<Shape>> {
    return this.prepare<Shape>(sql).query(...parametersAndOptions(sql, rest));
  }

  /** Like `query`, but gives the result in batches, in bounded memory. */
  stream<Shape = Row>(sql: Sql, options?: QueryOptions): ResultStream<Shape>;
  stream<Shape = Row>(sql: string, parameters?: Parameters, options?: QueryOptions): ResultStream<Shape>;
  stream<Shape>(sql: string | Sql, ...rest: [object?, QueryOptions?]): ResultStream<Shape> {
    return this.prepare<Shape>(sql).stream(...parametersAndOptions(sql, rest));
  }

  /** Like `query`, but writes the result to a path, a writable stream or a sink of the caller's. */
  async write(sql: string | Sql, output: Output, options?: WriteOptions): Promise<Outcome> {
    return this.prepare(sql).write(output, options);
  }

  /** The operator tree of the last query, as text. A script's other statements run as usual. */
  explain(sql: Sql, options?: ExplainOptions): Promise<string>;
  explain(sql: string, parameters?: Parameters, options?: ExplainOptions): Promise<string>;
  async explain(sql: string | Sql, ...rest: [object?, ExplainOptions?]): Promise<string> {
    return this.prepare(sql).explain(...parametersAndOptions(sql, rest));
  }

  /** Stops what is running, and frees the tables and threads. Results stay valid. */
  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #close(): Promise<void> {
    const { catalog, engine } = this.#session;
    await this.#jobs.close();
    await this.#session.cluster?.close();
    this.#session.storage.closing.abort();
    try {
      await catalog.close();
    } finally {
      await engine.close();
    }
  }

  #register<Value>(options: RegisterOptions, work: (registration: Registration) => Promise<Value>): Promise<Value> {
    const { load, signal: _signal, timeout: _timeout, onProgress: _onProgress, ...rest } = options;
    return this.#jobs.run(options, (signal, progress) =>
      work({ session: this.#session, signal, progress, load, options: rest }),
    );
  }
}

/** A template brings its own values, so its options come straight after it. */
function parametersAndOptions<Options>(
  sql: string | Sql,
  [second, third]: [object?, Options?],
): [Parameters | undefined, Options | undefined] {
  const isOptions = isSql(sql) && third === undefined && !Array.isArray(second);
  return isOptions ? [undefined, second as Options] : [second as Parameters, third];
}
