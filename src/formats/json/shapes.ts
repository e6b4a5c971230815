import {
  BOOLEAN,
  childTypes,
  DOUBLE,
  type Field,
  isNested,
  JSON_TYPE,
  listOf,
  mapOf,
  type NestedType,
  NULL_TYPE,
  type SqlType,
  structOf,
  VARCHAR,
} from '../../../planner/types.js';
import { areDataKeys, MAX_INFERRED_DEPTH, MAX_UNIFORM_FIELDS } from '../../../planner/values/object-keys.js';
import { PLAIN_NUMBERS, type TextColumn } from '../text/cells/column.js';
import { ISO_DATE, readTime } from '../text/cells/dates.js';
import { type DateReading, dateFormatsFor, dateReadings, mixedDateReadings } from '../text/cells/infer-dates.js';
import { type NumberReading, numberReadings } from '../text/cells/infer-numbers.js';
import { elementsOf, type Member, membersOf, textOf } from './members.js';

/** How to read a column of a JSON file, or a part of one at any depth. It can be cloned. */
export interface JsonColumn extends TextColumn {
  /** For a member of an object: each way in which its key is written, with the quotes. */
  readonly keys: readonly string[];
  /** A struct's fields, a list's element, or a map's key and value. */
  readonly parts?: readonly JsonColumn[];
  /** For strings that are all dates or times: the first that would sort wrongly as text. */
  readonly unsortable?: string;
}

/** What a sample has in one place. Values are as they are written, and none is `null`. */
export interface Gathered {
  readonly keys: Set<string>;
  readonly values: string[];
}

export function gatherMembers(members: readonly Member[]): Map<string, Gathered> {
  const byName = new Map<string, Gathered>();
  for (const { key, value } of members) {
    const name = textOf(key);
    const gathered = byName.get(name) ?? { keys: new Set(), values: [] };
    byName.set(name, gathered);
    gathered.keys.add(key);
    if (value !== 'null') gathered.values.push(value);
  }
  return byName;
}

/** What the sample has for a declared name, in any case. Its key may yet come in either usual spelling. */
export function gatheredFor(name: string, byName: ReadonlyMap<string, Gathered>): Gathered {
  const found = byName.get(name) ?? [...byName].find(([known]) => known.toLowerCase() === name.toLowerCase())?.[1];
  const ascii = JSON.stringify(name).replace(
    /[^\0-~]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  return { keys: new Set([...(found?.keys ?? []), JSON.stringify(name), ascii]), values: found?.values ?? [] };
}

export function unkeyed(values: readonly string[]): Gathered {
  return { keys: new Set(), values: values.filter((value) => value !== 'null') };
}

/** The column as a nested one of these parts. */
export function withParts(column: JsonColumn, kind: NestedType['kind'], parts: readonly JsonColumn[]): JsonColumn {
  if (kind === 'struct') return { ...column, parts, type: structOf(parts.map(({ name, type }) => ({ name, type }))) };
  return { ...column, parts, type: kind === 'list' ? listOf(parts[0].type) : mapOf(parts[0].type, parts[1].type) };
}

/** Whether the column's text is the JSON of its values: its type was inferred, and its fields are named as their keys are. */
export function keepsKeys({ type, declared, parts = [] }: JsonColumn): boolean {
  if (declared) return !isNested(type);
  const isNamed = ({ name, keys }: JsonColumn): boolean => keys.every((key) => textOf(key) === name);
  return parts.every((part) => keepsKeys(part) && (type.kind !== 'struct' || isNamed(part)));
}

/** The names and types of a nested column's `parts`. */
export function partsOf(type: NestedType): readonly Field[] {
  if (type.kind === 'struct') return type.fields;
  return type.kind === 'list' ? [{ name: '', type: type.element }] : partsOf(childTypes(type)[0] as NestedType);
}

/** Strings stay strings, unless all are dates. Values of mixed kinds are JSON, which keeps 1 apart from "1". */
function leafType(values: readonly string[], hasDates: SqlType | undefined, numbers?: NumberReading): SqlType {
  if (values.length === 0) return NULL_TYPE;
  if (values.every((value) => value[0] === '"')) return hasDates ?? VARCHAR;
  if (values.every((value) => value === 'true' || value === 'false')) return BOOLEAN;
  if (values.every((value) => /^(?:NaN|-?Infinity)$/.test(value))) return DOUBLE;
  return numbers?.type ?? JSON_TYPE;
}

/** If all these strings are dates or times: what they match, and the first that would sort wrongly as text. */
function timesIn(values: readonly string[]): Pick<JsonColumn, 'pattern' | 'unsortable'> | undefined {
  const first = textOf(values[0]);
  const isTime = (text: string): boolean => readTime(text) !== undefined;
  const formats = dateFormatsFor(first);
  if (!isTime(first) && formats.length === 0) return undefined;
  const texts = values.map(textOf);
  const isMixed = mixedDateReadings(texts, []).length > 0;
  const areDates = isMixed || (!/^\d{4}/.test(first) && dateReadings(texts, formats).length > 0);
  if (!areDates && !texts.every(isTime)) return undefined;
  // A scan reports a string of any other shape, since that may change the verdict.
  const shapeOf = (text: string): string =>
    text.replace(/[a-z]+|\d|\W/gi, (part) => (/\d/.test(part) ? '\\d' : /\w/.test(part) ? '[A-Za-z]+' : `\\${part}`));
  const pattern = `^(?:${[...new Set(texts.map(shapeOf))].join('|')})$`;
  const isUnsortable = (text: string): boolean => (areDates ? !/^\d{4}-/.test(text) : /^\d:|m$/i.test(text));
  return { pattern, unsortable: texts.find(isUnsortable) };
}

/** Finds the narrowest type that keeps every value of a sample, at every depth, and how its leaves are spelt. */
export class ShapeFinder {
  constructor(private readonly dateFormats: readonly string[]) {}

  infer(name: string, gathered: Gathered, depth = 0): JsonColumn {
    const { values } = gathered;
    const column = this.leaf(name, gathered);
    const allStartWith = (bracket: string): boolean => values.every((value) => value[0] === bracket);
    if (column.type.kind === 'varchar') return { ...column, ...timesIn(values) };
    if (column.type.kind !== 'json' || depth === MAX_INFERRED_DEPTH) return column;
    if (allStartWith('['))
      return withParts(column, 'list', [this.infer('', unkeyed(values.flatMap(elementsOf)), depth + 1)]);
    return allStartWith('{') ? this.inferObjects(column, values, depth + 1) : column;
  }

  /** The sample only tells how keys and dates are spelt. Its values of another shape are left for the scan to report. */
  declare({ name, type }: Field, gathered: Gathered): JsonColumn {
    const column = { ...this.leaf(name, gathered), type, declared: true };
    if (!isNested(type)) return column;
    const values = gathered.values.filter((value) => value[0] === (type.kind === 'list' ? '[' : '{'));
    const [first, second] = partsOf(type);
    if (type.kind === 'list') return { ...column, parts: [this.declare(first, unkeyed(values.flatMap(elementsOf)))] };
    const members = values.flatMap(membersOf);
    if (type.kind === 'map') {
      const [keys, entries] = [members.map(({ key }) => key), members.map(({ value }) => value)];
      return { ...column, parts: [this.declare(first, unkeyed(keys)), this.declare(second, unkeyed(entries))] };
    }
    const byName = gatherMembers(members);
    return { ...column, parts: type.fields.map((field) => this.declare(field, gatheredFor(field.name, byName))) };
  }

  private leaf(name: string, { keys, values }: Gathered): JsonColumn {
    const texts = values.map(textOf);
    const formats = [...this.dateFormats, ISO_DATE];
    const mixed = this.dateFormats.length > 0 ? mixedDateReadings(texts, this.dateFormats) : [];
    const isAskedFor = ({ others = [] }: DateReading): boolean => others.every((other) => formats.includes(other));
    const [dates] = [...dateReadings(texts, formats), ...mixed.filter(isAskedFor)];
    const [numbers] = numberReadings(values, [[PLAIN_NUMBERS]]);
    return {
      name,
      type: leafType(values, dates?.type, numbers),
      declared: false,
      numbers: numbers?.style ?? PLAIN_NUMBERS,
      dateFormat: dates?.format ?? this.dateFormats[0],
      otherDateFormats: dates?.others,
      keys: [...keys],
    };
  }

  private inferObjects(column: JsonColumn, objects: readonly string[], depth: number): JsonColumn {
    const filled = objects.map(membersOf).filter((members) => members.length > 0);
    const members = filled.flat();
    const byName = gatherMembers(members);
    const isMap = areDataKeys([...byName.keys()], members.length / filled.length);
    if (isMap || byName.size > MAX_UNIFORM_FIELDS) {
      const value = this.infer('value', unkeyed(members.map((member) => member.value)), depth);
      const key = this.declare({ name: 'key', type: VARCHAR }, unkeyed([]));
      if (isMap || value.type.kind !== 'json') return withParts(column, 'map', [key, value]);
    }
    const fields = [...byName].map(([name, gathered]) => this.infer(name, gathered, depth));
    return withParts(column, 'struct', fields);
  }
}
