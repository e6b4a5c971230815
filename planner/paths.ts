import { childTypes, isNested, type SqlType } from './types.js';

/**
 * The way to a part of a nested value. Each step is an index in `childTypes`: the place of a struct's field from 0, or 0
 * for the elements of a list or the entries of a map.
 */
export type Path = readonly number[];

/** The one path that leads to all of a value. */
export const WHOLE: readonly Path[] = [[]];

/** The paths that lead into one child. There are none if nothing in it is wanted. */
export function pathsInto(paths: readonly Path[], child: number): readonly Path[] {
  if (isWhole(paths)) return WHOLE;
  return paths.filter(([step]) => step === child).map((path) => path.slice(1));
}

export function isWhole(paths: readonly Path[]): boolean {
  return paths.some((path) => path.length === 0);
}

export function typeAt(type: SqlType, path: Path): SqlType {
  return path.reduce((parent, step) => childTypes(parent)[step], type);
}

/** A path that shows which values are NULL, and how long the lists are, for the price of one leaf. */
export function firstLeafPath(type: SqlType): Path {
  return isNested(type) ? [0, ...firstLeafPath(childTypes(type)[0])] : [];
}
