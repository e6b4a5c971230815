import type { Field } from '../../../planner/types.js';
import { uniqueNames } from '../text/cells/names.js';
import { declaredTypes } from '../text/cells/options.js';
import { checkColumnCount } from '../text/errors.js';
import { type JsonRecord, textOf } from './members.js';
import { type Gathered, gatheredFor, gatherMembers, type JsonColumn, ShapeFinder, unkeyed } from './shapes.js';

export interface JsonColumns {
  readonly columns: readonly JsonColumn[];
  /** The sample's values in each column, with strings unquoted. */
  readonly texts: readonly (readonly string[])[];
  /** Records are not objects, and each is the one column's value. */
  readonly wholeValues: boolean;
}

export interface JsonOptions {
  /** The only columns. Other keys are passed over. */
  readonly columns?: readonly Field[];
  readonly types?: readonly Field[];
  readonly dateFormats: readonly string[];
}

function gather(records: readonly JsonRecord[], { columns, types = [] }: JsonOptions): Map<string, Gathered> {
  const byName = gatherMembers(records.flatMap(({ members = [] }) => members));
  if (columns) return new Map(columns.map(({ name }) => [name, gatheredFor(name, byName)]));
  const known = new Set([...byName.keys()].map((name) => name.toLowerCase()));
  for (const { name } of types) if (!known.has(name.toLowerCase())) byName.set(name, gatheredFor(name, byName));
  return byName;
}

export function inferJsonColumns(path: string, records: readonly JsonRecord[], options: JsonOptions): JsonColumns {
  const wholeValues = records.filter(({ members }) => !members).length * 2 > records.length;
  const gathered = wholeValues
    ? new Map([
        [options.columns?.[0].name ?? 'value', { ...unkeyed(records.map(({ text }) => text)), keys: new Set(['']) }],
      ])
    : gather(records, options);
  checkColumnCount(path, gathered.size);
  const names = uniqueNames([...gathered.keys()]);
  const types = declaredTypes(path, names, options.types);
  const finder = new ShapeFinder(options.dateFormats);
  const columns = [...gathered.values()].map((sample, field) => {
    const [name, type] = [names[field], types[field] ?? options.columns?.[field].type];
    return type ? finder.declare({ name, type }, sample) : finder.infer(name, sample);
  });
  return { columns, texts: [...gathered.values()].map(({ values }) => values.map(textOf)), wholeValues };
}
