import type { Expression } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import { castTo } from '../casts.js';
import type { Context } from '../context.js';
import { checkedStruct } from '../type-names.js';
import { bindExpression } from './expression.js';
import { callScalar } from './invocation.js';

/** `{'a': x}` is a row, cast to a struct with those names. */
export function bindStruct(context: Context, { items, span }: syntax.List): Expression {
  const pairs = items.flatMap((pair) => (pair.kind === 'row' ? [pair.items] : []));
  const values = pairs.map(([, value]) => bindExpression(context, value));
  const fields = pairs.map(([key], index) => ({ name: (key as syntax.Literal).text, type: values[index].type }));
  return castTo(callScalar(context.binder, 'row', values, span), checkedStruct(fields, span), span);
}
