import { nullOf, textLiteral } from '../../construct.js';
import type { Span } from '../../errors.js';
import type { Literal } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import {
  BIGINT,
  BLOB,
  BOOLEAN,
  DOUBLE,
  decimal,
  INTEGER,
  MAX_PRECISION,
  NULL_TYPE,
  type SqlType,
  TIMESTAMPTZ,
} from '../../types.js';
import { formatDatum, integerRange, parseDatum } from '../../values/index.js';
import { isRelativeTime, spellOutRelativeTime } from '../../values/temporal-text.js';
import { literalFromText } from '../casts.js';
import type { Binder } from '../context.js';
import { located } from '../errors.js';
import { bindObject } from './object-parameters.js';

const PLAIN_NUMBER = /^[+-]?(?=\.?\d)0*(\d*)(?:\.(\d*))?$/;
const SCIENTIFIC_NUMBER = /^[+-]?(?:\d+\.?\d*|\.\d+)e[+-]?\d+$/i;

/** A number in the narrowest type that holds it exactly. One with an exponent, or too many digits, is a DOUBLE. */
export function numberLiteral(text: string): Literal | undefined {
  const match = PLAIN_NUMBER.exec(text);
  if (!match) return SCIENTIFIC_NUMBER.test(text) ? literalFromText(text, DOUBLE) : undefined;
  const [, whole, fraction] = match;
  const scale = fraction?.length ?? 0;
  if (whole.length + scale > MAX_PRECISION) return literalFromText(text, DOUBLE);
  if (fraction === undefined) {
    const value = BigInt(text);
    const type = [INTEGER, BIGINT].find((kind) => value >= integerRange(kind).min && value <= integerRange(kind).max);
    if (type) return { kind: 'literal', type, value: String(value) };
  }
  return literalFromText(text, decimal(Math.max(whole.length + scale, 1), scale));
}

/** Reads a quoted literal as a type, in the session's time zone. `'now'` and `'today'` go by the statement's start. */
export function readLiteral({ environment, plans }: Binder, text: string, type: SqlType): Literal {
  const { timeZone, evaluate } = environment;
  if (!/^(?:date|time)/.test(type.kind) || !isRelativeTime(text)) return literalFromText(text, type, timeZone);
  const now = parseDatum(evaluate(plans.call('now', [])).value as string, TIMESTAMPTZ) as bigint;
  return literalFromText(spellOutRelativeTime(text, now, timeZone), type, timeZone);
}

function flexible(binder: Binder, literal: Literal, span: Span): Literal {
  binder.flexible.set(literal, span);
  return literal;
}

export function bindLiteral(binder: Binder, { type, text, span }: syntax.Literal): Literal {
  switch (type) {
    case 'null':
      return nullOf(NULL_TYPE);
    case 'boolean':
      return { kind: 'literal', type: BOOLEAN, value: text };
    case 'string':
      return flexible(binder, textLiteral(text), span);
    case 'blob':
      return literalFromText(`\\x${text}`, BLOB);
    case 'number':
      return located(span, () => numberLiteral(text) ?? literalFromText(text, DOUBLE));
  }
}

/** A parameter's value, or an item of it. A string or a number is flexible. */
export function bindValue(binder: Binder, value: unknown, parameter: syntax.Parameter): Literal {
  if (value === null) return nullOf(NULL_TYPE);
  if (typeof value === 'boolean') return { kind: 'literal', type: BOOLEAN, value: String(value) };
  if (typeof value === 'string') return flexible(binder, textLiteral(value), parameter.span);
  if (typeof value === 'number' || typeof value === 'bigint') {
    const isWhole = typeof value === 'bigint' || Number.isSafeInteger(value);
    const whole = isWhole ? numberLiteral(String(value)) : undefined;
    const literal = whole ?? { kind: 'literal', type: DOUBLE, value: formatDatum(Number(value), DOUBLE) };
    return flexible(binder, literal, parameter.span);
  }
  return bindObject(value, parameter);
}
