import { DEFAULT_SCHEMA } from '../../planner/bind/index.js';
import type * as syntax from '../../planner/parse/syntax.js';
import type { SqlType } from '../../planner/types.js';
import { foldCase } from './names.js';
import type { SequenceOptions } from './sequences.js';
import type { Table, View } from './tables.js';

export interface Schema {
  readonly kind: 'schema';
}

/** A name that changes no plan. What a unique one enforces is among its table's keys, under the same name. */
export interface Index {
  readonly kind: 'index';
  /** The table's name, in the index's own schema. */
  readonly table: string;
  /** The columns that it mentions, in folded case. */
  readonly columns: readonly string[];
}

/** A column holds its type itself, so tables outlast the name. */
export interface NamedType {
  readonly kind: 'type';
  readonly type: SqlType;
}

export interface Macro {
  readonly kind: 'macro' | 'table macro';
  readonly overloads: readonly syntax.MacroDefinition[];
  /** The text of the CREATE statement. */
  readonly sql: string;
}

export interface SequenceDefinition {
  readonly kind: 'sequence';
  /** Tells it from an earlier sequence of the same name. */
  readonly id: string;
  readonly options: SequenceOptions;
  /** It was made for a SERIAL or identity column, and goes with that. */
  readonly isImplicit?: boolean;
  /** In a database folder: the next value, as the session `writer` last saved it. */
  readonly saved?: { readonly upcoming: bigint; readonly writer: string };
}

export type Definition = Table | View | Schema | Index | NamedType | Macro | SequenceDefinition;
export type ObjectKind = Definition['kind'];

/** Where an object is kept: for as long as the session lasts, or in the database folder. */
export type Place = 'memory' | 'folder';

/** Both parts are as they were spelt. A schema's own `schema` is empty. */
export interface ObjectName {
  readonly schema: string;
  readonly name: string;
}

/** A change never alters one of these, but puts another in its place. */
export interface CatalogObject<Kind extends Definition = Definition> extends ObjectName {
  readonly place: Place;
  readonly definition: Kind;
}

export type ObjectOf<Kind extends ObjectKind> = CatalogObject<Definition & { readonly kind: Kind }>;

/** All the objects of one place at one moment, by `objectKey`. */
export type CatalogState = ReadonlyMap<string, CatalogObject>;

/** Tables and views share their names. Every other kind has its own. */
export function objectKey(kind: ObjectKind, { schema, name }: ObjectName): string {
  return JSON.stringify([kind === 'view' ? 'table' : kind, foldCase(schema), foldCase(name)]);
}

export function keyOf(object: CatalogObject): string {
  return objectKey(object.definition.kind, object);
}

/** As messages show it. */
export function shownName({ schema, name }: ObjectName): string {
  return schema === DEFAULT_SCHEMA || schema === '' ? name : `${schema}.${name}`;
}

/** What the writers of an object queue for. Objects that share one only wait for each other needlessly. */
export function lockName(object: ObjectName): string {
  return foldCase(shownName(object));
}
