import { QuernError, type Span } from '../../planner/errors.js';
import type { Catalog } from '../catalog/catalog.js';
import { Transaction } from '../catalog/transaction.js';
import { KeyedQueue } from '../contracts/keyed-queue.js';
import type { Destination } from './sinks.js';

/** What holds a transaction from one statement to the next: a script, a connection, or a callback of `db.transaction`. */
export class Link {
  transaction?: Transaction;
  /** The BEGIN that started it. */
  beginning?: Span;
  private readonly calls = new KeyedQueue();
  private isClosed = false;

  constructor(
    private readonly catalog: Catalog,
    readonly owner: 'script' | 'connection' | 'callback',
  ) {}

  begin(span?: Span): Transaction {
    this.beginning = span;
    this.transaction = new Transaction(this.catalog, true);
    return this.transaction;
  }

  /** As in PostgreSQL, any error leaves the transaction fit only to be rolled back. */
  fail(): void {
    if (this.transaction) this.transaction.hasFailed = true;
  }

  /** The transaction is over afterwards, even if the commit fails. */
  async end(action: 'commit' | 'rollback'): Promise<void> {
    const { transaction } = this;
    if (!transaction) return;
    this.transaction = undefined;
    await transaction.writers.run([''], undefined, async () => {
      try {
        if (action === 'rollback') return;
        if (transaction.hasFailed) {
          throw new QuernError(
            'TRANSACTION_FAILED',
            'the transaction was rolled back, because one of its statements failed',
          );
        }
        await this.catalog.writers.run(transaction.changedNames, undefined, () => transaction.commit());
      } finally {
        await transaction.end();
      }
    });
  }

  /**
   * Runs calls in their order. One whose rows go to a reader lets the next start when the rows begin, because the reader
   * may wait for that one.
   */
  inTurn<Value>(
    signal: AbortSignal,
    destination: Destination,
    work: (destination: Destination) => Promise<Value>,
  ): Promise<Value> {
    let result: Promise<Value>;
    const start = (pass: (_?: unknown) => void): void => {
      const open: Destination['open'] = (...args) => {
        pass();
        return destination.open(...args);
      };
      result = this.isClosed
        ? Promise.reject(this.closedError())
        : work(destination.irrevocable ? { ...destination, open } : destination);
      result.then(pass, pass);
    };
    return this.calls
      .run([''], signal, () => new Promise(start))
      .then(
        () => result,
        (error) => {
          if (!isReaderLeaving(error)) this.fail();
          throw error;
        },
      );
  }

  /** Waits for the calls so far, ends the transaction if there is one, and refuses all later calls. */
  close(action: 'commit' | 'rollback'): Promise<void> {
    return this.calls.run([''], undefined, () => {
      this.isClosed = true;
      return this.end(action);
    });
  }

  private closedError(): QuernError {
    if (this.owner === 'connection') return new QuernError('SESSION_CLOSED', 'the connection is closed');
    return new QuernError('TRANSACTION_FAILED', 'the transaction has already ended', {
      hint: 'await each statement before the callback returns',
    });
  }
}

/** Leaving a stream early is no failure of its statement. */
export function isReaderLeaving(reason: unknown): boolean {
  return reason instanceof QuernError && reason.data?.isReaderLeaving === true;
}
