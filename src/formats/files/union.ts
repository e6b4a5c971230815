import type { ColumnStatistics, TableStatistics } from '../../../planner/catalog.js';
import { type Field, isBytes, isNumber, type SqlType, sameType } from '../../../planner/types.js';
import type { Datum } from '../../../planner/values/datum.js';
import type { FileTable } from '../../contracts/format.js';
import type { ColumnNote } from '../../contracts/reading.js';
import { casedNamesOf, columnKeys } from '../text/cells/names.js';
import { convertDatum } from './convert-column.js';
import { mapFiles } from './map-files.js';
import { type GivenType, mergeTypes } from './merge-types.js';
import type { FileColumn } from './partitions.js';

/** Where one file's values of a column come from: one of its own columns, or one value for all its rows. */
export type Origin = { readonly column: number } | { readonly value: Datum | null };

export interface Member {
  readonly path: string;
  readonly table: FileTable;
  /** One for each column of the union. */
  readonly origins: readonly Origin[];
}

/** Files whose columns are matched by name. */
export interface Union {
  readonly schema: readonly Field[];
  readonly members: readonly Member[];
}

function namesOf(schema: readonly { name: string }[]): string[] {
  return schema.map(({ name }) => name);
}

/**
 * A column that a file has itself is taken from the file, even if its path gives one of that name. `known` is the schema
 * of a larger union that these files are part of.
 */
export function unite(
  paths: readonly string[],
  tables: readonly FileTable[],
  fileColumns: readonly FileColumn[],
  known?: readonly Field[],
): Union {
  const casedNames = casedNamesOf([known ?? [], ...tables.map(({ schema }) => schema)].map(namesOf));
  const keysOf = (schema: readonly { name: string }[]): string[] => columnKeys(namesOf(schema), casedNames);
  const found = new Map<string, { name: string; types: GivenType[] }>();
  for (const table of tables) {
    const { schema } = table;
    for (const [index, key] of keysOf(schema).entries()) {
      const column = found.get(key) ?? { name: schema[index].name, types: [] };
      column.types.push({ type: schema[index].type, isEmpty: (path) => table.isEmpty?.(index, path) ?? false });
      found.set(key, column);
    }
  }
  const fields = new Map(known && keysOf(known).map((key, index) => [key, known[index]]));
  for (const [key, { name, types }] of found) if (!fields.has(key)) fields.set(key, { name, type: mergeTypes(types) });
  const shared = [...fields.values()];
  const constants = new Map(keysOf(fileColumns).map((key, index) => [key, fileColumns[index]]));
  for (const [key, { name, type }] of constants) if (!fields.has(key)) fields.set(key, { name, type });
  // A file must not take a column for its own that its path gives it.
  const wanted = shared.filter(({ name }) => !constants.has(keysOf([{ name }])[0]));
  const members = tables.map((given, file): Member => {
    const table = ((known || tables.length > 1) && given.conform?.(wanted)) || given;
    const own = new Map(keysOf(table.schema).map((key, column) => [key, column]));
    const origins = [...fields].map(([key, { type }]): Origin => {
      const column = own.get(key);
      return column === undefined ? { value: constantOf(constants.get(key), file, type) } : { column };
    });
    return { path: paths[file], table, origins };
  });
  return { schema: [...fields.values()], members };
}

/** Has the files find out whether they have any value in the columns whose types they disagree on. */
export async function findEmptyColumns(tables: readonly FileTable[]): Promise<void> {
  if (!tables.some(({ findEmpty }) => findEmpty)) return;
  const types = new Map<string, SqlType>();
  const disputed = new Set<string>();
  for (const { name, type } of tables.flatMap(({ schema }) => schema)) {
    if (!sameType(types.get(name.toLowerCase()) ?? type, type)) disputed.add(name.toLowerCase());
    types.set(name.toLowerCase(), type);
  }
  if (disputed.size === 0) return;
  await mapFiles(tables, async (table) =>
    table.findEmpty?.(table.schema.flatMap(({ name }, column) => (disputed.has(name.toLowerCase()) ? column : []))),
  );
}

/** For the columns that are text only because some files have numbers in them and others do not. */
export function mixedColumnNotes({ schema, members }: Union, tables: readonly FileTable[]): [string, ColumnNote][] {
  return schema.flatMap(({ name, type }, index): [string, ColumnNote][] => {
    if (type.kind !== 'varchar' || members.length < 2) return [];
    const hasNumbers = ({ origins: { [index]: origin } }: Member, file: number): boolean => {
      if (!('column' in origin)) return false;
      const own = tables[file].schema[origin.column];
      return own !== undefined && isNumber(own.type) && !tables[file].isEmpty?.(origin.column, []);
    };
    const path = members.find(hasNumbers)?.path;
    const hint = `${name} is text, though ${path} has numbers in it: cast it to a number, or add || '' to sort it as text`;
    return path === undefined ? [] : [[name, { hint, isUnordered: true }]];
  });
}

function constantOf(column: FileColumn | undefined, file: number, type: SqlType): Datum | null {
  const value = column?.values[file] ?? null;
  return column && value !== null ? convertDatum(value, column.type, type) : null;
}

function memberStatistics({ table, origins }: Member, index: number, type: SqlType): ColumnStatistics | undefined {
  const origin = origins[index];
  if ('column' in origin) {
    return sameType(table.schema[origin.column].type, type) ? table.statistics.columns?.[origin.column] : undefined;
  }
  if (origin.value === null) return { distinct: 0, nullFraction: 1 };
  const bound = isBytes(type) ? undefined : Number(origin.value);
  return { distinct: 1, nullFraction: 0, min: bound, max: bound };
}

export function unionStatistics({ schema, members }: Union): TableStatistics {
  const rows = members.reduce((sum, { table }) => sum + table.statistics.rows, 0);
  const columns = schema.map(({ type }, index): ColumnStatistics => {
    let { distinct, nulls, min, max } = { distinct: 0, nulls: 0, min: Infinity, max: -Infinity };
    for (const member of members) {
      const own = memberStatistics(member, index, type);
      const ownRows = member.table.statistics.rows;
      const ownDistinct = own?.distinct ?? Number.NaN;
      // Files add to the count when their values are mostly unique, or lie beyond those before.
      const adds = ownDistinct > ownRows / 2 || (own?.min ?? -Infinity) > max;
      distinct = adds ? distinct + ownDistinct : Math.max(distinct, ownDistinct);
      nulls += (own?.nullFraction ?? 0) * ownRows;
      min = Math.min(min, own?.min ?? min);
      max = Math.max(max, own?.max ?? max);
    }
    return { distinct: distinct || undefined, nullFraction: nulls / (rows || 1), ...(min <= max ? { min, max } : {}) };
  });
  return { rows, columns };
}
