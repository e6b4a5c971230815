import type { ArgumentType } from '../../../planner/catalog.js';
import { commonType, withRoomFor } from '../../../planner/coercion.js';
import { NULL_TYPE, type SqlType, VARCHAR } from '../../../planner/types.js';
import type { Body, Overload, ScalarFunction, Types } from './definition.js';

export type Resolver = (args: readonly ArgumentType[]) => Types | undefined;

/** In a list of parameters: the argument keeps its own type. As a result: the type of the first argument. */
export const ANY = Symbol('any type');
type Pattern = SqlType | typeof ANY;

function resolve(parameters: readonly Pattern[], returns: Pattern, args: readonly ArgumentType[]): Types {
  const types = args.map(({ type }, index) => {
    const parameter = parameters[Math.min(index, parameters.length - 1)];
    if (parameter !== ANY) return parameter;
    return type.kind === 'null' ? VARCHAR : type;
  });
  return { parameters: types, returns: returns === ANY ? types[0] : returns };
}

/** The parameters after the first `required` may be left out. */
export function takes(parameters: readonly Pattern[], returns: Pattern, required = parameters.length): Resolver {
  return (args) =>
    args.length >= required && args.length <= parameters.length ? resolve(parameters, returns, args) : undefined;
}

/** The last parameter may be repeated. */
export function takesMany(parameters: readonly Pattern[], returns: Pattern, required = parameters.length): Resolver {
  return (args) => (args.length >= required ? resolve(parameters, returns, args) : undefined);
}

/** The type in which all the arguments meet. Quoted literals follow the others. */
export function sharedType(args: readonly ArgumentType[]): SqlType | undefined {
  const meet = (some: readonly ArgumentType[]): SqlType | undefined =>
    some.reduce<SqlType | undefined>((shared, { type }) => shared && commonType(shared, type), NULL_TYPE);
  const typed = meet(args.filter(({ flexible, type }) => !flexible || type.kind !== 'varchar'));
  if (typed?.kind === 'null') return meet(args);
  return typed && args.reduce((type, { literal }) => withRoomFor(type, literal), typed);
}

/** A function in JavaScript that needs to know nothing but its arguments. */
export function plain(names: readonly string[], signature: Overload['signature'], body: Body): ScalarFunction {
  return { names, signature, evaluate: () => body };
}
