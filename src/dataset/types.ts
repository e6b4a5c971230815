import { bindTypeName } from '../../planner/bind/type-names.js';
import { QuernError } from '../../planner/errors.js';
import { parseTypeName } from '../../planner/parse/index.js';
import { BIGINT, BOOLEAN, DOUBLE, TIMESTAMPTZ, VARCHAR } from '../../planner/types.js';
import { isPlainObject } from '../../planner/values/javascript.js';
import { invalidOption } from '../session/options.js';
import { type Layout, OPAQUE, typed } from './rows/layout.js';

/** A SQL type such as `'DECIMAL(15,2)'`, `'ANY'` for an opaque column, or one of JavaScript's own. */
export type FieldType =
  string | NumberConstructor | StringConstructor | BooleanConstructor | BigIntConstructor | DateConstructor;

/** A type, or a tuple or object of them. */
export type RowType = FieldType | readonly RowType[] | { readonly [name: string]: RowType };

type NumberName =
  `${'TINY' | 'SMALL' | '' | 'BIG' | 'HUGE'}INT` | 'INTEGER' | 'LONG' | 'REAL' | `FLOAT${string}` | `DOUBLE${string}`;

type OfName<Name extends string> = string extends Name
  ? unknown
  : Name extends `${infer Element}[]`
    ? OfName<Element>[]
    : Name extends `${'STRUCT' | 'MAP'}${'(' | ' ('}${string}`
      ? Record<string, unknown>
      : Name extends NumberName
        ? number
        : Name extends 'BOOLEAN' | 'BOOL'
          ? boolean
          : Name extends 'BLOB' | 'BYTEA'
            ? Uint8Array
            : Name extends 'JSON' | 'ANY'
              ? unknown
              : Name extends `DEC${string}` | `NUMERIC${string}`
                ? number | string
                : string;

/** The values of a type, under the default value options. A decimal is a number to functions, and a string in results. */
export type ValueOf<Type> = Type extends string
  ? OfName<Uppercase<Type>>
  : Type extends DateConstructor
    ? Date
    : Type extends (value: never) => infer Value
      ? Value
      : { -readonly [Name in keyof Type]: ValueOf<Type[Name]> };

const OWN_TYPES = new Map<unknown, Layout>([
  [Number, typed(DOUBLE, { text: false })],
  [String, typed(VARCHAR)],
  [Boolean, typed(BOOLEAN, { text: false })],
  [BigInt, typed(BIGINT, { bigint: true, text: false })],
  [Date, typed(TIMESTAMPTZ, { dates: 'date', text: false })],
]);

/** Java's names that SQL lacks. */
const ALIASES = new Map([
  ['LONG', typed(BIGINT)],
  ['STRING', typed(VARCHAR)],
  ['ANY', OPAQUE],
] as [string, Layout][]);

export function layoutOfType(type: RowType): Layout {
  const known = typeof type === 'string' ? ALIASES.get(type.toUpperCase()) : OWN_TYPES.get(type);
  if (known) return known;
  if (typeof type === 'string') {
    try {
      return typed(bindTypeName(parseTypeName(type)));
    } catch (cause) {
      const { message, hint } = cause as QuernError;
      throw new QuernError('INVALID_OPTION', `the type "${type}": ${message}`, { hint, cause });
    }
  }
  if (Array.isArray(type) && type.length > 0) return { kind: 'fields', fields: type.map(layoutOfType) };
  if (isPlainObject(type) && Object.keys(type).length > 0) {
    return { kind: 'fields', names: Object.keys(type), fields: (Object.values(type) as RowType[]).map(layoutOfType) };
  }
  throw invalidOption('a type', "a name such as 'BIGINT', or a tuple or object of types", type);
}
