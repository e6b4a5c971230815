import { QuernError } from '../../planner/errors.js';
import { invalidOption } from '../session/options.js';
import type { KeySelector } from './functions.js';
import { checkedFragment } from './lower/fragments.js';
import type { SortOrder } from './lower/functions.js';
import type { Key } from './lower/keys.js';
import type { Path } from './rows/layout.js';
import type { Runtime } from './runtime.js';

/** A position, a name, a path such as `'f0.name'`, or `'*'` for the whole row. */
export type FieldSelector<Row> = number | (Row extends readonly unknown[] ? never : keyof Row & string) | (string & {});

/** A field, a SQL expression, or a function of the row. */
export type KeyOf<Row> = FieldSelector<Row> | KeySelector<Row>;

/** The type of a field. */
export type FieldValue<Row, Name> = Name extends keyof Row
  ? Row[Name]
  : Name extends '*' | '_'
    ? Row
    : Name extends `${infer Head}.${infer Rest}`
      ? FieldValue<NonNullable<FieldValue<Row, Head>>, Rest>
      : Name extends `f${infer Position extends number}`
        ? FieldValue<Row, Position>
        : unknown;

export type FieldValues<Row, Names extends readonly unknown[]> = {
  -readonly [Index in keyof Names]: FieldValue<Row, Names[Index]>;
};

export const Order = { ASCENDING: 'asc', DESCENDING: 'desc' } as const;
export type Order = (typeof Order)[keyof typeof Order];

const PATH = /^[\p{L}\p{N}_$]+(\.[\p{L}\p{N}_$]+)*$/u;

export function pathOf(field: unknown): Path {
  if (typeof field === 'number' && Number.isInteger(field) && field >= 0) return [field];
  if (typeof field !== 'string' || field === '') throw invalidOption('a field', 'a position or a name', field);
  if (field === '*' || field === '_') return [];
  if (!PATH.test(field)) return [field];
  return field.split('.');
}

export function keyOf(runtime: Runtime, key: unknown): Key {
  if (typeof key === 'function' || (typeof key === 'object' && key !== null))
    return { function: runtime.functions.add(key, 'getKey', 'key') };
  if (typeof key !== 'string' || key === '*' || key === '' || PATH.test(key)) return pathOf(key);
  try {
    checkedFragment(key, 'expressions');
    return { text: key };
  } catch {
    // What is not SQL can only be a name, such as `unit price (net)`.
    return [key];
  }
}

export function keysOf(runtime: Runtime, keys: readonly unknown[], method: string): Key[] {
  const all = keys.flat();
  if (all.length === 0) throw new QuernError('INVALID_QUERY', `${method} needs at least one key`);
  return all.map((key) => keyOf(runtime, key));
}

export function sortOrderOf(runtime: Runtime, key: unknown, order: unknown): SortOrder {
  const word = String(order).toLowerCase();
  if (!/^(asc|desc)(ending)?$/.test(word)) throw invalidOption('an order', "'asc' or 'desc'", order);
  return { key: keyOf(runtime, key), descending: word.startsWith('desc') };
}
