import { QuernError } from '../errors.js';
import { BLOB, TIMESTAMPTZ } from '../types.js';
import { formatDatum, formatIso } from './format.js';
import { WideDecimal } from './wide-decimal.js';

// The values that come into SQL from outside: rows of objects, parameters, functions' results and the records of stores.
// They are JavaScript's own, a `WideDecimal`, or one of the three classes here, which stand for what JavaScript lacks.

export class Instant {
  /** `finer` is the whole text of an instant that has digits beyond microseconds. */
  constructor(
    readonly micros: bigint,
    readonly finer?: string,
  ) {}
}

/** A value that only JSON has a form for. */
export class JsonText {
  constructor(readonly json: string) {}
}

/** An object whose names keep their order, even those that look like numbers. */
export class Members extends Map<string, unknown> {}

const LONE_SURROGATE = /\p{Surrogate}/u;
const LEAF_CLASSES = [Date, Uint8Array, WideDecimal, Instant, JsonText];

function refusal(what: string): QuernError {
  return new QuernError('INVALID_VALUE', what);
}

export function hasLoneSurrogate(text: string): boolean {
  return LONE_SURROGATE.test(text);
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  // The second test admits objects of another realm, such as a test runner's.
  return (
    prototype === Object.prototype ||
    prototype === null ||
    (Object.getPrototypeOf(prototype) === null && prototype.constructor?.name === 'Object')
  );
}

/** Whether a value that `unwrap` gave is an array, a Map or an object with members. */
export function isContainer(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  return Array.isArray(value) || value.constructor === Object || !LEAF_CLASSES.some((type) => value instanceof type);
}

/**
 * What a value stands for: null for `undefined`, what its `toJSON` gives, or an array for an iterable other than a Map.
 * What SQL cannot hold is an error, whose message is a noun phrase.
 */
export function unwrap(value: unknown): unknown {
  if (typeof value === 'string' || typeof value === 'number') return value;
  if (typeof value === 'function' || typeof value === 'symbol') throw refusal(`a ${typeof value}`);
  return typeof value === 'object' && value !== null ? unwrapObject(value) : (value ?? null);
}

function unwrapObject(value: object): unknown {
  if (value instanceof Date && Number.isNaN(value.getTime())) throw refusal('an invalid Date');
  if (!isContainer(value)) return value;
  const { toJSON } = value as { toJSON?: unknown };
  const own: unknown = typeof toJSON === 'function' ? toJSON.call(value) : value;
  if (own !== value) return unwrap(own);
  if (Array.isArray(value) || value.constructor === Object || value instanceof Map) return value;
  if (Symbol.iterator in value) return Array.from(value as Iterable<unknown>);
  const kind = Object.prototype.toString.call(value).slice('[object '.length, -1);
  if (kind !== 'Object') throw refusal(kind === 'Promise' ? 'a promise' : `a value of the class ${kind}`);
  return value;
}

/** Visits the entries of a Map or the members of an object, except those that are `undefined`. */
export function forEachEntry(container: object, visit: (value: unknown, key: unknown) => void): void {
  if (container instanceof Map) {
    for (const [key, value] of container) if (value !== undefined) visit(value, key);
    return;
  }
  for (const name of Object.keys(container)) {
    const value = (container as Record<string, unknown>)[name];
    if (value !== undefined) visit(value, name);
  }
}

function enter(ancestors: unknown[], container: unknown): void {
  if (ancestors.includes(container)) throw refusal('an object that contains itself');
  ancestors.push(container);
}

/** A copy that its owner can no longer change, unwrapped and checked at every depth. */
export function snapshot(given: unknown, ancestors?: unknown[]): unknown {
  const value = unwrap(given);
  if (typeof value === 'string' && hasLoneSurrogate(value))
    throw refusal('a string with half of a surrogate pair, which UTF-8 cannot hold');
  return typeof value === 'object' && value !== null ? copyObject(value, given, ancestors) : value;
}

function copyObject(value: object, given: unknown, ancestors?: unknown[]): unknown {
  if (value instanceof Date) return new Date(value);
  if (value instanceof Uint8Array) return new Uint8Array(value);
  // Its class would not survive a structured clone.
  if (value instanceof WideDecimal) return String(value);
  if (!isContainer(value)) return value;
  const path = ancestors ?? [];
  enter(path, given);
  const copy = copyContainer(value, (item) => snapshot(item, path));
  path.pop();
  return copy;
}

function copyContainer(container: object, copyOf: (item: unknown) => unknown): object {
  if (Array.isArray(container)) return container.map(copyOf);
  if (container instanceof Map) {
    const entries = new Map<unknown, unknown>();
    forEachEntry(container, (item, key) => entries.set(copyOf(key), copyOf(item)));
    return entries;
  }
  // Spreading makes even `__proto__` a plain property.
  const members: Record<string, unknown> = { ...container };
  forEachEntry(members, (item, name) => {
    members[copyOf(name) as string] = copyOf(item);
  });
  return members;
}

/** Unlike `JSON.stringify`, it keeps every digit of a number, and refuses what it cannot write instead of dropping it. */
export function valueJson(given: unknown, ancestors: unknown[] = []): string {
  const value = unwrap(given);
  if (typeof value === 'number' && !Number.isFinite(value)) return `"${value}"`;
  if (Object.is(value, -0)) return '-0';
  if (typeof value === 'bigint' || value instanceof WideDecimal) return String(value);
  if (value instanceof Uint8Array) return JSON.stringify(formatDatum(value, BLOB));
  if (value instanceof Instant) return JSON.stringify(value.finer ?? formatIso(value.micros, TIMESTAMPTZ));
  if (value instanceof JsonText) return value.json;
  if (!isContainer(value)) return JSON.stringify(value);
  enter(ancestors, given);
  const parts: string[] = [];
  if (Array.isArray(value)) {
    for (const item of value) parts.push(valueJson(item, ancestors));
  } else {
    forEachEntry(value, (item, key) =>
      parts.push(`${JSON.stringify(valueText(key, ancestors))}:${valueJson(item, ancestors)}`),
    );
  }
  ancestors.pop();
  return Array.isArray(value) ? `[${parts.join(',')}]` : `{${parts.join(',')}}`;
}

/** A value's JSON, but without quotes if that is a string. */
export function valueText(value: unknown, ancestors?: unknown[]): string {
  if (typeof value === 'string') return value;
  const json = valueJson(value, ancestors);
  return json.startsWith('"') ? JSON.parse(json) : json;
}
