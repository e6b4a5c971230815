import type { Restriction } from '../../planner/bind/environment.js';
import { parseExpression, parseScript } from '../../planner/parse/index.js';
import type * as syntax from '../../planner/parse/syntax.js';
import type { SqlType } from '../../planner/types.js';
import type { CatalogObject, Definition, Index, NamedType, ObjectName, Schema } from './objects.js';
import type { DeclaredColumns } from './provider.js';
import { type Key, type OwnedTable, type Table, viewOf } from './tables.js';

/*
 * Catalog objects as JSON, for the database folder. This is part of a stored format: later releases must read what is
 * written here. So expressions and queries are kept as SQL, and never as syntax trees.
 */

interface EncodedColumn {
  readonly name: string;
  readonly type: SqlType;
  readonly notNull?: boolean;
  readonly default?: string;
  readonly restriction?: Restriction;
  readonly identity?: syntax.Identity['generated'];
}

interface EncodedTable {
  readonly kind: 'table';
  readonly columns: readonly EncodedColumn[];
  readonly keys: readonly Key[];
  readonly checks: readonly { readonly name: string; readonly sql: string }[];
}

interface EncodedView {
  readonly kind: 'view';
  readonly sql: string;
  readonly columns: readonly string[];
  readonly searchPath: readonly string[];
}

/** The numbers are in decimal digits. */
interface EncodedSequence extends Readonly<Record<'id' | 'increment' | 'min' | 'max' | 'start', string>> {
  readonly kind: 'sequence';
  readonly cycles: boolean;
  readonly isImplicit?: boolean;
  readonly saved?: { readonly upcoming: string; readonly writer: string };
}

type EncodedDefinition =
  | EncodedTable
  | EncodedView
  | EncodedSequence
  | { readonly kind: 'macro' | 'table macro'; readonly sql: string }
  | Schema
  | Index
  | NamedType;

export type EncodedObject = ObjectName & EncodedDefinition;

export function encodeObject({ schema, name, definition }: CatalogObject): EncodedObject {
  return { schema, name, ...encodeDefinition(definition) };
}

export function decodeObject(encoded: EncodedObject, openTable: (columns: DeclaredColumns) => Table): CatalogObject {
  const { schema, name, ...definition } = encoded;
  return { place: 'folder', schema, name, definition: decodeDefinition(definition, openTable) };
}

export function encodeColumns({ fields, rules, keys, checks }: DeclaredColumns): EncodedTable {
  const columns = fields.map(({ name, type }, index) => {
    const { notNull, defaultText, restriction, identity } = rules[index] ?? {};
    return { name, type, notNull: notNull || undefined, default: defaultText, restriction, identity };
  });
  return { kind: 'table', columns, keys, checks: checks.map(({ name, text }) => ({ name, sql: text })) };
}

export function decodeColumns({ columns, keys, checks }: EncodedTable): DeclaredColumns {
  return {
    fields: columns.map(({ name, type }) => ({ name, type })),
    rules: columns.map(({ notNull, default: defaultText, restriction, identity }) => ({
      notNull,
      default: defaultText === undefined ? undefined : parseExpression(defaultText),
      defaultText,
      restriction,
      identity,
    })),
    keys,
    checks: checks.map(({ name, sql }) => ({ name, expression: parseExpression(sql), text: sql })),
  };
}

function encodeDefinition(definition: Definition): EncodedDefinition {
  switch (definition.kind) {
    case 'table':
      return encodeColumns((definition as OwnedTable).columns);
    case 'view':
      return { kind: 'view', sql: definition.text, columns: definition.columns, searchPath: definition.searchPath };
    case 'macro':
    case 'table macro':
      return { kind: definition.kind, sql: definition.sql };
    case 'sequence': {
      const { id, options, isImplicit, saved } = definition;
      const { increment, min, max, start, cycles } = options;
      const numbers = { increment: `${increment}`, min: `${min}`, max: `${max}`, start: `${start}` };
      return {
        kind: 'sequence',
        id,
        ...numbers,
        cycles,
        isImplicit,
        saved: saved && { ...saved, upcoming: `${saved.upcoming}` },
      };
    }
    case 'schema':
    case 'index':
    case 'type':
      return definition;
  }
}

function decodeDefinition(encoded: EncodedDefinition, openTable: (columns: DeclaredColumns) => Table): Definition {
  switch (encoded.kind) {
    case 'table':
      return openTable(decodeColumns(encoded));
    case 'view':
      return viewOf(encoded.sql, encoded);
    case 'macro':
    case 'table macro':
      return { ...encoded, overloads: (parseScript(encoded.sql)[0] as syntax.CreateMacro).overloads };
    case 'sequence': {
      const { id, increment, min, max, start, cycles, isImplicit, saved } = encoded;
      const options = {
        increment: BigInt(increment),
        min: BigInt(min),
        max: BigInt(max),
        start: BigInt(start),
        cycles,
      };
      return {
        kind: 'sequence',
        id,
        options,
        isImplicit,
        saved: saved && { ...saved, upcoming: BigInt(saved.upcoming) },
      };
    }
    case 'schema':
    case 'index':
    case 'type':
      return encoded;
  }
}
