import { QuernError } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import type { FormatOptions } from '../../contracts/format.js';
import type { StatementContext } from '../context.js';
import type { Link } from '../link.js';
import { storeOf } from '../stores.js';

/** As in PostgreSQL, a second BEGIN, or a COMMIT or ROLLBACK with no transaction, only gives a notice. */
export async function controlTransaction(
  { notify }: Pick<StatementContext, 'notify'>,
  link: Link,
  statement: syntax.TransactionControl,
): Promise<void> {
  const { action, span } = statement;
  const { transaction } = link;
  if (link.owner === 'callback' && (action === 'begin' || action === 'commit' || action === 'rollback')) {
    throw new QuernError('NOT_ALLOWED', `${action.toUpperCase()} is not allowed inside db.transaction`, {
      span,
      hint: 'return from the callback to commit, or throw to roll back',
    });
  }
  if (action === 'begin') {
    if (transaction) notify('there is already a transaction in progress');
    else Object.assign(link.begin(span), statement.modes);
  } else if (action === 'commit' || action === 'rollback') {
    if (!transaction) notify('there is no transaction in progress');
    await link.end(action);
  } else if (!transaction) {
    throw new QuernError('INVALID_QUERY', 'this statement needs a transaction', { span, hint: 'write BEGIN first' });
  } else if ('modes' in statement) {
    Object.assign(transaction, statement.modes);
  } else if ('savepoint' in statement) {
    const { text, span: place } = statement.savepoint;
    await transaction.writers.run([''], undefined, async () => {
      if (action === 'savepoint') return transaction.addSavepoint(text);
      if (await transaction.endSavepoint(text, action === 'release' ? action : 'rollback')) return;
      throw new QuernError('INVALID_QUERY', `unknown savepoint "${text}"`, { span: place });
    });
  }
}

/** After an error, a transaction takes only the statements that end it or go back to a savepoint. */
export function refuseAfterFailure({ transaction }: Link, statement: syntax.Statement): void {
  if (!transaction?.hasFailed) return;
  if (statement.kind === 'transaction' && ['commit', 'rollback', 'rollbackTo'].includes(statement.action)) return;
  throw new QuernError('TRANSACTION_FAILED', 'an earlier statement of this transaction failed', {
    span: statement.span,
    hint: 'roll it back, or go back to a savepoint',
  });
}

/** COPY TO commits by itself. A transaction may export files with it, but may not change another system's table. */
export function checkCopyInTransaction(
  context: StatementContext,
  path: string,
  { format }: FormatOptions,
  { span }: syntax.CopyTo,
): void {
  if (!context.catalog.transaction) return;
  if (storeOf(context.session, path) || String(format).toLowerCase() === 'delta') {
    const message = 'COPY cannot write to this table inside a transaction, as that could not be rolled back';
    throw new QuernError('UNSUPPORTED', message, { span, hint: 'copy the rows after COMMIT' });
  }
  context.notify('COPY writes its files at once, and ROLLBACK does not undo that');
}
