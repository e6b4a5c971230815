import { choose, integerLiteral, isNull, nullOf, textLiteral } from '../../construct.js';
import type { Span } from '../../errors.js';
import type { Expression } from '../../expression.js';
import { fieldOf } from '../../fields.js';
import { INTERVAL } from '../../types.js';
import { fitInterval, formatDatum, type Interval, parseDatum } from '../../values/index.js';
import { readInterval } from '../../values/interval-text.js';
import { castTo } from '../casts.js';
import type { Context } from '../context.js';
import type { PartRestrictions, Restriction } from '../environment.js';
import { located } from '../errors.js';
import type { RestrictedType } from '../type-names.js';
import { convert } from './conversion.js';
import { callScalar } from './invocation.js';
import { mapElements } from './lambdas.js';

/** Converts a value to a type that may have a restriction. Long text is cut by a cast, but refused by a `column`. */
export function convertRestricted(
  context: Context,
  value: Expression,
  { type, restriction }: RestrictedType,
  span: Span,
  column?: string,
): Expression {
  const text = value.kind === 'literal' && value.type.kind === 'varchar' ? value.value : null;
  if (restriction?.kind !== 'interval' || text === null) {
    return restrict(context, convert(context.binder, value, type, span), restriction, { span, column });
  }
  return located(span, () => {
    // What the fields cannot read, the plain reading refuses too, and it words the error.
    const interval = readInterval(text.trim(), restriction) ?? (parseDatum(text, INTERVAL) as Interval);
    return {
      kind: 'literal',
      type,
      value: formatDatum(fitInterval(interval, restriction.last, restriction.places), type),
    };
  });
}

interface Use {
  readonly span: Span;
  readonly column?: string;
  /** A value that does not fit becomes NULL. */
  readonly isLenient?: boolean;
}

function restrictParts(context: Context, value: Expression, restriction: PartRestrictions, use: Use): Expression {
  const { binder } = context;
  const { type } = value;
  const { parts } = restriction;
  const { span } = use;
  if (value.kind === 'literal' && value.value === null) return value;
  if (type.kind === 'list')
    return mapElements(context, value, (inside, element) => restrict(inside, element, parts[0], use), span);
  if (type.kind === 'map') {
    const entries = callScalar(binder, 'map_entries', [value], span);
    const fitted = mapElements(
      context,
      entries,
      (inside, entry) => restrictParts(inside, entry, restriction, use),
      span,
    );
    return callScalar(binder, 'map_from_entries', [fitted], span);
  }
  const struct = binder.deferred.repeatable(value);
  const fields = parts.map((part, index) => restrict(context, fieldOf(struct, index), part, use));
  return choose(isNull(struct), nullOf(type), castTo(callScalar(binder, 'row', fields, span), type, span));
}

/** Makes a value of the right type keep a restriction. */
export function restrict(
  context: Context,
  value: Expression,
  restriction: Restriction | undefined,
  use: Use,
): Expression {
  const { binder } = context;
  const { span, column } = use;
  if (!restriction) return value;
  if (restriction.kind === 'parts') return restrictParts(context, value, restriction, use);
  if (restriction.kind === 'uuid') return callScalar(binder, use.isLenient ? 'try_to_uuid' : 'to_uuid', [value], span);
  if (restriction.kind === 'interval') {
    return callScalar(
      binder,
      'fit_interval',
      [value, textLiteral(restriction.last), integerLiteral(restriction.places)],
      span,
    );
  }
  const limit = integerLiteral(restriction.limit);
  if (restriction.kind === 'precision') return callScalar(binder, 'round_seconds', [value, limit], span);
  // A long list of VALUES stays literals, which need no code.
  if (value.kind === 'literal' && (value.value ?? '').length <= restriction.limit) return value;
  if (column === undefined) return callScalar(binder, 'substring', [value, integerLiteral(1), limit], span);
  return callScalar(binder, 'within_length', [value, limit, textLiteral(column)], span);
}
