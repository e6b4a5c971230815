import { optionValue } from '../../../planner/bind/index.js';
import { QuernError } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { foldCase } from '../../catalog/names.js';
import type { FormatOptions } from '../../contracts/format.js';
import type { StatementContext } from '../context.js';
import { outputDestination } from '../output.js';
import { runQuery } from '../run-query.js';
import { checkCopyInTransaction } from './transaction.js';

/** The file that a COPY names, with its options by lower-case name. */
export function copiedFile(
  { parameters }: StatementContext,
  statement: syntax.CopyTo | syntax.CopyFrom,
): { path: string; options: FormatOptions } {
  const path = optionValue(statement.path, parameters);
  if (typeof path !== 'string') {
    throw new QuernError(
      'INVALID_PARAMETER',
      `the path to ${statement.kind === 'copy' ? 'write' : 'read'} must be a string`,
      { span: statement.path.span },
    );
  }
  const options = new Map<string, unknown>();
  for (const { name, value } of statement.options) {
    if (options.has(foldCase(name.text))) {
      throw new QuernError('INVALID_OPTION', `the option "${name.text}" is given twice`, { span: name.span });
    }
    options.set(foldCase(name.text), optionValue(value, parameters));
  }
  return { path, options: Object.fromEntries(options) };
}

export async function copy(context: StatementContext, statement: syntax.CopyTo): Promise<void> {
  const { path, options } = copiedFile(context, statement);
  checkCopyInTransaction(context, path, options, statement);
  await runQuery(context, statement.query, { ...outputDestination(context.session, path, options), isOutput: true });
}
