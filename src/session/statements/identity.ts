import { QuernError } from '../../../planner/errors.js';
import { parseExpression, spellName } from '../../../planner/parse/index.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { sqlString } from '../../../planner/sql-string.js';
import { foldCase, freeName } from '../../catalog/names.js';
import type { CatalogObject, ObjectOf } from '../../catalog/objects.js';
import type { ColumnRules } from '../../catalog/tables.js';
import type { Home } from '../../catalog/version.js';
import type { StatementContext } from '../context.js';
import { ownedTables, sequenceOptions, uses } from './sequences.js';

/* A SERIAL or identity column is an integer column whose default draws from a sequence that was made for it. */

const SERIAL_TYPES: ReadonlyMap<string, string> = new Map([
  ['smallserial', 'smallint'],
  ['serial2', 'smallint'],
  ['serial', 'integer'],
  ['serial4', 'integer'],
  ['bigserial', 'bigint'],
  ['serial8', 'bigint'],
]);

/** Makes the sequences, and gives the columns with their defaults. `table` is absent if another system keeps it. */
export function withCounters(
  { catalog }: StatementContext,
  table: (Home & { readonly name: string }) | undefined,
  columns: readonly syntax.ColumnDefinition[],
): syntax.ColumnDefinition[] {
  return columns.map((column) => {
    const { identity, span } = column;
    const written = foldCase(column.type.name);
    const serial = column.type.schema || catalog.types.has(written) ? undefined : SERIAL_TYPES.get(written);
    if (!serial && !identity) return column;
    if (!table) {
      const message = 'only a table in memory or in a database folder can have a SERIAL or identity column';
      throw new QuernError('UNSUPPORTED', message, { span });
    }
    if (column.default || (serial && identity)) {
      throw new QuernError('INVALID_QUERY', `column "${column.name.text}" is given two defaults`, { span });
    }
    const type = { ...column.type, name: serial ?? column.type.name };
    const options = sequenceOptions({ ...identity, type, span });
    const { version } = catalog;
    const name = freeName(
      `${table.name}_${column.name.text}_seq`,
      (text) => version.get('sequence', table, text) !== undefined,
    );
    catalog.put({ ...table, name }, { kind: 'sequence', id: crypto.randomUUID(), options, isImplicit: true });
    const path = [version.schemaOf(table), name];
    const defaultText = `nextval(${sqlString(path.map(spellName).join('.'))})`;
    return { ...column, type, notNull: true, default: parseExpression(defaultText), defaultText };
  });
}

function countersOf(context: StatementContext, rules: readonly ColumnRules[]): ObjectOf<'sequence'>[] {
  const { version } = context.catalog;
  if (!rules.some((own) => own.default)) return [];
  return version
    .list('sequence')
    .filter((sequence) => sequence.definition.isImplicit && rules.some((own) => uses(context, version, own, sequence)));
}

/** Drops the sequences of these columns, unless a default still uses them. `leaving` is a table that does not count. */
export function dropCounters(context: StatementContext, rules: readonly ColumnRules[], leaving?: CatalogObject): void {
  const counters = countersOf(context, rules);
  if (counters.length === 0) return;
  const others = ownedTables(context).flatMap((table) => (table === leaving ? [] : table.definition.columns.rules));
  const { version } = context.catalog;
  for (const sequence of counters) {
    if (!others.some((own) => uses(context, version, own, sequence))) context.catalog.remove(sequence);
  }
}

/** A new sequence takes the place of each, so that a rollback brings the old position back. */
export function restartCounters(context: StatementContext, rules: readonly ColumnRules[]): void {
  for (const sequence of countersOf(context, rules)) {
    context.catalog.put(sequence, { ...sequence.definition, id: crypto.randomUUID(), saved: undefined }, sequence);
  }
}
