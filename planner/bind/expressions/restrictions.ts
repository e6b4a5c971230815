import { integerLiteral, textLiteral } from '../../construct.js';
import type { Span } from '../../errors.js';
import type { Expression } from '../../expression.js';
import { INTERVAL, type SqlType } from '../../types.js';
import { fitInterval, formatDatum, type Interval, parseDatum } from '../../values/index.js';
import { readInterval } from '../../values/interval-text.js';
import type { Binder } from '../context.js';
import type { Restriction } from '../environment.js';
import { located } from '../errors.js';
import { convert } from './conversion.js';
import { callScalar } from './invocation.js';

/** Converts a value to a type that may have a restriction. Long text is cut by a cast, but refused by a `column`. */
export function convertRestricted(
  binder: Binder,
  value: Expression,
  { type, restriction }: { readonly type: SqlType; readonly restriction?: Restriction },
  span: Span,
  column?: string,
): Expression {
  const text = value.kind === 'literal' && value.type.kind === 'varchar' ? value.value : null;
  if (restriction?.kind !== 'interval' || text === null) {
    return restrict(binder, convert(binder, value, type, span), restriction, span, column);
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

/** Makes a value of the right type keep a restriction. */
export function restrict(
  binder: Binder,
  value: Expression,
  restriction: Restriction | undefined,
  span: Span,
  column?: string,
): Expression {
  if (!restriction) return value;
  if (restriction.kind === 'uuid') return callScalar(binder, 'to_uuid', [value], span);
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
