import { QuernError } from '../../planner/errors.js';
import type { FileSystem } from '../contracts/file-system.js';
import type { Format } from '../contracts/format.js';
import type { OutputFormat } from '../contracts/writer.js';
import { Connection, runTransaction, type Transaction } from './connection.js';
import type { Session } from './context.js';
import { Jobs } from './jobs.js';
import { closeSession, openSession } from './open-session.js';
import { invalidOption, type QuernOptions, type RegisterOptions } from './options.js';
import { Queryable } from './queryable.js';
import { type Registration, register, registerDirectory, registerTpch, type TableInput } from './register.js';
import { type AggregateDefinition, addAggregate, addFunction, type FunctionDefinition } from './user-functions.js';

const internals = new WeakMap<Quern, { readonly session: Session; readonly jobs: Jobs }>();

/** For the layers above, which run their own plans on a session. */
export function internalsOf(db: Quern): { readonly session: Session; readonly jobs: Jobs } {
  return internals.get(db) as { session: Session; jobs: Jobs };
}

/** A session: tables, functions, worker threads and one memory budget. While idle it does not keep the process alive. */
export class Quern extends Queryable {
  readonly #session: Session;
  readonly #jobs: Jobs;
  #closing?: Promise<void>;

  private constructor(session: Session) {
    // Nothing keeps plain JavaScript from a private constructor.
    if (!session?.engine)
      throw new QuernError('INVALID_OPTION', 'make a session with await Quern.open(), not with new');
    const jobs = new Jobs();
    super(session, jobs);
    this.#session = session;
    this.#jobs = jobs;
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

  /**
   * Runs `work` in a transaction, which commits when it returns and rolls back when it throws. Only the statements on its
   * argument are in the transaction.
   */
  async transaction<Value>(work: (transaction: Transaction) => Value | PromiseLike<Value>): Promise<Value> {
    if (typeof work !== 'function') throw invalidOption('the argument of transaction', 'a function', work);
    return runTransaction(this.#session, this.#jobs, work);
  }

  /** For programs that send BEGIN and COMMIT as calls of their own. It shares the session's tables and settings. */
  connect(): Connection {
    this.#jobs.checkOpen();
    return new Connection(this.#session, this.#jobs);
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
    await this.#jobs.close();
    await closeSession(this.#session);
  }

  #register<Value>(options: RegisterOptions, work: (registration: Registration) => Promise<Value>): Promise<Value> {
    const { load, signal: _signal, timeout: _timeout, onProgress: _onProgress, ...rest } = options;
    return this.#jobs.run(options, (signal, progress) =>
      work({ session: this.#session, signal, progress, load, options: rest }),
    );
  }
}
