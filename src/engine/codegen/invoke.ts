import { QuernError } from '../../../planner/errors.js';
import type { Call, Cast, Expression } from '../../../planner/expression.js';
import { isNested, type SqlType, sameType, typeName } from '../../../planner/types.js';
import type { Datum } from '../../../planner/values/datum.js';
import { TRUE } from '../../wasm/terms.js';
import type { Implementation, ScalarFunction } from '../functions/definition.js';
import type { HostTarget } from '../runtime/state.js';
import { anyNull, unlessNull } from './branches.js';
import { callHost } from './host-call.js';
import { datumOf } from './literal.js';
import { castParts } from './nested/cast.js';
import { materialize } from './nested/pack.js';
import type { LambdaBody, Operand } from './nested/view.js';
import type { Site } from './site.js';
import { nullValue, type Value } from './value.js';

export function constantsOf(args: readonly Expression[]): (Datum | null | undefined)[] {
  return args.map((argument) => (argument.kind === 'literal' ? datumOf(argument) : undefined));
}

export function invokeScalar(site: Site, call: Call, args: readonly Value[]): Value {
  const { name, overload, span } = call;
  const definition = site.program.environment.functions.definition('scalar', name, overload);
  if (definition.isLocal) site.program.isLocal = true;
  return invoke(site.with({ span }), definition, { kind: 'scalar', name, overload }, call.args, args, call.type);
}

/** Calls the first overload of a built-in function. */
export function callScalar(site: Site, name: string, args: readonly Value[], returns: SqlType): Value {
  return invokeScalar(site, { kind: 'call', type: returns, name, overload: 0, args: [], span: site.span }, args);
}

export function takesViews(site: Site, { name, overload }: Call): boolean {
  return site.program.environment.functions.definition('scalar', name, overload).emitOnViews !== undefined;
}

/** `values` are the call's arguments other than its lambdas, and `args` what they gave. */
export function invokeOnViews(
  outer: Site,
  { name, overload, span, type: returns }: Call,
  values: readonly Expression[],
  args: readonly Operand[],
  lambdas: readonly LambdaBody[],
): Operand {
  const site = outer.with({ span, guard: TRUE });
  const { functions, settings } = site.program.environment;
  const { emitOnViews } = functions.definition('scalar', name, overload) as Required<ScalarFunction>;
  const fallback = (): Value =>
    callHost(
      site,
      { kind: 'scalar', name, overload },
      args.map((operand) => materialize(site, operand)),
      returns,
    );
  return emitOnViews({
    site,
    code: site.code,
    args,
    lambdas,
    constants: constantsOf(values),
    returns,
    settings,
    fallback,
  });
}

/** Like `invokeCast`, but between nested types it gives a view. */
export function castOperand(site: Site, cast: Pick<Cast, 'type' | 'lenient' | 'span'>, operand: Operand): Operand {
  const { type } = cast;
  if (sameType(operand.type, type)) return operand;
  if (type.kind === 'null') return nullValue(type);
  if (!isNested(type) || !isNested(operand.type)) return invokeCast(site, cast, materialize(site, operand));
  return castParts(
    site,
    operand,
    type,
    (reader, part, partType) => castOperand(reader, { ...cast, type: partType }, part),
    cast.lenient,
  );
}

export function invokeCast(
  site: Site,
  { type, operand, lenient = false, span }: Pick<Cast, 'type' | 'lenient' | 'span'> & Partial<Pick<Cast, 'operand'>>,
  value: Value,
): Value {
  if (sameType(value.type, type)) return value;
  if (value.type.kind === 'null') return nullValue(type);
  const definition = site.program.environment.functions.cast(value.type, type);
  if (!definition)
    throw new QuernError('TYPE_MISMATCH', `cannot cast ${typeName(value.type)} to ${typeName(type)}`, { span });
  const implementation = lenient ? { emit: definition.emitLenient } : definition;
  return invoke(
    site.with({ span }),
    implementation,
    { kind: 'cast', lenient },
    operand ? [operand] : [],
    [value],
    type,
  );
}

function invoke(
  outer: Site,
  implementation: Implementation,
  target: HostTarget,
  expressions: readonly Expression[],
  args: readonly Value[],
  returns: SqlType,
): Value {
  const run = (site: Site): Value => {
    const fallback = (): Value => callHost(site, target, args, returns);
    if (!implementation.emit) return fallback();
    const { settings } = site.program.environment;
    const constants = constantsOf(expressions);
    return implementation.emit({ site, code: site.code, args, constants, returns, settings, fallback });
  };
  const site = outer.with({ guard: TRUE });
  if (implementation.strict === false) return run(site);
  const isNull = site.code.let(anyNull(args));
  if (!implementation.branchless || isNull.constant !== undefined) {
    return unlessNull(site, returns, isNull, () => run(site));
  }
  const result = run(site.with({ guard: isNull.not() }));
  return { ...result, isNull: site.code.let(result.isNull.or(isNull)) };
}
