import { referenceTo } from '../construct.js';
import type { Column, ColumnId, Expression } from '../expression.js';
import { referencedColumns } from '../traverse.js';

/** A name that FROM provides. */
export interface NamedValue {
  readonly name: string;
  /** The lower-case path of its table. Empty where it has none, like a column that USING merged. */
  readonly table: readonly string[];
  readonly value: Expression;
  /** No part of `*` or `t.*`. */
  readonly hidden?: boolean;
  /** Reached only through its table's name, because USING merged it into another. */
  readonly merged?: boolean;
  readonly hint?: string;
  /** The columns of its table's primary key, which settle its value. */
  readonly key?: readonly ColumnId[];
  /** It also stands for any name that nothing else has. */
  readonly isWildcard?: boolean;
}

export function namedColumn(column: Column, table: readonly string[] = [], name = column.name): NamedValue {
  return { name, table, value: referenceTo(column) };
}

/** What may stand before a schema's name. A session has only this one catalog. */
export const CATALOG_NAME = 'quern';
export const DEFAULT_SCHEMA = 'public';
/** The names that lead to the default schema. DuckDB calls it `main`. */
export const DEFAULT_SCHEMAS: ReadonlySet<string> = new Set([DEFAULT_SCHEMA, 'main', 'temp']);

function isInTable({ table }: NamedValue, written: readonly string[]): boolean {
  const qualifier =
    table.length === 1 && written.length === 2 && DEFAULT_SCHEMAS.has(written[0]) ? [written[1]] : written;
  const skipped = table.length - qualifier.length;
  const fits = (part: string, index: number): boolean =>
    part === table[skipped + index] ||
    (index === qualifier.length - 2 && DEFAULT_SCHEMAS.has(part) && DEFAULT_SCHEMAS.has(table[skipped + index]));
  return skipped >= 0 && qualifier.every(fits);
}

/** The names of one FROM clause, or of a part of it. Arguments are in lower case. */
export class Namespace {
  #byName?: Map<string, NamedValue[]>;
  #ids?: Set<ColumnId>;

  constructor(readonly values: readonly NamedValue[] = []) {}

  /** Several matches mean that the name is ambiguous. */
  find(name: string, qualifier: readonly string[] = []): NamedValue[] {
    if (!this.#byName) {
      this.#byName = new Map();
      for (const value of this.values) {
        const key = value.name.toLowerCase();
        this.#byName.set(key, [...(this.#byName.get(key) ?? []), value]);
      }
    }
    const named = this.#byName.get(name) ?? [];
    const matches = named.filter((value) => (qualifier.length === 0 ? !value.merged : isInTable(value, qualifier)));
    return matches.length > 1 && matches.some(({ hidden }) => !hidden)
      ? matches.filter(({ hidden }) => !hidden)
      : matches;
  }

  /** What `*` or `qualifier.*` stands for. */
  visible(qualifier: readonly string[] = []): NamedValue[] {
    return this.values.filter(
      (value) => !value.hidden && (qualifier.length === 0 ? !value.merged : isInTable(value, qualifier)),
    );
  }

  wildcard(qualifier: readonly string[]): NamedValue | undefined {
    return this.values.find((value) => value.isWildcard && isInTable(value, qualifier));
  }

  /** Whether a column comes from this FROM clause. */
  has(id: ColumnId): boolean {
    if (!this.#ids) {
      this.#ids = new Set();
      for (const { value } of this.values) referencedColumns(value, this.#ids);
    }
    return this.#ids.has(id);
  }
}
