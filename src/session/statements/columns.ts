import type { InsertTarget } from '../../../planner/bind/environment.js';
import { caselessType } from '../../../planner/bind/expressions/collate.js';
import { bindRestrictedType } from '../../../planner/bind/index.js';
import { checkColumnCount } from '../../../planner/bind/limits.js';
import { relocate } from '../../../planner/bind/map-syntax.js';
import type { RestrictedType } from '../../../planner/bind/type-names.js';
import { QuernError, type Span } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { columnIndex, foldCase, freeName } from '../../catalog/names.js';
import type { DeclaredColumns } from '../../catalog/provider.js';
import type { Key } from '../../catalog/tables.js';
import { declaredChecks } from '../changes/checks.js';
import type { StatementContext } from '../context.js';
import { bind } from '../planning.js';
import { qualifiedExpression } from '../qualify.js';
import { withInputs } from '../run-query.js';
import { refuseParameters } from '../syntax-trees.js';

/* A table's columns and constraints, for CREATE TABLE and ALTER TABLE. */

export const NO_COLUMNS: DeclaredColumns = { fields: [], rules: [], keys: [], checks: [] };

export function bindColumn(
  { catalog }: StatementContext,
  column: Pick<syntax.ColumnDefinition, 'type' | 'ignoresCase' | 'span'>,
): RestrictedType {
  const { type, restriction } = bindRestrictedType(column.type, catalog.types);
  return { type: column.ignoresCase ? caselessType(type, column.span) : type, restriction };
}

export function checkDistinctNames(names: readonly syntax.Name[]): void {
  const seen = new Set<string>();
  for (const { text, span } of names) {
    if (seen.has(foldCase(text))) throw new QuernError('ALREADY_EXISTS', `column "${text}" is named twice`, { span });
    seen.add(foldCase(text));
  }
}

function hasConstraint({ keys, checks }: DeclaredColumns, text: string): boolean {
  return [...keys, ...checks].some(({ name = '' }) => foldCase(name) === foldCase(text));
}

export function checkConstraintName(columns: DeclaredColumns, { text, span }: syntax.Name): void {
  if (hasConstraint(columns, text))
    throw new QuernError('ALREADY_EXISTS', `constraint "${text}" already exists`, { span });
}

/** The definition with more columns and constraints, each after those that were there. */
export function withElements(
  context: StatementContext,
  table: string,
  old: DeclaredColumns,
  { columns, keys, checks, span }: Pick<syntax.CreateTable, 'columns' | 'keys' | 'checks' | 'span'>,
): DeclaredColumns {
  checkColumnCount(old.fields.length + columns.length, span);
  checkDistinctNames(columns.map(({ name }) => name));
  const taken = columns.find(({ name }) => old.fields.some((field) => foldCase(field.name) === foldCase(name.text)));
  if (taken)
    throw new QuernError('ALREADY_EXISTS', `column "${taken.name.text}" already exists`, { span: taken.name.span });
  refuseParameters(columns, 'a default');
  for (const { name } of checks) if (name) checkConstraintName(old, name);
  const types = columns.map((column) => bindColumn(context, column));
  const added = columns.map(({ notNull, default: value, defaultText, identity }, index) => ({
    notNull,
    default: value,
    defaultText,
    restriction: types[index].restriction,
    identity: identity?.generated,
  }));
  const unkeyed: DeclaredColumns = {
    fields:
      columns.length === 0
        ? old.fields
        : [...old.fields, ...columns.map(({ name }, index) => ({ name: name.text, type: types[index].type }))],
    rules: [...old.rules, ...added],
    keys: old.keys,
    checks: declaredChecks(table, checks, old.checks),
  };
  return keys.reduce((sofar, key) => withKey(table, sofar, key), unkeyed);
}

/** As in PostgreSQL, a key with no name is called `table_pkey` or `table_column_key`. */
function withKey(
  table: string,
  old: DeclaredColumns,
  { kind, name, columns: names, span }: syntax.KeyConstraint,
): DeclaredColumns {
  checkDistinctNames(names);
  if (name) checkConstraintName(old, name);
  const isPrimary = kind === 'primaryKey';
  if (isPrimary && old.keys.some((key) => key.kind === kind)) {
    throw new QuernError('ALREADY_EXISTS', `"${table}" already has a primary key`, { span });
  }
  const columns = names.map((column) => columnIndex(old.fields, column));
  const stem = [table, ...(isPrimary ? ['pkey'] : [...columns.map((index) => old.fields[index].name), 'key'])].join(
    '_',
  );
  const key: Key = { kind, name: name?.text ?? freeName(stem, (text) => hasConstraint(old, text)), columns };
  const rules = old.rules.map((own, index) => (isPrimary && columns.includes(index) ? { ...own, notNull: true } : own));
  return { ...old, rules, keys: [...old.keys, key] };
}

/** For rows that the table already has, whose identity columns keep their values. With a span, all faults of the defaults are reported there. */
export function insertTarget(name: string, { fields, rules, checks }: DeclaredColumns, span?: Span): InsertTarget {
  const columns = fields.map((field, index) => ({ ...field, ...rules[index], identity: undefined }));
  return {
    name,
    columns: span ? columns.map((column) => ({ ...column, default: relocate(column.default, span) })) : columns,
    checks,
  };
}

/** Throws if a default or a check is wrong, and gives the definition as a table keeps it. `old` has been through this. */
export async function checkedColumns(
  context: StatementContext,
  name: string,
  columns: DeclaredColumns,
  span: Span,
  old?: DeclaredColumns,
): Promise<DeclaredColumns> {
  const { rules, checks } = columns;
  if (checks.length === 0 && !rules.some((own) => own.default)) return columns;
  const table = [{ text: name, quote: 'backtick', span } as const];
  const target = insertTarget(name, columns, old && span);
  const insert = { kind: 'insert', table, columns: [], byName: false, span, target } as const;
  await withInputs(context, (inputs) => bind(context, inputs, insert));
  const { version, searchPath } = context.catalog;
  return {
    ...columns,
    rules: rules.map((own) => {
      if (own.defaultText === undefined || old?.rules.some((other) => other.default === own.default)) return own;
      const { expression, text } = qualifiedExpression(own.defaultText, version, searchPath);
      return { ...own, default: expression, defaultText: text };
    }),
    checks: checks.map((own) =>
      old?.checks.includes(own) ? own : { ...own, ...qualifiedExpression(own.text, version, searchPath) },
    ),
  };
}
