import type { Check } from '../../../planner/bind/environment.js';
import { mapSyntax } from '../../../planner/bind/map-syntax.js';
import { QuernError } from '../../../planner/errors.js';
import { parseExpression, spellName } from '../../../planner/parse/index.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { columnIndex, foldCase } from '../../catalog/names.js';
import type { CatalogObject } from '../../catalog/objects.js';
import type { DeclaredColumns } from '../../catalog/provider.js';
import type { ColumnRules } from '../../catalog/tables.js';
import type { StatementContext } from '../context.js';
import { edited } from '../qualify.js';
import { bindColumn, checkConstraintName, withElements } from '../statements/columns.js';
import { withCounters } from '../statements/identity.js';
import { refuseParameters } from '../syntax-trees.js';

/** What one action of ALTER TABLE makes of a table's definition. */
export interface Alteration {
  readonly columns: DeclaredColumns;
  /** For each of the first columns, its index before. The others are new. Absent if no column moves. */
  readonly origins?: readonly number[];
  /** The column whose values go, or change their type. */
  readonly lost?: number;
  /** What gives that column its values. */
  readonly using?: syntax.Expression;
  /** The rows change, beyond gaining a column of NULLs. */
  readonly changesRows?: boolean;
}

interface Target {
  readonly name: string;
  readonly columns: DeclaredColumns;
}

interface Mention {
  readonly name: syntax.Name;
  readonly index: number;
  /** The table's name, if it is written before the column's. */
  readonly table?: syntax.Name;
}

/** Undefined if there is nothing to do. `object` is the table, if the catalog itself keeps it. */
export function alterationOf(
  context: StatementContext,
  table: Target,
  action: syntax.ColumnsAction,
  object: CatalogObject | undefined,
): Alteration | undefined {
  const { columns } = table;
  refuseParameters(action.kind === 'retype' ? undefined : action, 'a default or a constraint');
  switch (action.kind) {
    case 'add': {
      const [added] = action.columns;
      if (added && action.ifNotExists && hasColumn(columns, added.name)) return undefined;
      const counted = withCounters(context, object, action.columns);
      const next = withElements(context, table.name, columns, { ...action, columns: counted });
      const isConstrained = action.keys.length + action.checks.length > 0;
      const changesRows = added && (counted[0].default !== undefined || added.notNull || isConstrained);
      return { columns: next, origins: [...columns.fields.keys()], changesRows };
    }
    case 'dropColumn':
      return action.ifExists && !hasColumn(columns, action.name) ? undefined : dropColumn(table, action);
    case 'renameColumn':
      return renameColumn(table, action);
    case 'retype': {
      const index = columnIndex(columns.fields, action.name);
      const { type, restriction } = bindColumn(context, action);
      const fields = columns.fields.with(index, { name: columns.fields[index].name, type });
      const next = { ...withRules(columns, index, { restriction }), fields };
      return { columns: next, lost: index, using: action.using, changesRows: true };
    }
    case 'setDefault': {
      const rules = { default: action.default, defaultText: action.defaultText, identity: undefined };
      return { columns: withRules(columns, columnIndex(columns.fields, action.name), rules) };
    }
    case 'setNotNull': {
      const { name, notNull } = action;
      const index = columnIndex(columns.fields, name);
      if (!notNull && columns.keys.some((key) => key.kind === 'primaryKey' && key.columns.includes(index))) {
        throw new QuernError('INVALID_QUERY', `column "${name.text}" is in the primary key`, { span: name.span });
      }
      return { columns: withRules(columns, index, { notNull }) };
    }
    case 'dropConstraint':
    case 'renameConstraint':
      return changeConstraint(table, action);
  }
}

function hasColumn({ fields }: DeclaredColumns, { text }: syntax.Name): boolean {
  return fields.some(({ name }) => foldCase(name) === foldCase(text));
}

function withRules(columns: DeclaredColumns, index: number, changed: ColumnRules): DeclaredColumns {
  return { ...columns, rules: columns.rules.with(index, { ...columns.rules[index], ...changed }) };
}

/** Where a check's text names columns, and which. */
function mentionsIn({ name: table, columns }: Target, text: string): Mention[] {
  const mentions: Mention[] = [];
  mapSyntax(parseExpression(text), (node) => {
    if (node.kind !== 'column') return undefined;
    const [first, second] = node.path;
    const name = second && foldCase(first.text) === foldCase(table) && hasColumn(columns, second) ? second : first;
    if (hasColumn(columns, name))
      mentions.push({ name, index: columnIndex(columns.fields, name), table: name === first ? undefined : first });
    return node;
  });
  return mentions;
}

/** Constraints on the column alone go with it. One that also binds other columns goes only with CASCADE. */
function dropColumn(table: Target, { name, cascade }: syntax.DropElement): Alteration {
  const { fields, rules, keys, checks } = table.columns;
  const lost = columnIndex(fields, name);
  const { span } = name;
  if (fields.length === 1) {
    throw new QuernError('INVALID_QUERY', 'a table needs at least one column', { span, hint: 'write DROP TABLE' });
  }
  const stays = (constraint: string | undefined, used: readonly number[]): boolean => {
    if (!used.includes(lost)) return true;
    if (cascade || used.every((index) => index === lost)) return false;
    const message = `the constraint "${constraint}" is on "${name.text}" and on other columns`;
    throw new QuernError('INVALID_QUERY', message, { span, hint: 'add CASCADE to drop it too' });
  };
  const origins = [...fields.keys()].toSpliced(lost, 1);
  const columns = {
    fields: fields.toSpliced(lost, 1),
    rules: rules.toSpliced(lost, 1),
    keys: keys
      .filter((key) => stays(key.name, key.columns))
      .map((key) => ({ ...key, columns: key.columns.map((index) => origins.indexOf(index)) })),
    checks: checks.filter((check) =>
      stays(
        check.name,
        mentionsIn(table, check.text).map(({ index }) => index),
      ),
    ),
  };
  return { columns, origins, lost, changesRows: true };
}

function respeltChecks(table: Target, pick: (mention: Mention) => syntax.Name | undefined, to: string): Check[] {
  return table.columns.checks.map((check) => {
    const names = mentionsIn(table, check.text).flatMap((mention) => pick(mention) ?? []);
    const text = edited(
      check.text,
      names.map(({ span }) => ({ span, text: spellName(to) })),
    );
    return { name: check.name, text, expression: parseExpression(text) };
  });
}

/** The definition under the table's new name, which its checks may mention. */
export function renamedTable(table: Target, to: string): DeclaredColumns {
  return { ...table.columns, checks: respeltChecks(table, (mention) => mention.table, to) };
}

function renameColumn(table: Target, { name, to }: syntax.RenameElement): Alteration {
  const { columns } = table;
  const renamed = columnIndex(columns.fields, name);
  if (hasColumn(columns, to) && columnIndex(columns.fields, to) !== renamed) {
    throw new QuernError('ALREADY_EXISTS', `column "${to.text}" already exists`, { span: to.span });
  }
  const checks = respeltChecks(table, (mention) => (mention.index === renamed ? mention.name : undefined), to.text);
  const fields = columns.fields.with(renamed, { ...columns.fields[renamed], name: to.text });
  return { columns: { ...columns, fields, checks } };
}

function changeConstraint(table: Target, action: syntax.DropElement | syntax.RenameElement): Alteration | undefined {
  const { columns } = table;
  const { text, span } = action.name;
  const constraints = [...columns.keys.filter(({ isIndex }) => !isIndex), ...columns.checks];
  const chosen = constraints.find(({ name = '' }) => foldCase(name) === foldCase(text));
  if (!chosen) {
    if ('ifExists' in action && action.ifExists) return undefined;
    const hint = constraints.length > 0 ? `it has ${constraints.map(({ name }) => name).join(', ')}` : undefined;
    throw new QuernError('INVALID_QUERY', `"${table.name}" has no constraint "${text}"`, { span, hint });
  }
  if ('to' in action) checkConstraintName(columns, action.to);
  const change = <Item>(items: readonly Item[]): Item[] =>
    items.flatMap((item) => (item !== chosen ? [item] : 'to' in action ? [{ ...item, name: action.to.text }] : []));
  return { columns: { ...columns, keys: change(columns.keys), checks: change(columns.checks) } };
}
