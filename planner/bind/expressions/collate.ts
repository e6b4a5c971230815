import type { Span } from '../../errors.js';
import { QuernError } from '../../errors.js';
import type { Expression } from '../../expression.js';
import { asSpelt, CASELESS_TEXT } from '../../keys/collation.js';
import type * as syntax from '../../parse/syntax.js';
import { type SqlType, someType, typeName } from '../../types.js';
import { castTo } from '../casts.js';

/** The parser writes `x COLLATE name` as a call. */
export function isCollate({ name, arguments: args }: syntax.Call): boolean {
  return (name === 'collate_nocase' || name === 'collate_binary') && args.length === 1;
}

/** The type of a column or a value with COLLATE NOCASE. */
export function caselessType(type: SqlType, span: Span): SqlType {
  if (type.kind === 'varchar' || type.kind === 'null') return CASELESS_TEXT;
  throw new QuernError('TYPE_MISMATCH', `COLLATE NOCASE is for VARCHAR, not ${typeName(type)}`, { span });
}

export function collated(value: Expression, { name, span }: syntax.Call): Expression {
  if (name === 'collate_nocase') return castTo(value, caselessType(value.type, span), span);
  return someType(value.type, ({ kind }) => kind === 'varchar') ? asSpelt(value) : value;
}
