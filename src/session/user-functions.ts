import { bindTypeName } from '../../planner/bind/index.js';
import { QuernError } from '../../planner/errors.js';
import { parseTypeName } from '../../planner/parse/index.js';
import type { SqlType } from '../../planner/types.js';
import type { Datum } from '../../planner/values/datum.js';
import { asCast, datumConverter, type ToDatum } from '../../planner/values/from-javascript.js';
import { foldCase } from '../catalog/names.js';
import { generate } from '../columns/generate.js';
import { type FromDatum, type ValueOptions, valueConverter } from '../columns/values.js';
import type { Session } from './context.js';
import { checkOptionNames, invalidOption } from './options.js';
import { VALUE_OPTIONS, valueOptions } from './value-options.js';

/** Types are spelt as in SQL. Arguments arrive in the forms that rows have, under the same value options. */
interface UserSignature extends ValueOptions {
  readonly parameters: readonly string[];
  readonly returns: string;
  /** NULL arguments arrive as `null`. Otherwise they make a call's result NULL, and an aggregate skips their row. */
  readonly nulls?: boolean;
}

export interface FunctionDefinition extends UserSignature {
  /** It may give different results for the same arguments, so no call is folded, moved or shared. */
  readonly volatile?: boolean;
}

export interface AggregateDefinition<State, Arguments extends unknown[]> extends UserSignature {
  /** The state of a group before its first row. */
  initial(): State;
  /** Gives the next state. Giving `undefined` keeps the same one, which it may have changed. */
  step(state: State, ...args: Arguments): State | undefined;
  /** Gives the result. By default that is the state. */
  finish?(state: State): unknown;
}

type Datums = readonly (Datum | null)[];

const SIGNATURE_OPTIONS = ['parameters', 'returns', 'nulls', ...VALUE_OPTIONS];

/** A function's declaration, checked. */
interface Declaration {
  readonly name: string;
  readonly parameters: readonly SqlType[];
  readonly returns: SqlType;
  readonly options: ValueOptions;
}

function declare(name: string, signature: UserSignature, defaults: ValueOptions): Declaration {
  if (typeof name !== 'string' || !/^[\p{L}_][\p{L}\p{N}_]*$/u.test(name)) {
    throw invalidOption("a function's name", 'letters, digits and underscores', name);
  }
  if (!Array.isArray(signature.parameters)) {
    throw invalidOption('parameters', 'an array of SQL types', signature.parameters);
  }
  const parameters = signature.parameters.map((type) => readType('a parameter', type));
  const returns = readType('returns', signature.returns);
  return { name, parameters, returns, options: valueOptions(signature, defaults) };
}

/** Code that tells whether a result needs no conversion. */
const IS_DATUM: Partial<Record<SqlType['kind'], string>> = {
  double: "typeof value === 'number'",
  integer: "typeof value === 'number' && Object.is(value, value | 0)",
  boolean: "typeof value === 'boolean'",
};

/** Carries values between one statement and a user's function. */
class Boundary {
  private readonly name: string;
  private readonly converters: FromDatum[];
  private readonly toDatum: ToDatum;
  private readonly returns: SqlType;

  constructor({ name, parameters, returns, options }: Declaration, timeZone: string) {
    const forms = { ...options, timeZone, place: `an argument of ${name}` };
    this.name = name;
    this.returns = returns;
    this.converters = parameters.map((type) => valueConverter(type, forms));
    this.toDatum = datumConverter(returns, asCast(timeZone, options.json === 'string' || !!options.text));
  }

  values(args: Datums): unknown[] {
    return args.map((datum, index) => (datum === null ? null : this.converters[index](datum)));
  }

  /** Calls `body` for one row. Each function has code of its own, so that V8 can inline it and its conversions. */
  scalar(body: unknown): (...args: Datums) => Datum | null {
    const { name, converters, returns } = this;
    const datums = converters.map((_, index) => `datum${index}`);
    const code = `// ${JSON.stringify(name)}
      const [${datums.map((datum) => `from_${datum}`)}] = converters;
      return (${datums}) => {
        let value;
        try {
          value = body(${datums.map((datum) => `${datum} === null ? null : from_${datum}(${datum})`)});
        } catch (cause) {
          throw boundary.failure(cause);
        }
        return ${IS_DATUM[returns.kind] ?? false} ? value : boundary.datum(value);
      };`;
    return generate(code, { converters, body, boundary: this });
  }

  result(compute: () => unknown): Datum | null {
    let value: unknown;
    try {
      value = compute();
    } catch (cause) {
      throw this.failure(cause);
    }
    return this.datum(value);
  }

  failure(cause: unknown): QuernError {
    if (cause instanceof QuernError) return cause;
    const reason = cause instanceof Error ? cause.message : String(cause);
    return new QuernError('USER_ERROR', `function ${this.name} failed: ${reason}`, { cause });
  }

  datum(value: unknown): Datum | null {
    try {
      return this.toDatum(value);
    } catch (cause) {
      const message = `function ${this.name} gave a wrong result: ${(cause as Error).message}`;
      throw new QuernError('USER_ERROR', message, { cause });
    }
  }
}

function readType(what: string, text: string): SqlType {
  try {
    return bindTypeName(parseTypeName(text));
  } catch {
    throw invalidOption(what, 'a SQL type such as INTEGER or DECIMAL(15,2)', text);
  }
}

function checkFunction(name: string, value: unknown): void {
  if (typeof value !== 'function') throw invalidOption(name, 'a function', value);
}

export function addFunction<Arguments extends unknown[]>(
  { engine, values }: Session,
  name: string,
  definition: FunctionDefinition,
  body: (...args: Arguments) => unknown,
): void {
  checkOptionNames(definition, [...SIGNATURE_OPTIONS, 'volatile']);
  checkFunction("a function's body", body);
  const declaration = declare(name, definition, values);
  engine.functions.addScalar(
    foldCase(name),
    declaration.parameters,
    declaration.returns,
    ({ timeZone }) => new Boundary(declaration, timeZone).scalar(body),
    { strict: !definition.nulls, volatile: definition.volatile },
  );
}

export function addAggregate<State, Arguments extends unknown[]>(
  { engine, values }: Session,
  name: string,
  definition: AggregateDefinition<State, Arguments>,
): void {
  checkOptionNames(definition, [...SIGNATURE_OPTIONS, 'initial', 'step', 'finish']);
  checkFunction('initial', definition.initial);
  checkFunction('step', definition.step);
  if (definition.finish !== undefined) checkFunction('finish', definition.finish);
  const declaration = declare(name, definition, values);
  const fold = (boundary: Boundary, rows: readonly Datums[]): unknown => {
    let state = definition.initial();
    for (const row of rows) {
      if (!definition.nulls && row.includes(null)) continue;
      const next = definition.step(state, ...(boundary.values(row) as Arguments));
      if (next !== undefined) state = next;
    }
    return definition.finish ? definition.finish(state) : state;
  };
  engine.functions.addAggregate(foldCase(name), declaration.parameters, declaration.returns, ({ timeZone }) => {
    const boundary = new Boundary(declaration, timeZone);
    return (rows) => boundary.result(() => fold(boundary, rows));
  });
}
