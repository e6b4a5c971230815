import type { ArgumentType, FunctionKind, Signature } from '../../catalog.js';
import { textLiteral } from '../../construct.js';
import type { QuernError, Span } from '../../errors.js';
import type { Expression, Invocation } from '../../expression.js';
import { CASELESS_TEXT, withCollationOf, withWrittenCollation } from '../../keys/collation.js';
import { ignoresCase } from '../../keys/key-type.js';
import { isExactNumber, isNumber, JSON_TYPE, typeName } from '../../types.js';
import { castTo } from '../casts.js';
import type { Binder } from '../context.js';
import { adaptTo, typeMismatch } from './conversion.js';
import { adaptContainer, isContainerParameter } from './object-parameters.js';

export interface Resolved {
  readonly signature: Signature;
  readonly invocation: Invocation;
}

function argumentType(binder: Binder, argument: Expression): ArgumentType {
  if (argument.kind !== 'literal') return { type: argument.type, isLambda: argument.kind === 'lambda' };
  const flexible = argument.type.kind === 'varchar' && binder.flexible.has(argument);
  return { type: argument.type, flexible, literal: argument.value };
}

function noOverload(binder: Binder, name: string, args: readonly Expression[], span: Span): QuernError {
  const types = args.map(({ type }) => typeName(type));
  const operator = name === 'negate' ? '-' : name;
  const message = /^\w/.test(operator)
    ? `there is no function ${name}(${types.join(', ')})`
    : `there is no operator ${types.length === 1 ? `${operator} ${types[0]}` : types.join(` ${operator} `)}`;
  return typeMismatch(binder, message, span, args, 'check the arguments, or add a CAST');
}

/** Picks the overload of a function that the catalog has, and converts the arguments for it. */
export function invoke(
  binder: Binder,
  kind: FunctionKind,
  name: string,
  given: readonly Expression[],
  span: Span,
): Resolved {
  const isFlexible = (argument: Expression): boolean => binder.flexible.has(argument);
  const resolve = (args: readonly Expression[]): Signature | undefined =>
    binder.environment.functions.resolve(
      kind,
      name,
      args.map((argument) => argumentType(binder, argument)),
    );

  // A number given as a parameter is exact beside an exact number, and text where no number fits.
  const exact = given.find((argument) => isExactNumber(argument.type) && !isFlexible(argument));
  let args = given.map((item) => (exact && isNumber(item.type) ? adaptTo(binder, item, exact.type) : item));
  let signature = resolve(args);
  if (!signature && given.some(isFlexible)) {
    args = given.map((item) => (isFlexible(item) && item.kind === 'literal' ? textLiteral(item.value ?? '') : item));
    signature = resolve(args);
  }
  // An array or an object also stands for its JSON.
  if (!signature && given.some(isContainerParameter)) {
    args = given.map((item) => (isContainerParameter(item) ? adaptTo(binder, item, JSON_TYPE) : item));
    signature = resolve(args);
  }
  if (signature && args.some(isFlexible)) {
    // Text that turns out to be a number brings its own scale, which the overload must make room for.
    const { parameters } = signature;
    args = args.map((item, index) => (item.type.kind === 'varchar' ? adaptTo(binder, item, parameters[index]) : item));
    if (parameters.some(isExactNumber)) signature = resolve(args);
  }
  if (!signature) throw noOverload(binder, name, given, span);
  const { parameters, overload } = signature;
  const converted = args.map((argument, index) =>
    castTo(adaptContainer(argument, parameters[index], binder.environment.timeZone), parameters[index], span),
  );
  return { signature, invocation: { name: signature.name, overload, args: converted, span } };
}

export function callScalar(binder: Binder, name: string, args: readonly Expression[], span: Span): Expression {
  if (binder.plans.elements.isReadAsJson(name, args))
    return callScalar(binder, name, args.with(0, callScalar(binder, 'to_json', [args[0]], span)), span);
  const { signature, invocation } = invoke(binder, 'scalar', name, withWrittenCollation(args), span);
  const given = (signature.volatile && binder.environment.onVolatileCall?.(invocation)) || invocation.args;
  const call: Expression = {
    kind: 'call',
    type: signature.returns,
    ...invocation,
    args: given,
    volatile: signature.volatile,
  };
  const staysCaseless = call.type.kind === 'varchar' && invocation.args.some(({ type }) => ignoresCase(type));
  return staysCaseless ? withCollationOf(call, CASELESS_TEXT) : call;
}
