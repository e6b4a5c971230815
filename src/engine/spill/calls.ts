import type { FunctionKind } from '../../../planner/catalog.js';
import { internalError } from '../../../planner/errors.js';
import type { Expression, Invocation } from '../../../planner/expression.js';
import { castTo } from '../../../planner/optimize/expressions.js';
import type { SqlType } from '../../../planner/types.js';
import type { OperatorContext } from '../operators/context.js';

// Calls of built-in functions, for the plans that spilling makes up.

export function invocation(
  { execution: { environment } }: OperatorContext,
  kind: FunctionKind,
  name: string,
  args: readonly Expression[],
): Invocation & { readonly type: SqlType } {
  const signature = environment.functions.resolve(
    kind,
    name,
    args.map(({ type }) => ({ type })),
  );
  if (!signature) throw internalError(`there is no ${kind} function ${name} for a spilled plan`);
  const { overload, parameters, returns } = signature;
  return { name, overload, type: returns, args: args.map((argument, index) => castTo(argument, parameters[index])) };
}

export function operate(context: OperatorContext, left: Expression, operator: string, right: Expression): Expression {
  return { kind: 'call', ...invocation(context, 'scalar', operator, [left, right]) };
}
