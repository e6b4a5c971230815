import { QuernError } from '../../../../planner/errors.js';
import type { Field, SqlType } from '../../../../planner/types.js';
import type { FormatOptions } from '../../../contracts/format.js';
import { invalidOption, listOption } from '../../files/options.js';
import { dateReader } from './dates.js';

/** Splits at the commas that are outside brackets and quotes. */
function splitColumnList(text: string): string[] {
  const items = [''];
  let depth = 0;
  for (const [token] of text.matchAll(/"[^"]*"|./gs)) {
    if (token === '(') depth++;
    if (token === ')') depth--;
    if (token === ',' && depth === 0) items.push('');
    else items[items.length - 1] += token;
  }
  return items;
}

function namedTypes(name: string, value: unknown): (readonly [string, unknown])[] {
  const expected = "names and types, such as {id: 'INTEGER'} or 'id INTEGER, price DECIMAL(9,2)'";
  const fromText = (text: string): (readonly [string, string])[] =>
    splitColumnList(text).map((item) => {
      const [, quoted, plain, type] = /^\s*(?:"([^"]+)"|([^\s:]+))[\s:]+(.+)$/s.exec(item) ?? [];
      if (type === undefined) throw invalidOption(name, expected);
      return [quoted ?? plain, type];
    });
  return [value].flat().flatMap((item): (readonly [string, unknown])[] => {
    if (typeof item === 'string') return fromText(item);
    // SQL's {'a': 'INTEGER'} arrives as a list of pairs.
    if (Array.isArray(item) && item.length === 2) return [[String(item[0]), item[1]]];
    if (typeof item !== 'object' || item === null) throw invalidOption(name, expected);
    return Array.isArray(value) && 'name' in item && 'type' in item
      ? [[String(item.name), item.type]]
      : Object.entries(item);
  });
}

/** An option that gives columns their types: an object, or a column list as in CREATE TABLE. */
export async function fieldsOption(options: FormatOptions, name: string): Promise<Field[] | undefined> {
  if (options[name] === undefined) return undefined;
  const [{ parseTypeName }, { bindTypeName }] = await Promise.all([
    import('../../../../planner/parse/index.js'),
    import('../../../../planner/bind/index.js'),
  ]);
  const typeOf = (type: unknown): SqlType => {
    try {
      return bindTypeName(parseTypeName(String(type)));
    } catch (cause) {
      throw new QuernError('INVALID_OPTION', `the option ${name}: ${(cause as Error).message}`, { cause });
    }
  };
  const fields = namedTypes(name, options[name]).map(([column, type]) => ({ name: column, type: typeOf(type) }));
  if (fields.length === 0) throw invalidOption(name, 'given at least one column');
  return fields;
}

/** DuckDB's `sample_size` is taken and changes nothing, since a type holds all of a column's values whatever the sample. */
export function checkSampleSize({ sample_size: size = -1 }: FormatOptions): void {
  if (!/^(?:-1|[1-9]\d*)$/.test(String(size))) throw invalidOption('sample_size', 'a count of rows, or -1 for all');
}

export function dateFormatsOption(options: FormatOptions): string[] {
  const formats = ['timestamp_format', 'date_format'].flatMap((name) => listOption(options, name) ?? []);
  // Compiling a pattern checks it.
  for (const format of formats) dateReader(format);
  return formats;
}

/** The type that `types` gives each of these columns. It may not name another. */
export function declaredTypes(
  path: string,
  names: readonly string[],
  types: readonly Field[] = [],
): (SqlType | undefined)[] {
  const given = new Map(types.map(({ name, type }) => [name.toLowerCase(), type]));
  const known = new Set(names.map((name) => name.toLowerCase()));
  const unknown = types.find(({ name }) => !known.has(name.toLowerCase()));
  if (unknown && names.length > 0) {
    throw new QuernError('INVALID_OPTION', `the option types names ${unknown.name}, which is not a column of ${path}`, {
      hint: `its columns are ${names.slice(0, 50).join(', ')}`,
    });
  }
  return names.map((name) => given.get(name.toLowerCase()));
}
