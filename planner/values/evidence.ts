import {
  BIGINT,
  BLOB,
  BOOLEAN,
  DOUBLE,
  decimal,
  HUGEINT,
  JSON_TYPE,
  listOf,
  MAX_PRECISION,
  mapOf,
  NULL_TYPE,
  type SqlType,
  someType,
  structOf,
  TIMESTAMPTZ,
  VARCHAR,
} from '../types.js';
import { forEachEntry, Instant, isContainer, Members, unwrap } from './javascript.js';
import { areDataKeys, MAX_INFERRED_DEPTH, MAX_INFERRED_FIELDS, MAX_UNIFORM_FIELDS } from './object-keys.js';
import { WideDecimal } from './wide-decimal.js';

/**
 * What a column, or a place inside one, has been seen to hold. It can be cloned. Seeing a value again changes nothing,
 * so a type that was inferred from all of a table's values never has to widen.
 */
export interface Evidence {
  /** Bits of `Kind`. */
  kinds: number;
  /** The most digits that an exact number had before its point, and after it. */
  wholeDigits: number;
  scale: number;
  /** The most members that one object had. */
  mostMembers: number;
  elements?: Evidence;
  fields?: Map<string, Evidence>;
  /** For Maps, and for objects once they have had too many names to keep apart. It replaces `fields`. */
  entries?: Entries;
}

interface Entries {
  readonly keys: Evidence;
  readonly values: Evidence;
}

/** JavaScript has one type for all numbers, so a whole one counts as an integer. A store's doubles are doubles. */
export type Numbers = 'byValue' | 'doubles';

const Kind = {
  boolean: 1,
  safeInteger: 2,
  int64: 4,
  int128: 8,
  double: 16,
  decimal: 32,
  text: 64,
  bytes: 128,
  instant: 256,
  finerInstant: 512,
  list: 1024,
  object: 2048,
  json: 4096,
} as const;

const INTEGERS = Kind.safeInteger | Kind.int64 | Kind.int128;

const TYPES: readonly (readonly [kinds: number, SqlType])[] = [
  [0, NULL_TYPE],
  [Kind.boolean, BOOLEAN],
  [Kind.safeInteger | Kind.int64, BIGINT],
  [INTEGERS, HUGEINT],
  [Kind.safeInteger | Kind.double, DOUBLE],
  [Kind.text, VARCHAR],
  [Kind.bytes, BLOB],
  [Kind.instant, TIMESTAMPTZ],
  [Kind.instant | Kind.finerInstant, VARCHAR],
];

const POWERS_OF_TEN = Array.from({ length: 17 }, (_, power) => 10 ** power);

export function noEvidence(): Evidence {
  return { kinds: 0, wholeDigits: 0, scale: 0, mostMembers: 0 };
}

/** The first type that holds every value exactly. JSON holds any mixture. */
export function typeOf(evidence: Evidence): SqlType {
  const { kinds, wholeDigits, scale } = evidence;
  if (kinds === Kind.list) return listOf(typeOf(evidence.elements ?? noEvidence()));
  if (kinds === Kind.object) return typeOfObjects(evidence);
  const simple = TYPES.find(([allowed]) => (kinds & ~allowed) === 0);
  if (simple) return simple[1];
  const isDecimal = (kinds & ~(INTEGERS | Kind.decimal)) === 0 && wholeDigits + scale <= MAX_PRECISION;
  return isDecimal ? decimal(MAX_PRECISION, scale) : JSON_TYPE;
}

function typeOfObjects({ fields = new Map(), entries, mostMembers }: Evidence): SqlType {
  const isMap = entries !== undefined || areDataKeys([...fields.keys()], mostMembers);
  if (isMap || fields.size > MAX_UNIFORM_FIELDS) {
    const { keys, values } = entries ?? asEntries(fields);
    const [key, value] = [keys.kinds === 0 ? VARCHAR : typeOf(keys), typeOf(values)];
    if (someType(key, ({ kind }) => kind === 'json')) return JSON_TYPE;
    if (isMap || value.kind !== 'json') return mapOf(key, value);
  }
  return structOf([...fields].map(([name, field]) => ({ name, type: typeOf(field) })));
}

export function hasFinerInstants({ kinds }: Evidence): boolean {
  return (kinds & Kind.finerInstant) !== 0;
}

function asEntries(fields: ReadonlyMap<string, Evidence>): Entries {
  const entries = { keys: { ...noEvidence(), kinds: fields.size > 0 ? Kind.text : 0 }, values: noEvidence() };
  for (const field of fields.values()) addEvidence(entries.values, field);
  return entries;
}

function entriesIn(evidence: Evidence): Entries {
  evidence.entries ??= asEntries(evidence.fields ?? new Map());
  evidence.fields = undefined;
  return evidence.entries;
}

/** Where the values of an object's member are noted. */
function memberIn(evidence: Evidence, name: string): Evidence {
  const known = evidence.fields?.get(name);
  if (known) return known;
  if (evidence.entries || evidence.fields?.size === MAX_INFERRED_FIELDS) {
    const { keys, values } = entriesIn(evidence);
    keys.kinds |= Kind.text;
    return values;
  }
  const member = noEvidence();
  evidence.fields = (evidence.fields ?? new Map()).set(name, member);
  return member;
}

function elementsIn(evidence: Evidence): Evidence {
  evidence.elements ??= noEvidence();
  return evidence.elements;
}

/** Changes the first to cover the second too. They share nothing afterwards. */
export function addEvidence(evidence: Evidence, other: Evidence): Evidence {
  evidence.kinds |= other.kinds;
  evidence.wholeDigits = Math.max(evidence.wholeDigits, other.wholeDigits);
  evidence.scale = Math.max(evidence.scale, other.scale);
  evidence.mostMembers = Math.max(evidence.mostMembers, other.mostMembers);
  if (other.elements) addEvidence(elementsIn(evidence), other.elements);
  for (const [name, field] of other.fields ?? []) addEvidence(memberIn(evidence, name), field);
  if (other.entries) {
    addEvidence(entriesIn(evidence).keys, other.entries.keys);
    addEvidence(entriesIn(evidence).values, other.entries.values);
  }
  return evidence;
}

export function combine(...all: readonly Evidence[]): Evidence {
  return all.reduce(addEvidence, noEvidence());
}

export function evidenceIn(values: readonly unknown[], numbers: Numbers): Evidence {
  const evidence = noEvidence();
  for (const value of values) noteValue(evidence, value, numbers);
  return evidence;
}

/** The value must not contain itself. */
export function noteValue(evidence: Evidence, given: unknown, numbers: Numbers, depth = 0): void {
  const value = unwrap(given);
  if (typeof value === 'string') evidence.kinds |= Kind.text;
  else if (typeof value === 'number') noteNumber(evidence, value, numbers);
  else if (typeof value === 'bigint') noteInteger(evidence, value);
  else if (typeof value === 'boolean') evidence.kinds |= Kind.boolean;
  else if (value !== null) noteObject(evidence, value, numbers, depth);
}

function noteObject(evidence: Evidence, value: unknown, numbers: Numbers, depth: number): void {
  if (isContainer(value) && depth < MAX_INFERRED_DEPTH) noteContainer(evidence, value, numbers, depth + 1);
  else if (value instanceof Date) evidence.kinds |= Kind.instant;
  else if (value instanceof Instant) evidence.kinds |= value.finer ? Kind.finerInstant : Kind.instant;
  else if (value instanceof Uint8Array) evidence.kinds |= Kind.bytes;
  else if (value instanceof WideDecimal) noteDigits(evidence, Kind.decimal, value.unscaled, value.scale);
  else evidence.kinds |= Kind.json;
}

function noteNumber(evidence: Evidence, value: number, numbers: Numbers): void {
  const isInteger = numbers === 'byValue' && Number.isSafeInteger(value) && !Object.is(value, -0);
  evidence.kinds |= isInteger ? Kind.safeInteger : Kind.double;
  if (isInteger) while (Math.abs(value) >= POWERS_OF_TEN[evidence.wholeDigits]) evidence.wholeDigits++;
}

function noteInteger(evidence: Evidence, value: bigint): void {
  if (Number.isSafeInteger(Number(value))) noteNumber(evidence, Number(value), 'byValue');
  else noteDigits(evidence, BigInt.asIntN(64, value) === value ? Kind.int64 : Kind.int128, value, 0);
}

function noteDigits(evidence: Evidence, kind: number, unscaled: bigint, scale: number): void {
  const digits = unscaled === 0n ? 0 : String(unscaled < 0n ? -unscaled : unscaled).length;
  evidence.kinds |= digits > MAX_PRECISION ? Kind.json : kind;
  evidence.wholeDigits = Math.max(evidence.wholeDigits, digits - scale);
  evidence.scale = Math.max(evidence.scale, scale);
}

function noteContainer(evidence: Evidence, container: object, numbers: Numbers, depth: number): void {
  evidence.kinds |= Array.isArray(container) ? Kind.list : Kind.object;
  if (Array.isArray(container)) {
    const elements = elementsIn(evidence);
    for (const element of container) noteValue(elements, element, numbers, depth);
  } else if (container instanceof Map && !(container instanceof Members)) {
    const { keys, values } = entriesIn(evidence);
    forEachEntry(container, (value, key) => {
      // A MAP has no NULL key.
      if (key === null || key === undefined) keys.kinds |= Kind.json;
      noteValue(keys, key, numbers, depth);
      noteValue(values, value, numbers, depth);
    });
  } else {
    let count = 0;
    forEachEntry(container, (value, name) => {
      noteValue(memberIn(evidence, name as string), value, numbers, depth);
      count++;
    });
    evidence.mostMembers = Math.max(evidence.mostMembers, count);
  }
}
