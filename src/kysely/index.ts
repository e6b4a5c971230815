import type { DatabaseIntrospector, Dialect, DialectAdapter, Driver, Kysely, QueryCompiler } from 'kysely';
import type { Quern } from '../index.js';
import { QuernAdapter, QuernQueryCompiler } from './adapter.js';
import { QuernDriver } from './driver.js';
import { QuernIntrospector } from './introspector.js';

/*
 * `quern/kysely` is built apart from the rest, and uses only the public API of the session that it is given. So nothing in
 * this folder may import more of Quern than its types.
 */

export interface QuernDialectConfig {
  /** A session, which stays open after `destroy`. Or a function that opens one at the first query, which `destroy` closes. */
  readonly database: Quern | (() => Quern | Promise<Quern>);
}

/** Lets Kysely build and run queries on a Quern session. */
export class QuernDialect implements Dialect {
  readonly #database: QuernDialectConfig['database'];

  /** A session by itself is short for `{ database }`. */
  constructor(config: QuernDialectConfig | Quern) {
    const database = config && 'connect' in config ? config : config?.database;
    if (typeof database !== 'function' && typeof database?.connect !== 'function') {
      throw new TypeError(
        'QuernDialect needs { database }, with a session from Quern.open or a function that gives one',
      );
    }
    this.#database = database;
  }

  createDriver(): Driver {
    return new QuernDriver(this.#database);
  }

  createQueryCompiler(): QueryCompiler {
    return new QuernQueryCompiler();
  }

  createAdapter(): DialectAdapter {
    return new QuernAdapter(this.#database);
  }

  // biome-ignore lint/suspicious/noExplicitAny: Kysely's own interface has it.
  createIntrospector(db: Kysely<any>): DatabaseIntrospector {
    return new QuernIntrospector(db);
  }
}
