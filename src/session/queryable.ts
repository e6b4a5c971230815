import type { Parameters } from '../../planner/bind/environment.js';
import type { Session } from './context.js';
import type { Jobs } from './jobs.js';
import type { Link } from './link.js';
import type { QueryOptions, WriteOptions } from './options.js';
import type { Output } from './output.js';
import { type ExplainOptions, PreparedStatement } from './prepared.js';
import type { Outcome, Result, Row } from './result.js';
import { readScript } from './script.js';
import { isSql, type Sql } from './sql-tag.js';
import type { ResultStream } from './stream.js';

/** The ways to run SQL, which a session, a connection and a transaction all have. */
export class Queryable {
  readonly #session: Session;
  readonly #jobs: Jobs;
  readonly #link?: Link;

  /** Without a link, each call is a script by itself. */
  constructor(session: Session, jobs: Jobs, link?: Link) {
    this.#session = session;
    this.#jobs = jobs;
    this.#link = link;
  }

  /** Parses SQL to be run many times. A syntax error is thrown here. */
  prepare<Shape = Row>(sql: string | Sql): PreparedStatement<Shape> {
    this.#jobs.checkOpen();
    try {
      return new PreparedStatement(this.#session, this.#jobs, readScript(sql), this.#link);
    } catch (error) {
      this.#link?.fail();
      throw error;
    }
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
}

/** A template brings its own values, so its options come straight after it. */
function parametersAndOptions<Options>(
  sql: string | Sql,
  [second, third]: [object?, Options?],
): [Parameters | undefined, Options | undefined] {
  const isOptions = isSql(sql) && third === undefined && !Array.isArray(second);
  return isOptions ? [undefined, second as Options] : [second as Parameters, third];
}
