import { QuernError } from '../../planner/errors.js';
import {
  childTypes,
  hasNanoseconds,
  type MapType,
  type NestedType,
  type SqlType,
  type StructType,
} from '../../planner/types.js';
import {
  type Datum,
  decimalToNumber,
  floorDivide,
  formatDatum,
  formatIso,
  infiniteSign,
  type NestedDatum,
  shortestReal,
} from '../../planner/values/index.js';
import { decimalValue } from '../../planner/values/wide-decimal.js';
import { generate, literalCode } from './generate.js';

// The one way from a Datum to a JavaScript value. `planner/values/from-javascript.ts` is the way back.

/** How SQL values appear in JavaScript. With none of these set, `JSON.stringify` accepts every row. */
export interface ValueOptions {
  /** BIGINT, HUGEINT, UINTEGER and UBIGINT are bigints. Otherwise they are numbers, and one beyond 2^53 is an error. */
  readonly bigint?: boolean;
  /** DECIMAL is an exact string by default. */
  readonly decimals?: 'string' | 'number';
  /** DATE and timestamps are ISO strings by default. A `Date` drops microseconds, and reads a TIMESTAMP as UTC. */
  readonly dates?: 'string' | 'date';
  /** JSON is parsed by default, which rounds its numbers to doubles. */
  readonly json?: 'parsed' | 'string';
  /** Every value is the string that a cast to VARCHAR gives. */
  readonly text?: boolean;
}

export interface ValueForms extends Omit<ValueOptions, 'decimals'> {
  /** `wide` gives a number, or a `WideDecimal` where a number would lose digits. */
  readonly decimals?: ValueOptions['decimals'] | 'wide';
  readonly timeZone: string;
  /** Where the value is, for errors. */
  readonly place: string;
  /** Strings may be cut from one of the whole column, which is quicker, but keeps that alive as long as any of them. */
  readonly sharesText?: boolean;
}

export type FromDatum = (datum: Datum) => unknown;

/** Gives the value that a row's number or a Datum stands for. */
export interface Getter<Input> {
  get(input: Input): unknown;
}

const MILLISECONDS_PER_DAY = 86_400_000;
const REMEMBERED_DATES = 65_536;

/** Converts a type's datums to what users see. */
export function valueConverter(type: SqlType, forms: ValueForms): FromDatum {
  const { timeZone, place } = forms;
  if (forms.text) return (datum) => formatDatum(datum, type, timeZone);
  const iso = (datum: Datum): string => formatIso(datum, type, timeZone);
  switch (type.kind) {
    case 'bigint':
    case 'uinteger':
    case 'ubigint':
    case 'hugeint':
      return forms.bigint ? unchanged : (datum) => exactNumber(datum as bigint, place);
    case 'decimal':
      if (forms.decimals === 'wide') return (datum) => decimalValue(datum as bigint, type.scale);
      return forms.decimals === 'number' ? (datum) => decimalToNumber(datum as bigint, type.scale) : iso;
    case 'real':
      return (datum) => shortestReal(datum as number);
    case 'date':
      return forms.dates === 'date' ? (datum) => toDate(datum as number, type, place) : remembering(iso);
    case 'timestamp':
    case 'timestamptz':
    case 'timestamp_ns':
    case 'timestamptz_ns':
      return forms.dates === 'date' ? (datum) => toDate(datum as bigint, type, place) : iso;
    case 'time':
    case 'time_ns':
    case 'interval':
    case 'enum':
      return iso;
    case 'json':
      return forms.json === 'string' ? unchanged : (datum) => JSON.parse(datum as string);
    case 'list':
    case 'struct':
    case 'map':
      return nestedConverter(type, forms) as FromDatum;
    default:
      return unchanged;
  }
}

function nestedConverter(type: NestedType, forms: ValueForms): (datum: NestedDatum) => unknown {
  const converters = (type.kind === 'map' ? [type.value] : childTypes(type)).map((part) => {
    const convert = valueConverter(part, forms);
    return (datum: Datum | null) => (datum === null ? null : convert(datum));
  });
  if (type.kind === 'list') return (elements) => elements.map(converters[0]);
  if (type.kind === 'struct') {
    const fields = converters.map((convert, index) => ({ get: (datum: NestedDatum) => convert(datum[index]) }));
    return recordMaker(namesOf(type), fields);
  }
  const nameOf = keyNamer(type, forms);
  return (entries) => {
    const object = {};
    for (const [key, value] of entries as NestedDatum[]) setOwn(object, nameOf(key as Datum), converters[0](value));
    return object;
  };
}

/** A struct without names is an array. */
export function namesOf({ fields }: StructType): string[] | undefined {
  return fields[0].name === '' ? undefined : fields.map(({ name }) => name);
}

/** Makes objects of one shape, or without names arrays. */
export function recordMaker<Input>(
  names: readonly string[] | undefined,
  fields: readonly Getter<Input>[],
): (input: Input) => unknown {
  const variables = fields.map((_, index) => `field${index}`);
  const values = variables.map((variable) => `${variable}.get(input)`);
  const classes = fields.map((field) => field.constructor.name);
  return generate(`// ${classes}\nconst [${variables}] = fields;\nreturn (input) => (${literalCode(names, values)});`, {
    fields,
  });
}

/** A map is an object. Its keys are texts that no option changes, and that a cast reads back. */
export function keyNamer({ key }: MapType, { timeZone }: ValueForms): (datum: Datum) => string {
  return key.kind === 'varchar' ? String : (datum) => formatIso(datum, key, timeZone);
}

/** Assigning to `__proto__` would change the object's prototype. */
export function setOwn(object: object, name: string | number, value: unknown): void {
  if (name === '__proto__')
    Object.defineProperty(object, name, { value, enumerable: true, writable: true, configurable: true });
  else (object as Record<string, unknown>)[name] = value;
}

function unchanged(datum: Datum): Datum {
  return datum;
}

/** A column has few distinct dates, so its rows can share their strings. */
function remembering(format: (datum: Datum) => string): (datum: Datum) => string {
  const texts = new Map<Datum, string>();
  return (datum) => {
    let text = texts.get(datum);
    if (text === undefined) {
      text = format(datum);
      if (texts.size < REMEMBERED_DATES) texts.set(datum, text);
    }
    return text;
  };
}

function exactNumber(integer: bigint, place: string): number {
  const value = Number(integer);
  if (Number.isSafeInteger(value)) return value;
  const message = `${integer} in ${place} is too large for a JavaScript number: set the option bigint: true`;
  throw new QuernError('OVERFLOW', message);
}

function toDate(datum: number | bigint, type: SqlType, place: string): Date {
  const perMillisecond = hasNanoseconds(type) ? 1_000_000n : 1000n;
  const date = new Date(
    typeof datum === 'number' ? datum * MILLISECONDS_PER_DAY : Number(floorDivide(datum, perMillisecond)),
  );
  if (!Number.isNaN(date.getTime()) && infiniteSign(datum, type) === 0) return date;
  throw new QuernError('OVERFLOW', `${formatIso(datum, type)} in ${place} is outside the range of Date`, {
    hint: "set the option dates: 'string'",
  });
}
