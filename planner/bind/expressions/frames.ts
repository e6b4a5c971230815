import type { Expression, FrameBound, SortKey, WindowFrame } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import { BIGINT, hasNanoseconds, INTERVAL, isInteger, isNumber, typeName } from '../../types.js';
import { castTo } from '../casts.js';
import type { Context } from '../context.js';
import { invalidQuery } from '../errors.js';
import { adaptTo, typeMismatch, unify } from './conversion.js';
import { bindExpression } from './expression.js';
import { callScalar } from './invocation.js';

type OffsetBound = Extract<syntax.FrameBound, { offset: unknown }>;

function checkOffset(offset: Expression, { offset: { span } }: OffsetBound): Expression {
  if (offset.kind === 'literal' && (offset.value === null || offset.value.startsWith('-'))) {
    throw invalidQuery("a frame's offset must not be NULL or negative", span);
  }
  return offset;
}

function bindCount(context: Context, bound: OffsetBound): Expression {
  const { binder } = context;
  const count = checkOffset(adaptTo(binder, bindExpression(context, bound.offset), BIGINT), bound);
  if (isInteger(count.type)) return castTo(count, BIGINT, bound.offset.span);
  const message = `the offset of ROWS or GROUPS must be an integer, not ${typeName(count.type)}`;
  throw typeMismatch(binder, message, bound.offset.span, [count]);
}

/** The value of the sort key at the frame's edge. */
function bindEdge(context: Context, bound: OffsetBound, { expression, descending }: SortKey): Expression {
  const { binder } = context;
  const { span } = bound.offset;
  const written = bindExpression(context, bound.offset);
  const offset = checkOffset(adaptTo(binder, written, isNumber(expression.type) ? expression.type : INTERVAL), bound);
  // An edge may lie beyond the range of the key's own type.
  const isNarrow = isInteger(expression.type) && expression.type.kind !== 'hugeint';
  const key = isNarrow
    ? castTo(expression, { kind: expression.type.kind.endsWith('bigint') ? 'hugeint' : 'bigint' })
    : expression;
  const edge = callScalar(binder, (bound.kind === 'preceding') === descending ? '+' : '-', [key, offset], span);
  return hasNanoseconds(key.type) ? callScalar(binder, 'nearest_nanoseconds', [edge, key], span) : edge;
}

/** Also gives the sort keys, since a RANGE with an offset needs its key in the type of its edges. */
export function bindFrame(
  context: Context,
  node: syntax.WindowFrame,
  orderBy: readonly SortKey[],
): { readonly frame: WindowFrame; readonly orderBy: readonly SortKey[] } {
  const { unit, exclude, span } = node;
  const withOffsets = [node.start, node.end].filter((bound) => 'offset' in bound);
  if (unit === 'groups' && orderBy.length === 0) throw invalidQuery('GROUPS needs an ORDER BY', span);
  let keys = orderBy;
  let offsets: readonly Expression[];
  if (unit === 'range' && withOffsets.length > 0) {
    if (orderBy.length !== 1) throw invalidQuery('RANGE with an offset needs exactly one ORDER BY value', span);
    const edges = withOffsets.map((bound) => bindEdge(context, bound, orderBy[0]));
    const [expression, ...converted] = unify(context.binder, [orderBy[0].expression, ...edges], 'RANGE', span);
    [keys, offsets] = [[{ ...orderBy[0], expression }], converted];
  } else {
    offsets = withOffsets.map((bound) => bindCount(context, bound));
  }
  const [start, end] = [node.start, node.end].map(
    (bound): FrameBound =>
      'offset' in bound ? { kind: bound.kind, offset: offsets[withOffsets.indexOf(bound)] } : bound,
  );
  return { frame: { unit, start, end, exclude }, orderBy: keys };
}
