import type { Parameters } from '../../planner/bind/environment.js';
import { QuernError } from '../../planner/errors.js';
import { foldCase } from '../catalog/names.js';
import { invalidOption, type StatementOptions } from '../session/options.js';
import type { Quern } from '../session/quern.js';
import { checkPlacement, isSql, type Sql } from '../session/sql-tag.js';
import type { Action } from './action.js';
import { FunctionTable } from './function-table.js';
import { checkedFragment, type Fragment } from './lower/fragments.js';
import type { SqlText } from './lower/sql.js';
import type { DataSetNode } from './node.js';
import type { DataSink } from './sinks.js';

export type ExecuteOptions = Omit<StatementOptions, 'readOnly'>;

/** What an action finds out besides its rows. */
export interface Surroundings {
  readonly notices: readonly string[];
}

/** Something that a program waits for. Its result must be a value that a row could hold. */
export interface Request<Result> {
  readonly sinks: readonly DataSink[];
  readonly options: ExecuteOptions;
  /** Its rows reach the program on the way, so no replay can go past it. */
  readonly streams?: boolean;
  perform(action: Action, surroundings: Surroundings): Promise<Result>;
}

/** Runs a program's actions, or in a replay only pretends to. */
export interface Driver {
  readonly isReplay: boolean;
  readonly parallelism: number;
  session(): Promise<Quern>;
  setUp(work: (db: Quern) => unknown): void;
  perform<Result>(request: Request<Result>, runtime: Runtime): Promise<Result>;
  close(): Promise<void>;
}

/** The state of an environment, which its DataSets share. */
export class Runtime {
  readonly functions: FunctionTable;
  /** By name in folded case. */
  readonly views = new Map<string, DataSetNode>();
  /** The sinks that the next action also runs. */
  readonly pendingSinks: DataSink[] = [];
  parallelism: number;
  lastResult?: ActionResult;
  /** Executions that end by themselves, which a stream does not. */
  private readonly running = new Set<Promise<unknown>>();

  constructor(readonly driver: Driver) {
    this.functions = new FunctionTable(driver.isReplay);
    this.parallelism = driver.parallelism;
  }

  /** Runs the pending sinks and these. `value` gives what the program wants of them. */
  async execute<Value>(
    own: readonly DataSink[],
    options: ExecuteOptions,
    value: () => Value,
    streams = false,
  ): Promise<Value> {
    const sinks = [...this.pendingSinks.splice(0), ...own];
    if (sinks.length === 0) {
      throw new QuernError('INVALID_QUERY', 'there is nothing to execute: no sink was added since the last execution', {
        hint: 'collect, count and print execute by themselves; writeAsText, writeAsCsv and output wait for execute',
      });
    }
    const perform: Request<[ActionResult, Value]>['perform'] = async (action, { notices }) => {
      const start = performance.now();
      try {
        await action.run();
      } catch (error) {
        // Their own failures must not hide this one.
        await Promise.allSettled(sinks.map((sink) => sink.onFailure?.()));
        throw error;
      }
      const accumulators = new Map(
        [...action.accumulators].map(([name, accumulator]) => [name, accumulator.getLocalValue()]),
      );
      return [{ milliseconds: performance.now() - start, accumulators, notices }, value()];
    };
    const execution = this.driver.perform({ sinks, options, streams, perform }, this);
    if (!streams) this.running.add(execution);
    try {
      const [result, wanted] = await execution;
      this.lastResult = result;
      return wanted;
    } finally {
      this.running.delete(execution);
    }
  }

  /** Waits for the executions that the program did not wait for. Their failures stay the program's to handle. */
  async settle(): Promise<void> {
    while (this.running.size > 0) await Promise.allSettled(this.running);
  }

  explain(
    sinks: readonly DataSink[],
    { analyze = false, ...options }: ExecuteOptions & { readonly analyze?: boolean },
  ): Promise<string> {
    return this.driver.perform({ sinks, options, perform: (action) => action.explain(analyze) }, this);
  }

  /** Checks some SQL, and notes the views that it may name, as they are now. */
  sql(given: string | Sql, kind: Fragment['kind'], own?: Parameters): SqlText {
    const text = isSql(given) ? given.text : given;
    if (isSql(given)) checkPlacement(given);
    if (isSql(given) && own !== undefined)
      throw new QuernError('INVALID_PARAMETER', 'an sql template holds its own values');
    const parameters = isSql(given) ? given.values : (own ?? []);
    if (typeof text !== 'string') throw invalidOption('the SQL text', 'a string', text);
    if (typeof parameters !== 'object' || parameters === null) {
      throw new QuernError('INVALID_PARAMETER', 'the parameters must be an array, or an object of values by name');
    }
    const folded = foldCase(text);
    const mayRead = kind === 'query' || /\bselect\b/i.test(text);
    const words = new Set(folded.match(/[\p{L}\p{N}_$]+/gu));
    const isNamed = (name: string): boolean => words.has(name) || (/[^\p{L}\p{N}_$]/u.test(name) && /["`]/.test(text));
    return {
      fragment: checkedFragment(text, kind),
      parameters,
      views: new Map([...this.views].filter(([name]) => mayRead && isNamed(name))),
    };
  }
}

export interface ActionResult {
  readonly milliseconds: number;
  readonly accumulators: ReadonlyMap<string, unknown>;
  readonly notices: readonly string[];
}
