import { commonType } from '../../../planner/coercion.js';
import type { Path } from '../../../planner/paths.js';
import {
  childTypes,
  isNested,
  JSON_TYPE,
  listOf,
  mapOf,
  NULL_TYPE,
  type SqlType,
  type StructType,
  sameType,
  structOf,
  VARCHAR,
} from '../../../planner/types.js';

/** The type that one file gives a column, or a part of one. */
export interface GivenType {
  readonly type: SqlType;
  /** Whether the file is known to have no value in the part at this path. */
  isEmpty?(path: Path): boolean;
}

function partOf({ isEmpty }: GivenType, type: SqlType, ...steps: Path): GivenType {
  return { type, isEmpty: isEmpty && ((path) => isEmpty([...steps, ...path])) };
}

/**
 * A writer that meets no value must still declare some type, so that type counts only where no file has a value. An empty
 * struct or list of the others' kind is kept for the fields that it names.
 */
function deciding(given: readonly GivenType[]): readonly GivenType[] {
  const typed = given.filter(({ type }) => type.kind !== 'null');
  if (typed.every(({ type }) => sameType(type, typed[0].type))) return typed;
  const filled = new Set(typed.filter(({ isEmpty }) => !isEmpty?.([])));
  if (filled.size === 0) return typed;
  const kinds = new Set([...filled].map(({ type }) => type.kind));
  return typed.filter((each) => filled.has(each) || (isNested(each.type) && kinds.has(each.type.kind)));
}

/**
 * The type that holds a column of every file. Structs have the fields of all, matched by name, and leaves are widened.
 * Where the shapes differ, that part is JSON.
 */
export function mergeTypes(all: readonly GivenType[], isInside = false): SqlType {
  const given = deciding(all);
  const types = given.map(({ type }) => type);
  if (!types.some(isNested)) {
    if (isInside && types.some(({ kind }) => kind === 'json')) return JSON_TYPE;
    return types.reduce((merged, type) => commonType(merged, type) ?? VARCHAR, NULL_TYPE);
  }
  const [{ kind }] = types;
  if (types.some((type) => type.kind !== kind)) return JSON_TYPE;
  const inside = (...steps: Path): SqlType => {
    const typeAt = (type: SqlType): SqlType => steps.reduce((parent, step) => childTypes(parent)[step], type);
    return mergeTypes(
      given.map((each) => partOf(each, typeAt(each.type), ...steps)),
      true,
    );
  };
  if (kind === 'list') return listOf(inside(0));
  if (kind === 'map') return mapOf(inside(0, 0), inside(0, 1));
  const fields = new Map<string, { name: string; parts: GivenType[] }>();
  for (const struct of given) {
    for (const [index, { name, type }] of (struct.type as StructType).fields.entries()) {
      const key = name === '' ? String(index) : `.${name.toLowerCase()}`;
      const field = fields.get(key) ?? { name, parts: [] };
      field.parts.push(partOf(struct, type, index));
      fields.set(key, field);
    }
  }
  return structOf([...fields.values()].map(({ name, parts }) => ({ name, type: mergeTypes(parts, true) })));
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
