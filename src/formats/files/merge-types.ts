import { commonType } from '../../../planner/coercion.js';
import {
  isNested,
  JSON_TYPE,
  type ListType,
  listOf,
  type MapType,
  mapOf,
  NULL_TYPE,
  type SqlType,
  type StructType,
  structOf,
  VARCHAR,
} from '../../../planner/types.js';

/**
 * The type that holds a column of every file. Structs have the fields of all, matched by name, and leaves are widened.
 * Where the shapes differ, that part is JSON.
 */
export function mergeTypes(given: readonly SqlType[], isInside = false): SqlType {
  const types = given.filter(({ kind }) => kind !== 'null');
  const inside = (parts: readonly SqlType[]): SqlType => mergeTypes(parts, true);
  if (!types.some(isNested)) {
    if (isInside && types.some(({ kind }) => kind === 'json')) return JSON_TYPE;
    return types.reduce((merged, type) => commonType(merged, type) ?? VARCHAR, NULL_TYPE);
  }
  const [{ kind }] = types;
  if (types.some((type) => type.kind !== kind)) return JSON_TYPE;
  if (kind === 'list') return listOf(inside((types as ListType[]).map(({ element }) => element)));
  if (kind === 'map') {
    const maps = types as MapType[];
    return mapOf(inside(maps.map(({ key }) => key)), inside(maps.map(({ value }) => value)));
  }
  const fields = new Map<string, { name: string; types: SqlType[] }>();
  for (const struct of types as StructType[]) {
    for (const [index, { name, type }] of struct.fields.entries()) {
      const key = name === '' ? String(index) : `.${name.toLowerCase()}`;
      const field = fields.get(key) ?? { name, types: [] };
      field.types.push(type);
      fields.set(key, field);
    }
  }
  return structOf([...fields.values()].map((field) => ({ name: field.name, type: inside(field.types) })));
}

/** For each child of the merged type, the child of a file's own that fills it, or -1. Both are of one kind. */
export function childSources(own: SqlType, merged: SqlType): number[] {
  if (own.kind !== 'struct' || merged.kind !== 'struct') return [0];
  const places = new Map(own.fields.map(({ name }, index) => [name.toLowerCase(), index]));
  return merged.fields.map(({ name }, index) => {
    if (name === '') return own.fields[index]?.name === '' ? index : -1;
    return places.get(name.toLowerCase()) ?? -1;
  });
}
