import { implicitCastCost } from '../../coercion.js';
import { internalError } from '../../errors.js';
import type { ColumnId, Expression } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import { isInteger, type SqlType, typeName } from '../../types.js';
import type { Binder, Context } from '../context.js';
import { invalidQuery } from '../errors.js';
import { Namespace } from '../namespace.js';
import { bindTypeName } from '../type-names.js';
import { typeMismatch } from './conversion.js';
import { bindExpression } from './expression.js';
import { enclosing } from './names.js';

/*
 * A macro's body cannot name its caller's columns, and the body's own tables cannot capture a name in an argument. So
 * the body is bound with the names around it concealed, and an argument is bound where the call was written.
 */

/** Any implicit cast is a better fit than a constant that is read as another type, and that than an untyped parameter. */
const CONSTANT_COST = 20;
const UNTYPED_COST = 100;

/** It has no names. An aggregate can still tell by it which query its columns belong to. */
class ConcealedNames extends Namespace {
  constructor(
    readonly concealed: Namespace,
    /** Set at the level where the call stands. */
    readonly entry?: { readonly call: syntax.MacroCall; readonly caller: Context },
  ) {
    super();
  }

  override has(id: ColumnId): boolean {
    return this.concealed.has(id);
  }
}

function conceal(level: Context, entry?: ConcealedNames['entry']): Context {
  const parent = level.parent && conceal(level.parent);
  // The caller's lambda variables lose their names but keep their ids, which the body's own must not take.
  const variables = level.variables?.map((variable) => ({ ...variable, name: '' }));
  return { ...level, parent, names: new ConcealedNames(level.names, entry), aliases: undefined, variables };
}

function conversionCost(binder: Binder, argument: Expression, type: SqlType): number {
  const isAdaptable =
    binder.flexible.has(argument) || (argument.kind === 'literal' && isInteger(argument.type) && isInteger(type));
  return implicitCastCost(argument.type, type) ?? (isAdaptable ? CONSTANT_COST : Number.POSITIVE_INFINITY);
}

function chooseBody(context: Context, call: syntax.MacroCall): syntax.Expression {
  const { binder } = context;
  const { name, overloads, span } = call;
  const args = call.arguments.map((argument, index) =>
    overloads.some(({ types }) => types[index]) ? bindExpression(context, argument) : undefined,
  );
  const costs = overloads.map(({ types }) =>
    args.reduce((sum, argument, index) => {
      const type = types[index];
      return sum + (argument && type ? conversionCost(binder, argument, bindTypeName(type)) : UNTYPED_COST);
    }, 0),
  );
  const least = Math.min(...costs);
  if (least === Number.POSITIVE_INFINITY) {
    const types = args.map((argument) => (argument ? typeName(argument.type) : 'any'));
    const typed = args.flatMap((argument) => argument ?? []);
    throw typeMismatch(binder, `there is no macro ${name}(${types.join(', ')})`, span, typed, 'add a CAST');
  }
  if (costs.indexOf(least) !== costs.lastIndexOf(least)) {
    throw invalidQuery(`several overloads of ${name} fit these arguments`, span, 'add a CAST, or name the arguments');
  }
  return overloads[costs.indexOf(least)].body;
}

/** The body that a call stands for, and the context to bind it in. */
export function enterMacro(caller: Context, call: syntax.MacroCall): { context: Context; body: syntax.Expression } {
  return { body: chooseBody(caller, call), context: conceal(caller, { call, caller }) };
}

export function bindMacro(caller: Context, call: syntax.MacroCall): Expression {
  const { context, body } = enterMacro(caller, call);
  return bindExpression(context, body);
}

/** Which kinds of function the argument may call depends on its place in the body, such as inside an aggregate. */
export function bindMacroArgument(context: Context, { id, index, span }: syntax.MacroArgument): Expression {
  for (const { names: outermost, clause, aggregates, windows, expansions } of enclosing(context)) {
    for (let names = outermost; names instanceof ConcealedNames; names = names.concealed) {
      if (names.entry?.call.id !== id) continue;
      const { call, caller } = names.entry;
      // Each use binds the argument again, which nested calls multiply.
      if (call.arguments[index].kind !== 'column') context.binder.countExpansion(span);
      return bindExpression({ ...caller, clause, aggregates, windows, expansions }, call.arguments[index]);
    }
  }
  throw internalError("a macro's argument is outside its call");
}
