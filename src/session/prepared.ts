import type { Parameters } from '../../planner/bind/environment.js';
import { QuernError } from '../../planner/errors.js';
import type { ProgressMeter } from '../contracts/progress.js';
import type { Session } from './context.js';
import type { Jobs } from './jobs.js';
import type { Link } from './link.js';
import {
  type CancelOptions,
  checkChoice,
  checkCount,
  checkOptionNames,
  type QueryOptions,
  type WriteOptions,
} from './options.js';
import { type Output, outputDestination } from './output.js';
import { type Outcome, Result, type Row } from './result.js';
import { explained, resultIndex, runScript, type Script } from './script.js';
import { Collector, type Destination } from './sinks.js';
import { ResultStream } from './stream.js';
import { findParameter } from './syntax-trees.js';
import { VALUE_OPTIONS, valueOptions } from './value-options.js';

export interface ExplainOptions extends CancelOptions, Pick<QueryOptions, 'onNotice'> {
  /** Runs the query, and adds each operator's rows, time and memory. */
  readonly analyze?: boolean;
  /** `html` gives one self-contained page that draws the tree. */
  readonly format?: 'text' | 'html';
}

const QUERY_OPTIONS = ['signal', 'timeout', 'readOnly', 'maxRows', 'onNotice', 'onProgress', ...VALUE_OPTIONS];

/** Parsed SQL. Each run plans it afresh, for that run's parameters and the tables of that moment. */
export class PreparedStatement<Shape = Row> {
  readonly #session: Session;
  readonly #jobs: Jobs;
  readonly #script: Script;
  readonly #link?: Link;

  constructor(session: Session, jobs: Jobs, script: Script, link?: Link) {
    this.#link = link;
    this.#session = session;
    this.#jobs = jobs;
    this.#script = script;
  }

  async query(given?: Parameters, givenOptions?: QueryOptions): Promise<Result<Shape>> {
    const [parameters, options] = this.#arguments(given, givenOptions);
    const collector = new Collector(this.#session, valueOptions(options, this.#session.values), options.maxRows);
    const outcome = await this.#run(parameters, options, collector);
    return new Result(collector.shape, collector.batches, outcome);
  }

  stream(given?: Parameters, givenOptions?: QueryOptions): ResultStream<Shape> {
    const [parameters, options] = this.#arguments(given, givenOptions);
    return new ResultStream({
      session: this.#session,
      defaults: valueOptions(options, this.#session.values),
      maxRows: options.maxRows,
      run: (destination, controller) => this.#run(parameters, options, destination, controller),
    });
  }

  async write(output: Output, options: WriteOptions = {}): Promise<Outcome> {
    const { parameters, signal, timeout, onNotice, onProgress, ...formatOptions } = options;
    const destination = outputDestination(this.#session, output, formatOptions);
    if (!destination.irrevocable && resultIndex(this.#session, this.#script) < 0) {
      throw new QuernError('INVALID_QUERY', 'there is no query whose rows could be written');
    }
    const control = { signal, timeout, onNotice, onProgress };
    const controller = new AbortController();
    const unwatch = destination.watch?.((error) => controller.abort(error));
    return this.#run(parameters, control, { ...destination, isOutput: true }, controller).finally(unwatch);
  }

  /** The operator tree of the last query, as text. */
  async explain(parameters?: Parameters, options: ExplainOptions = {}): Promise<string> {
    checkOptionNames(options, ['analyze', 'format', 'signal', 'timeout', 'onNotice', 'onProgress']);
    checkChoice('format', options.format, ['text', 'html']);
    const { analyze = false, format, ...rest } = options;
    const statement = new PreparedStatement(
      this.#session,
      this.#jobs,
      explained(this.#session, this.#script, analyze, format),
      this.#link,
    );
    return (await statement.query(parameters, rest)).rows({ as: 'array' }).join('\n');
  }

  /** Options in the place of parameters count for SQL that has none, or a `readOnly` there would be lost in silence. */
  #arguments(parameters: Parameters | undefined, options?: QueryOptions): [Parameters | undefined, QueryOptions] {
    const names = options === undefined && parameters && !Array.isArray(parameters) ? Object.keys(parameters) : [];
    const areOptions =
      names.length > 0 &&
      names.every((name) => QUERY_OPTIONS.includes(name)) &&
      !findParameter(this.#script.statements.filter(({ kind }) => kind !== 'prepare'));
    const chosen = (areOptions ? (parameters as QueryOptions) : options) ?? {};
    checkQueryOptions(chosen);
    return [areOptions ? undefined : parameters, chosen];
  }

  #run(
    parameters: Parameters | undefined,
    options: QueryOptions,
    destination: Destination,
    controller?: AbortController,
  ): Promise<Outcome> {
    const { readOnly, onNotice } = options;
    const link = this.#link;
    const work = (signal: AbortSignal, progress?: ProgressMeter): Promise<Outcome> => {
      const run = (to: Destination): Promise<Outcome> =>
        runScript(this.#session, this.#script, {
          parameters,
          destination: to,
          signal,
          readOnly,
          onNotice,
          progress,
          link,
        });
      return link ? link.inTurn(signal, destination, run) : run(destination);
    };
    return this.#jobs.run(options, work, controller);
  }
}

function checkQueryOptions(options: QueryOptions): void {
  checkOptionNames(options, QUERY_OPTIONS);
  checkChoice('readOnly', options.readOnly, [true, false]);
  checkCount('maxRows', options.maxRows, 0);
}
