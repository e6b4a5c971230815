import { textLiteral } from '../../construct.js';
import type { Span } from '../../errors.js';
import type { Expression } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import { BOOLEAN, DOUBLE, isExactNumber, TIMESTAMPTZ } from '../../types.js';
import { castTo, literalFromText } from '../casts.js';
import type { Binder, Context } from '../context.js';
import { invalidQuery } from '../errors.js';
import { CATALOG_NAME } from '../namespace.js';
import { settingNamed } from '../rules.js';
import { checkPlainCall } from './calls.js';
import { argumentsOf } from './conditionals.js';
import { bindAll } from './expression.js';
import { callScalar } from './invocation.js';

/* Expressions whose meaning depends on what SET has chosen. */

export function bindCurrentSetting(context: Context, call: syntax.Call): Expression {
  const { timeZone, rules } = context.binder.environment;
  checkPlainCall(call);
  const [name] = bindAll(context, argumentsOf(call, 1));
  if (name.kind !== 'literal' || name.type.kind !== 'varchar' || name.value === null) {
    throw invalidQuery("current_setting takes a setting's name, as a constant", call.span);
  }
  switch (settingNamed(name.value, call.span)) {
    case 'timezone':
      return textLiteral(timeZone);
    case 'integer_division':
      return { kind: 'literal', type: BOOLEAN, value: String(rules.integerDivision) };
    case 'default_null_order':
      return textLiteral(rules.nullOrder);
    case 'search_path':
      return textLiteral(rules.searchPath.join(', '));
  }
}

export const CURRENT_NAMES: ReadonlySet<string> = new Set(['current_schema', 'current_catalog', 'current_database']);

function currentName({ binder }: Context, name: string): Expression {
  return textLiteral(name === 'current_schema' ? binder.environment.rules.searchPath[0] : CATALOG_NAME);
}

export function bindCurrentName(context: Context, call: syntax.Call): Expression {
  checkPlainCall(call);
  argumentsOf(call, 0);
  return currentName(context, call.name);
}

/** `current_schema` and `current_catalog` need no brackets, unless a column has the name. */
export function bindBareCurrentName(context: Context, { path }: syntax.ColumnReference): Expression | undefined {
  const name = path.length === 1 && path[0].quote === 'none' ? path[0].text.toLowerCase() : '';
  return name === 'current_schema' || name === 'current_catalog' ? currentName(context, name) : undefined;
}

/** Inside a transaction, `now()` stays at its start, while this moves on with each statement. */
export function bindStatementTime({ binder }: Context, call: syntax.Call): Expression {
  checkPlainCall(call);
  argumentsOf(call, 0);
  const { statementStart } = binder.environment;
  if (statementStart === undefined) return binder.plans.call('now', []);
  return literalFromText(new Date(statementStart).toISOString(), TIMESTAMPTZ, 'UTC');
}

export function bindDivision(binder: Binder, operands: readonly Expression[], span: Span): Expression {
  const quotient = callScalar(binder, '/', operands, span);
  if (binder.environment.rules.integerDivision || quotient.kind !== 'call' || !isExactNumber(quotient.type))
    return quotient;
  const floats = quotient.args.map((operand) => castTo(operand, DOUBLE, span));
  return callScalar(binder, '/', floats, span);
}
