import type { FunctionKind } from '../../catalog.js';
import { textLiteral } from '../../construct.js';
import { QuernError } from '../../errors.js';
import type { Expression } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import { BIGINT } from '../../types.js';
import { timeUnit } from '../../values/index.js';
import type { Binder, Context } from '../context.js';
import { invalidQuery, unsupported } from '../errors.js';
import { didYouMean } from '../suggest.js';
import { bindAggregate, bindGroupingCall } from './aggregates.js';
import { collated, isCollate } from './collate.js';
import { SPECIAL_FORMS } from './conditionals.js';
import { adaptTo } from './conversion.js';
import { bindExpansion } from './expansions.js';
import { bindExpression } from './expression.js';
import { expandFill } from './fill.js';
import { callScalar } from './invocation.js';
import { bindFromJson, TAKES_STRUCTURE } from './json.js';
import { LAMBDA_FORMS } from './lambdas.js';
import { bindListArgument } from './list-arguments.js';
import { withSortOrder } from './list-sorts.js';
import { expandMacro, MACRO_NAMES } from './macros.js';
import { withSeriesAsLists } from './series.js';
import { bindCurrentName, bindCurrentSetting, bindStatementTime, CURRENT_NAMES } from './settings.js';
import { STRUCT_FORMS, subscript } from './structs.js';
import { bindArguments } from './whole-rows.js';
import { bindWindowCall } from './windows.js';

const FUNCTION_KINDS: readonly FunctionKind[] = ['scalar', 'aggregate', 'window', 'table'];

/** The fields for which `date_part('year', x)` is `year(x)`. */
const FIELD_FUNCTIONS = new Set(['year', 'quarter', 'month', 'week', 'day', 'hour', 'minute']);

/** Refuses the parts of a call that only aggregates and window functions take. */
export function checkPlainCall(call: syntax.Call): void {
  const parts = {
    '*': call.star,
    DISTINCT: call.distinct,
    'ORDER BY': call.orderBy.length > 0,
    'WITHIN GROUP': call.withinGroup.length > 0,
    FILTER: call.filter,
    'IGNORE NULLS': call.ignoreNulls,
    OVER: call.over,
  };
  const given = Object.entries(parts).find(([, isGiven]) => isGiven)?.[0];
  if (given) throw invalidQuery(`${call.name} is not an aggregate, so it does not take ${given}`, call.span);
}

export function checkPositionalArguments({ name, namedArguments }: syntax.Call): void {
  if (namedArguments.length > 0) throw unsupported(`a named argument of ${name}`, namedArguments[0].span);
}

/** `substring` also takes a pattern, but digits in a parameter, as a command line gives them, mean a position. */
function withPositions(binder: Binder, call: syntax.Call, args: readonly Expression[]): Expression[] {
  return args.map((argument, index) => {
    const isParameter = index > 0 && call.arguments[index].kind === 'parameter';
    const isInteger = argument.kind === 'literal' && /^-?\d+$/.test(argument.value ?? '');
    return isParameter && isInteger ? adaptTo(binder, argument, BIGINT) : argument;
  });
}

function bindScalarCall(context: Context, call: syntax.Call, args: readonly Expression[]): Expression {
  const { binder } = context;
  const { name, span } = call;
  const withList = bindListArgument(binder, name, args, span);
  if (withList) return withList;
  if (name === 'substring') return callScalar(binder, name, withPositions(binder, call, args), span);
  if (TAKES_STRUCTURE.test(name)) return bindFromJson(context, name, args, span);
  if (name === 'make_date' && args.length === 1 && args[0].type.kind === 'struct') {
    const struct = binder.deferred.repeatable(args[0]);
    const parts = ['year', 'month', 'day'].map((part) => subscript(binder, struct, textLiteral(part), span));
    return callScalar(binder, name, parts, span);
  }
  if (isCollate(call)) return collated(args[0], call);
  const isSubscript =
    name === 'element_at' || (args[0]?.type.kind === 'struct' && /^(?:struct|array)_extract/.test(name));
  if (isSubscript && args.length === 2) return subscript(binder, args[0], args[1], span);
  const [field, operand] = args;
  if (name === 'date_part' && args.length === 2 && field.kind === 'literal') {
    const unit = timeUnit(field.value ?? '') ?? '';
    const hasFunction = FIELD_FUNCTIONS.has(unit) && binder.environment.functions.resolve('scalar', unit, [operand]);
    if (hasFunction) return callScalar(binder, unit, [operand], span);
  }
  return callScalar(binder, name, withSortOrder(binder, name, args), span);
}

const INTERVAL_FIELDS = ['years', 'months', 'weeks', 'days', 'hours', 'mins', 'secs'];

/** `make_interval(days => 3)`, with zeros for the fields that are not given. */
function withIntervalFields(call: syntax.Call): syntax.Call {
  const values: (syntax.Expression | undefined)[] = [...call.arguments];
  for (const { name, value } of call.namedArguments) {
    const position = INTERVAL_FIELDS.indexOf(name.text.toLowerCase());
    if (position < 0 || values[position]) {
      throw invalidQuery(`make_interval takes each of ${INTERVAL_FIELDS.join(', ')} at most once`, name.span);
    }
    values[position] = value;
  }
  const zero: syntax.Literal = { kind: 'literal', type: 'number', text: '0', span: call.span };
  return { ...call, arguments: Array.from(values, (value) => value ?? zero), namedArguments: [] };
}

/** `quantile_cont(x, [0.1, 0.9])` as a list of calls, or NULL where those are. */
function eachFraction(call: syntax.Call): syntax.Expression | undefined {
  const { span } = call;
  const place = Math.min(1, call.arguments.length - 1);
  const fractions = call.arguments[place];
  if (
    !/^(?:percentile_|(?:approx_|reservoir_)?quantile)/.test(call.name) ||
    fractions?.kind !== 'list' ||
    fractions.items.length === 0
  )
    return undefined;
  const items = fractions.items.map((fraction) => ({ ...call, arguments: call.arguments.with(place, fraction) }));
  const when: syntax.IsTest = { kind: 'is', test: 'null', negated: true, operand: items[0], span };
  return { kind: 'case', branches: [{ when, result: { kind: 'list', items, span } }], span };
}

export function bindCall(context: Context, written: syntax.Call): Expression {
  const call = withSeriesAsLists(context, written.name === 'make_interval' ? withIntervalFields(written) : written);
  const { functions } = context.binder.environment;
  const { name } = call;
  const nestedForm = STRUCT_FORMS.get(name) ?? LAMBDA_FORMS.get(name);
  if (!STRUCT_FORMS.has(name) && name !== 'unnest') checkPositionalArguments(call);
  if (nestedForm) {
    checkPlainCall(call);
    return nestedForm(context, call);
  }
  const fractions = eachFraction(call);
  if (fractions) return bindExpression(context, fractions);
  if (name === 'fill' && call.over && !functions.has('aggregate', name))
    return bindExpression(context, expandFill(context, call, call.over));
  // These are computed for rows, before any lambda around them is.
  const overRows = context.variables
    ? { ...context, variables: context.variables.map(({ name }) => ({ name })) }
    : context;
  if (functions.has('window', name) && call.over) return bindWindowCall(overRows, call, call.over);
  if (functions.has('aggregate', name)) {
    return call.over ? bindWindowCall(overRows, call, call.over) : bindAggregate(overRows, call);
  }
  if (functions.has('window', name)) {
    throw invalidQuery(`${name} is a window function`, call.span, 'add OVER (...)');
  }
  const special = name === 'grouping' || name === 'grouping_id' ? bindGroupingCall : SPECIAL_FORMS.get(name);
  if (special || functions.has('scalar', name)) {
    checkPlainCall(call);
    return special ? special(context, call) : bindScalarCall(context, call, bindArguments(context, call));
  }
  if (functions.has('table', name)) return bindExpansion(overRows, call);
  if (name === 'current_setting') return bindCurrentSetting(context, call);
  if (name === 'statement_timestamp' || name === 'clock_timestamp') return bindStatementTime(context, call);
  if (CURRENT_NAMES.has(name)) return bindCurrentName(context, call);
  const expansion = expandMacro(context.binder, call);
  if (expansion) return bindExpression(context, expansion);
  const hint = didYouMean(name, [
    ...FUNCTION_KINDS.flatMap((kind) => functions.names(kind)),
    ...SPECIAL_FORMS.keys(),
    ...MACRO_NAMES,
  ]);
  throw new QuernError('UNKNOWN_FUNCTION', `unknown function "${name}"`, { span: call.nameSpan, hint });
}
