import { randomUUID } from 'node:crypto';
import { inspect } from 'node:util';
import { QuernError } from '../../../planner/errors.js';
import { isPlainObject } from '../../../planner/values/javascript.js';

const PREVIEW_LENGTH = 120;
/** `JSON.stringify` cannot write a bigint's digits bare, so they pass through it as a marked string. */
const DIGITS_MARK = `${randomUUID()}:`;
const MARKED_DIGITS = new RegExp(`"${DIGITS_MARK}(-?\\d+)"`, 'g');

/** A value for an error message. */
export function preview(value: unknown): string {
  const text = inspect(value, {
    depth: 2,
    maxArrayLength: 8,
    maxStringLength: 60,
    breakLength: Number.POSITIVE_INFINITY,
    compact: true,
  });
  return text.length > PREVIEW_LENGTH ? `${text.slice(0, PREVIEW_LENGTH)}...` : text;
}

/** A value inside a printed row. Unlike SQL's JSON, it shows Maps and bytes as arrays, and takes any class. */
function printedJson(value: unknown): string {
  let hasLargeInteger = false;
  const replace = (_: string, item: unknown): unknown => {
    if (typeof item === 'bigint') {
      if (Number.isSafeInteger(Number(item))) return Number(item);
      hasLargeInteger = true;
      return DIGITS_MARK + item;
    }
    if (typeof item === 'number' && !Number.isFinite(item)) return String(item);
    return item instanceof Map || item instanceof Set || ArrayBuffer.isView(item)
      ? Array.from(item as Iterable<unknown>)
      : item;
  };
  const json = JSON.stringify(value, replace) ?? 'null';
  return hasLargeInteger ? json.replace(MARKED_DIGITS, '$1') : json;
}

function hasOwnText(value: object): boolean {
  if (Array.isArray(value) || ArrayBuffer.isView(value) || isPlainObject(value)) return false;
  return value.toString !== Object.prototype.toString;
}

function fieldText(value: unknown): string {
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof Date) return value.toJSON() ?? String(value);
  return hasOwnText(value) ? String(value) : printedJson(value);
}

/** A row as `print` and `writeAsText` show it. Tuples are in Flink's form: `(a,1)`. */
export function rowText(row: unknown): string {
  return Array.isArray(row) ? `(${row.map(rowText).join(',')})` : fieldText(row);
}

/** Makes lines of CSV, with a field in quotes only if it could otherwise be misread. */
export function csvFormatter(fieldSeparator: string, rowSeparator: string): (row: unknown) => string {
  const special = [...`"\r\n${fieldSeparator[0]}${rowSeparator[0]}`].map(
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  const needsQuotes = new RegExp(`^$|[${special.join('')}]`);
  const cell = (value: unknown): string => {
    if (value === null || value === undefined) return '';
    const text = fieldText(value);
    return needsQuotes.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  let names: string[] | undefined;
  const valuesOf = (row: object): unknown[] => {
    const own = Object.keys(row);
    names ??= own;
    if (own.length === names.length && names.every((name, index) => name === own[index])) return Object.values(row);
    const message = `writeAsCsv needs the same fields in the same order in every row, but got ${names} and then ${own}`;
    throw new QuernError('INVALID_VALUE', message, { hint: 'choose the fields with project or select' });
  };
  return (row) => {
    if (typeof row !== 'object' || row === null || ArrayBuffer.isView(row) || hasOwnText(row)) return cell(row);
    const values = Array.isArray(row) ? row : row instanceof Map || row instanceof Set ? [row] : valuesOf(row);
    let line = values.length > 0 ? cell(values[0]) : '';
    for (let index = 1; index < values.length; index++) line += fieldSeparator + cell(values[index]);
    return line;
  };
}
