import { BLOB, BOOLEAN, type SqlType } from '../../../planner/types.js';
import type { ValueOptions } from '../../columns/values.js';

/** A position in a tuple, or the name of a property. */
export type FieldName = number | string;
/** The way from a row to a value inside it. The empty path is the row. */
export type Path = readonly FieldName[];

/** A column of a SQL type. `options` override the session's for how it appears in JavaScript. */
export interface TypedLeaf {
  readonly kind: 'typed';
  readonly type: SqlType;
  readonly options?: ValueOptions;
  /** It is read only to become text: a decimal keeps its zeros, and an integer may be one that no number holds. */
  readonly isPrinted?: boolean;
  /** The type was inferred, so it must not round a value. */
  readonly isInferred?: boolean;
}

/** A BLOB column of any JavaScript values. With `isKey`, equal values have equal bytes, so the engine may compare them. */
export interface OpaqueLeaf {
  readonly kind: 'opaque';
  readonly isKey?: boolean;
  /** A key that is the only copy of its value. Other keys do not tell a bigint from the number that it equals. */
  readonly isStored?: boolean;
}

export type Leaf = TypedLeaf | OpaqueLeaf;

/** An object with these names, or without names a tuple. The fields of a pair are whole rows, as a join gives. */
export interface Fields {
  readonly kind: 'fields';
  readonly names?: readonly string[];
  readonly fields: readonly Layout[];
  readonly isPair?: boolean;
}

/**
 * A row of unknown shape with some fields in columns of their own, which override those of the whole row in a last,
 * opaque column. That one is NULL if the row has just these fields, which spares the common case its encoding.
 * Keys that are not stored override nothing, and a row whose value would not come back from one keeps the last column.
 */
export interface OpenFields {
  readonly kind: 'open';
  readonly names: readonly FieldName[];
  readonly fields: readonly Leaf[];
}

/** The side of an outer join that may be missing. A first, BOOLEAN column is then NULL. */
export interface Optional {
  readonly kind: 'optional';
  readonly row: Layout;
}

/** How a JavaScript value lies in consecutive columns. It is plain JSON data. */
export type Layout = Leaf | Fields | OpenFields | Optional;

/** Columns of any kind, in a layout. */
export interface Placed<Column> {
  readonly layout: Layout;
  readonly columns: readonly Column[];
}

export const OPAQUE: OpaqueLeaf = { kind: 'opaque' };
export const OPAQUE_KEY: OpaqueLeaf = { kind: 'opaque', isKey: true };
export const STORED_KEY: OpaqueLeaf = { ...OPAQUE_KEY, isStored: true };

export function typed(type: SqlType, options?: ValueOptions): TypedLeaf {
  return options ? { kind: 'typed', type, options } : { kind: 'typed', type };
}

export function isLeaf(layout: Layout): layout is Leaf {
  return layout.kind === 'typed' || layout.kind === 'opaque';
}

/** Whether the column can only be compared, as values may not come back from it as they were. */
export function isOnlyKey(layout: Layout): boolean {
  return layout.kind === 'opaque' && layout.isKey === true && !layout.isStored;
}

export function typeOfLeaf(leaf: Leaf): SqlType {
  return leaf.kind === 'typed' ? leaf.type : BLOB;
}

/** A leaf for each column. */
export function leavesOf(layout: Layout): Leaf[] {
  if (isLeaf(layout)) return [layout];
  if (layout.kind === 'optional') return [typed(BOOLEAN), ...leavesOf(layout.row)];
  return layout.kind === 'open' ? [...layout.fields, OPAQUE] : layout.fields.flatMap(leavesOf);
}

/** Each field with its own columns. */
export function splitFields<Column>(fields: readonly Layout[], columns: readonly Column[]): Placed<Column>[] {
  let end = 0;
  return fields.map((layout) => {
    const start = end;
    end += leavesOf(layout).length;
    return { layout, columns: columns.slice(start, end) };
  });
}

/** Whether the values are equal exactly when all their columns are. */
export function isComparable(layout: Layout): boolean {
  if (layout.kind === 'opaque') return layout.isKey === true;
  if (layout.kind === 'optional') return isComparable(layout.row);
  return (
    layout.kind === 'typed' ||
    (layout.kind === 'fields' && layout.fields.length > 0 && layout.fields.every(isComparable))
  );
}

export function sameLayout(a: Layout, b: Layout): boolean {
  return JSON.stringify(a) === JSON.stringify(b);
}

/** The same structure with other leaves. Those of an open layout or a marker are not visited. */
function mapLeaves(layout: Layout, rewrite: (leaf: Leaf) => Leaf): Layout {
  if (isLeaf(layout)) return rewrite(layout);
  if (layout.kind === 'optional') return { ...layout, row: mapLeaves(layout.row, rewrite) };
  return layout.kind === 'open'
    ? layout
    : { ...layout, fields: layout.fields.map((field) => mapLeaves(field, rewrite)) };
}

/** Whether two layouts differ only in their leaves. */
export function sameStructure(a: Layout, b: Layout): boolean {
  const outline = (layout: Layout): Layout => mapLeaves(layout, () => OPAQUE);
  return sameLayout(outline(a), outline(b));
}

/** The layout for rows that only become text. */
export function forPrinting(layout: Layout): Layout {
  if (isLeaf(layout)) return layout.kind === 'typed' ? { ...layout, isPrinted: true } : layout;
  if (layout.kind === 'optional') return { ...layout, row: forPrinting(layout.row) };
  return { ...layout, fields: layout.fields.map(forPrinting) } as Layout;
}
