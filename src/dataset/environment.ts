import { AsyncLocalStorage } from 'node:async_hooks';
import type { Parameters } from '../../planner/bind/environment.js';
import { QuernError } from '../../planner/errors.js';
import { foldCase } from '../catalog/names.js';
import type { FormatOptions } from '../contracts/format.js';
import type { Source } from '../contracts/source.js';
import { sequenceSource } from '../formats/sequence.js';
import { checkCount, invalidOption, type QuernOptions, type RegisterOptions } from '../session/options.js';
import type { Quern } from '../session/quern.js';
import type { TableInput } from '../session/register.js';
import type { Row } from '../session/result.js';
import type { Sql } from '../session/sql-tag.js';
import { type CsvOptions, CsvReader, type CsvRow } from './csv-reader.js';
import { DataSet, MAX_PARALLELISM } from './dataset.js';
import type { AnyRow } from './functions.js';
import type { Settings } from './hadoop/configuration.js';
import { type AfterClasses, HadoopInputFormat } from './hadoop/dataset-formats.js';
import type { SplitInputFormat } from './hadoop/input/input-format.js';
import type { Maker } from './hadoop/instances.js';
import type { InputFormat } from './input-formats.js';
import { type Rows, rowsOf } from './lower/rows.js';
import { collectionOf, lowerCollection, lowerFiles } from './lower/sources.js';
import { lowerQuery, rowsOfQuery } from './lower/sql.js';
import { DataSetNode, type NodeDefinition } from './node.js';
import { columnsAt } from './rows/fields.js';
import { typed } from './rows/layout.js';
import { type ActionResult, type ExecuteOptions, Runtime } from './runtime.js';
import { SessionDriver } from './session-driver.js';

/** A file, folder, glob or URL, or several. */
export type Paths = string | URL | readonly (string | URL)[];

export function pathsOf(paths: Paths): string[] {
  const list: readonly unknown[] = [paths].flat();
  if (list.length > 0 && list.every((path) => typeof path === 'string' || path instanceof URL)) return list.map(String);
  throw invalidOption('the input', 'a path or a URL, or an array of them', paths);
}

export class JobExecutionResult {
  readonly #result: ActionResult;

  constructor(result: ActionResult) {
    this.#result = result;
  }

  get notices(): readonly string[] {
    return this.#result.notices;
  }

  /** In milliseconds. */
  getNetRuntime(): number {
    return this.#result.milliseconds;
  }

  getAccumulatorResult<Value = number>(name: string): Value | undefined {
    return this.#result.accumulators.get(name) as Value | undefined;
  }

  getAllAccumulatorResults(): Record<string, unknown> {
    return Object.fromEntries(this.#result.accumulators);
  }
}

/** The environment of the job whose builder is running. */
export const jobEnvironment = new AsyncLocalStorage<ExecutionEnvironment>();

/** Where a DataSet program starts. It makes sources, and executes the sinks that the program has added. */
export class ExecutionEnvironment {
  /** @internal */
  constructor(readonly runtime: Runtime) {}

  /** An environment on a session, or on one of its own with these options. Without either, a job's builder gets its own. */
  static getExecutionEnvironment(session?: Quern | QuernOptions): ExecutionEnvironment {
    const own = session === undefined ? jobEnvironment.getStore() : undefined;
    if (own) return own;
    if (session !== undefined && (typeof session !== 'object' || session === null))
      throw invalidOption('the session', 'a Quern or its options', session);
    return new ExecutionEnvironment(new Runtime(new SessionDriver(session ?? {})));
  }

  /** Whether a worker is running the job's builder again, only to get its functions. */
  get isReplay(): boolean {
    return this.runtime.driver.isReplay;
  }

  /** The number of partitions where an operator does not say. By default, the session's threads. */
  getParallelism(): number {
    return this.runtime.parallelism;
  }

  setParallelism(count: number): this {
    checkCount('the parallelism', count ?? null, 1, MAX_PARALLELISM);
    this.runtime.parallelism = count;
    return this;
  }

  fromElements<Value extends AnyRow>(...elements: Value[]): DataSet<Widened<Value>> {
    return this.fromCollection(elements as Widened<Value>[]);
  }

  /** The rows are copied now. */
  fromCollection<Value extends AnyRow>(rows: Iterable<Value>): DataSet<Value> {
    if (typeof rows !== 'object' || typeof rows?.[Symbol.iterator] !== 'function')
      throw invalidOption('a collection', 'an array or iterable', rows);
    const values = Array.isArray(rows) ? rows : [...rows];
    const collection = collectionOf(this.isReplay ? [] : values);
    return this.source('fromCollection', (lowering) => lowerCollection(lowering, collection));
  }

  /** The whole numbers from `first` to `last`, both included. */
  generateSequence(first: number, last: number): DataSet<number> {
    for (const end of [first, last])
      if (!Number.isSafeInteger(end)) throw invalidOption("a sequence's end", 'a whole number', end);
    if (last - first >= 2 ** 45) throw new QuernError('LIMIT_EXCEEDED', 'a sequence may have at most 2^45 numbers');
    const source = sequenceSource(first, last);
    return this.source('generateSequence', async (lowering) => {
      const plan = await lowering.scan(source, 'sequence', () => source);
      return rowsOf(plan, typed(plan.columns[0].type, { bigint: false, text: false }), plan.columns);
    });
  }

  /** A row for each line, without its end. */
  readTextFile(paths: Paths, options: FormatOptions | string = {}): DataSet<string> {
    const list = pathsOf(paths);
    const all = { ...(typeof options === 'string' ? { encoding: options } : options), format: 'text' };
    return this.source('readTextFile', async (lowering) => {
      const rows = await lowerFiles(lowering, list, all);
      return { ...rows, ...columnsAt(rows, ['line']) } as Rows;
    });
  }

  /** Objects with the file's own names and detected types, or what `types` says. */
  readCsvFile<const Options extends CsvOptions>(paths: Paths, options?: Options): CsvReader<CsvRow<Options>> {
    return new CsvReader(this.runtime, pathsOf(paths), options ?? {});
  }

  /** Files in any format, as objects. Their extensions choose the format, unless the options do. */
  readFile<Value = Row>(paths: Paths, options: FormatOptions = {}): DataSet<Value> {
    const list = pathsOf(paths);
    return this.source('readFile', (lowering) => lowerFiles(lowering, list, options));
  }

  createInput<Value = Row>(input: InputFormat<Value> | Source): DataSet<Value> {
    if (typeof (input as InputFormat<Value>)?.createDataSet === 'function')
      return (input as InputFormat<Value>).createDataSet(this);
    const source = input as Source;
    if (typeof source?.scan !== 'function')
      throw invalidOption('an input', 'an input format such as new AvroInputFormat(path), or a Source', input);
    return this.source('createInput', async (lowering) => {
      const plan = await lowering.scan(source, 'input', () => source);
      return rowsOfQuery({ plan, outputs: plan.columns });
    });
  }

  /** Pairs of a key and a value, which a Hadoop input format reads from a path. */
  readHadoopFile<Key, Value>(
    format: Maker<SplitInputFormat<Key, Value>>,
    ...args: AfterClasses<Key, Value, [path: string, job?: Settings]>
  ): DataSet<[Key, Value]> {
    return this.createInput(HadoopInputFormat.ofFile(format, ...args));
  }

  /** The same, from wherever the job tells the format to read. */
  createHadoopInput<Key, Value>(
    format: Maker<SplitInputFormat<Key, Value>>,
    ...args: AfterClasses<Key, Value, [job?: Settings]>
  ): DataSet<[Key, Value]> {
    return this.createInput(new HadoopInputFormat(format, ...args));
  }

  /** The rows of a query, as objects. It may read files, the session's tables, and DataSets that were registered. */
  sqlQuery<Value = Row>(query: string | Sql, parameters?: Parameters): DataSet<Value> {
    const sql = this.runtime.sql(query, 'query', parameters);
    const definition: NodeDefinition = {
      label: 'sqlQuery',
      inputs: [...sql.views.values()],
      lower: (lowering) => lowerQuery(lowering, sql),
    };
    return new DataSet(this.runtime, new DataSetNode(definition));
  }

  sql<Value = Row>(query: string | Sql, parameters?: Parameters): DataSet<Value> {
    return this.sqlQuery(query, parameters);
  }

  /** The rows of a table or view. */
  from<Value = Row>(name: string): DataSet<Value> {
    const view = this.runtime.views.get(foldCase(checkedName(name)));
    if (view) return new DataSet(this.runtime, view);
    return this.sqlQuery(`SELECT * FROM "${name.replaceAll('"', '""')}"`);
  }

  /** Gives a DataSet a name in this environment's SQL from now on. It is not computed until that is. */
  registerDataSet<Value>(name: string, dataSet: DataSet<Value>): this {
    this.runtime.views.set(foldCase(checkedName(name)), DataSet.nodeOf(dataSet, this.runtime, 'registerDataSet'));
    return this;
  }

  /** Makes a table of the session before the next execution, as `Quern.register` does. */
  register(name: string, input: TableInput, options?: RegisterOptions): this {
    return input instanceof DataSet
      ? this.registerDataSet(name, input)
      : this.setUp((db) => db.register(name, input, options));
  }

  /** Does something with the session before the next execution, such as registering a function. A replay does not. */
  setUp(work: (db: Quern) => unknown): this {
    if (typeof work !== 'function') throw invalidOption('the work of setUp', 'a function', work);
    this.runtime.driver.setUp(work);
    return this;
  }

  /** Runs all the sinks that were added since the last execution, as one plan. Flink's job name is accepted. */
  async execute(options: ExecuteOptions | string = {}): Promise<JobExecutionResult> {
    await this.runtime.execute([], typeof options === 'string' ? {} : options, () => null);
    return this.getLastJobExecutionResult() as JobExecutionResult;
  }

  /** The accumulators of `collect`, `count` and `print` are here too. */
  getLastJobExecutionResult(): JobExecutionResult | undefined {
    const { lastResult } = this.runtime;
    return lastResult && new JobExecutionResult(lastResult);
  }

  /** The operator tree that `execute` would run, as text. */
  async getExecutionPlan(options: ExecuteOptions & { readonly analyze?: boolean } = {}): Promise<string> {
    const { pendingSinks } = this.runtime;
    if (pendingSinks.length === 0)
      throw new QuernError('INVALID_QUERY', 'there is no sink to explain', { hint: 'use explain() on a DataSet' });
    return this.runtime.explain([...pendingSinks], options);
  }

  /** Closes the session, if it is the environment's own. An idle one does not keep the process alive. */
  close(): Promise<void> {
    return this.runtime.driver.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** @internal */
  source<Value>(label: string, lower: NodeDefinition['lower']): DataSet<Value> {
    return new DataSet(this.runtime, new DataSetNode({ label, inputs: [], lower, isRepeatable: true }));
  }
}

/** `fromElements('a', 'b')` holds strings, not just those two. */
type Widened<Value> = Value extends string
  ? string
  : Value extends number
    ? number
    : Value extends boolean
      ? boolean
      : Value extends bigint
        ? bigint
        : Value;

function checkedName(name: string): string {
  if (typeof name !== 'string' || name === '') throw invalidOption("a table's name", 'some text', name);
  return name;
}
