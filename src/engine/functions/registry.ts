import type { ArgumentType, FunctionCatalog, FunctionKind, Signature } from '../../../planner/catalog.js';
import { implicitCastCost, matchChildren } from '../../../planner/coercion.js';
import { internalError } from '../../../planner/errors.js';
import { asSigned, childTypes, type Field, isNested, type SqlType, sameType, VARCHAR } from '../../../planner/types.js';
import type { Datum } from '../../../planner/values/datum.js';
import type { StatementSettings } from '../api.js';
import { aggregateFunctions, casts, scalarFunctions, tableFunctions, windowFunctions } from './catalog.js';
import type {
  AggregateFunction,
  CastDefinition,
  Overload,
  ScalarFunction,
  TableFunction,
  Types,
  WindowFunction,
} from './definition.js';
import { collects } from './definition.js';

interface Definitions {
  scalar: ScalarFunction;
  aggregate: AggregateFunction;
  window: WindowFunction;
  table: TableFunction;
}

/** Reading a quoted literal as another type is a later choice than any implicit cast. */
const FLEXIBLE_COST = 20;
/** A SUM of BIGINTs may stand where a BIGINT is wanted, as in `repeat('*', sum(n))`. The cast checks its range. */
const NARROWING_COST = 10;
/** A JSON array may stand where a list is wanted, unless the name also has an overload for JSON or for text. */
const FROM_JSON_COST = 12;

/** The built-in functions and a session's own. An overload's number is its place among those of its name. */
export class FunctionRegistry implements FunctionCatalog {
  private readonly overloads: { [Kind in FunctionKind]: Map<string, Definitions[Kind][]> } = {
    scalar: new Map(),
    aggregate: new Map(),
    window: new Map(),
    table: new Map(),
  };

  constructor() {
    for (const definition of scalarFunctions) this.add('scalar', definition);
    for (const definition of aggregateFunctions) this.add('aggregate', definition);
    for (const definition of windowFunctions) this.add('window', definition);
    for (const definition of tableFunctions) this.add('table', definition);
  }

  names(kind: FunctionKind): readonly string[] {
    return [...this.overloads[kind].keys()];
  }

  has(kind: FunctionKind, name: string): boolean {
    return this.overloads[kind].has(name);
  }

  resolve(kind: FunctionKind, name: string, args: readonly ArgumentType[]): Signature | undefined {
    let best: { readonly definition: Overload; readonly types: Types } | undefined;
    let bestCost = Number.POSITIVE_INFINITY;
    for (const definition of this.overloads[kind].get(name) ?? []) {
      const types =
        typeof definition.signature === 'function' ? definition.signature(args, this) : definition.signature;
      if (types?.parameters.length !== args.length) continue;
      const cost = args.reduce((sum, argument, index) => sum + conversionCost(argument, types.parameters[index]), 0);
      // A user's function replaces an earlier one that fits as well.
      if (cost < bestCost || (cost === bestCost && best && definition.isLocal)) {
        best = { definition, types };
        bestCost = cost;
      }
    }
    return best && this.signatureOf(kind, best.definition, best.types);
  }

  canCast(from: SqlType, to: SqlType): boolean {
    if (from.kind === 'struct' && to.kind === 'map') {
      const canCastField = ({ name, type }: Field): boolean => name !== '' && this.canCast(type, to.value);
      return this.canCast(VARCHAR, to.key) && from.fields.every(canCastField);
    }
    if (isNested(from) && isNested(to)) {
      const [sources, targets] = [childTypes(from), childTypes(to)];
      return (
        matchChildren(from, to)?.every(
          (source, index) => source < 0 || this.canCast(sources[source], targets[index]),
        ) ?? false
      );
    }
    return from.kind === 'null' || sameType(from, to) || this.cast(from, to) !== undefined;
  }

  cast(from: SqlType, to: SqlType): CastDefinition | undefined {
    return casts.find((definition) => definition.converts(from, to));
  }

  definition<Kind extends FunctionKind>(kind: Kind, name: string, overload: number): Definitions[Kind] {
    const definition = this.overloads[kind].get(name)?.[overload];
    if (!definition) throw internalError(`there is no ${kind} function ${name}/${overload}`);
    return definition;
  }

  addScalar(
    name: string,
    parameters: readonly SqlType[],
    returns: SqlType,
    bodyFor: (settings: StatementSettings) => (...args: (Datum | null)[]) => Datum | null,
    options: { readonly strict?: boolean; readonly volatile?: boolean } = {},
  ): void {
    this.add('scalar', {
      names: [name],
      signature: { parameters, returns },
      isLocal: true,
      ...options,
      evaluate: ({ settings }) => bodyFor(settings),
    });
  }

  addAggregate(
    name: string,
    parameters: readonly SqlType[],
    returns: SqlType,
    bodyFor: (settings: StatementSettings) => (rows: (Datum | null)[][]) => Datum | null,
  ): void {
    this.add('aggregate', {
      names: [name],
      signature: { parameters, returns },
      isLocal: true,
      collect: ({ settings }) => bodyFor(settings),
    });
  }

  private add<Kind extends FunctionKind>(kind: Kind, definition: Definitions[Kind]): void {
    const byName: Map<string, Definitions[Kind][]> = this.overloads[kind];
    for (const name of definition.names) byName.set(name, [...(byName.get(name) ?? []), definition]);
  }

  private signatureOf(kind: FunctionKind, definition: Overload, { parameters, returns }: Types): Signature {
    const [name] = definition.names;
    const overload = (this.overloads[kind].get(name) as readonly Overload[]).indexOf(definition);
    const { volatile, strict = true } = definition as ScalarFunction;
    return {
      name,
      overload,
      parameters,
      returns,
      volatile,
      strict: kind === 'scalar' && strict,
      collects: collects(definition),
    };
  }
}

function conversionCost({ type, flexible }: ArgumentType, parameter: SqlType): number {
  if (asSigned(type).kind === 'hugeint' && parameter.kind === 'bigint') return NARROWING_COST;
  if (type.kind === 'json' && parameter.kind === 'list') return FROM_JSON_COST;
  return implicitCastCost(type, parameter) ?? (flexible ? FLEXIBLE_COST : Number.POSITIVE_INFINITY);
}
