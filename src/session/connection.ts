import type { Session } from './context.js';
import type { Jobs } from './jobs.js';
import { Link } from './link.js';
import { Queryable } from './queryable.js';

/** What a callback of `db.transaction` runs its statements on. They run in the order of the calls. */
export type Transaction = Queryable;

/** Runs statements in the order of the calls, and keeps a transaction open from one call to the next. */
export class Connection extends Queryable {
  readonly #link: Link;

  constructor(session: Session, jobs: Jobs) {
    const link = new Link(session.catalog, 'connection');
    super(session, jobs, link);
    this.#link = link;
  }

  /** It is `failed` from an error inside a transaction until the rollback. */
  get transactionStatus(): 'none' | 'open' | 'failed' {
    const { transaction } = this.#link;
    return !transaction ? 'none' : transaction.hasFailed ? 'failed' : 'open';
  }

  /** Waits for the calls so far, and rolls back a transaction that is still open. */
  close(): Promise<void> {
    return this.#link.close('rollback');
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

export async function runTransaction<Value>(
  session: Session,
  jobs: Jobs,
  work: (transaction: Transaction) => Value | PromiseLike<Value>,
): Promise<Value> {
  const link = new Link(session.catalog, 'callback');
  await jobs.run({}, async (signal) => {
    await session.catalog.refresh(signal);
    link.begin();
  });
  try {
    const value = await work(new Queryable(session, jobs, link));
    await jobs.run({}, () => link.close('commit'));
    return value;
  } finally {
    await link.close('rollback');
  }
}
