import type * as syntax from '../../../planner/parse/syntax.js';
import { isNested } from '../../../planner/types.js';
import { numbered } from '../../catalog/memory/store.js';
import { foldCase } from '../../catalog/names.js';
import type { TableChange, WritableTable } from '../../catalog/provider.js';
import type { SharedSource } from '../../catalog/shared-source.js';
import type { Source } from '../../contracts/source.js';
import { columnRange, type Scratch } from './scratch.js';
import { type Staged, withFields } from './staged.js';

/*
 * An UPDATE that may touch many rows of a table in memory stages only the columns that it sets. If the rows prove to be
 * many, the table rewrites just those columns. Otherwise their other columns are fetched by their identities.
 */

/** Smaller tables are rewritten quickly either way. */
const MIN_TABLE_ROWS = 4096;
/** A value of a column with more distinct values than this is in few rows. */
const MANY_VALUES = 100;
/** What it costs to move one value of a row to the table's end, in values that are rewritten where they are. */
const MOVING_COST = 16;

function findsFewRows(where: syntax.Expression | undefined, source: Source): boolean {
  const { schema, statistics } = source;
  if (where?.kind === 'logical' && where.operator === 'and') {
    return where.operands.some((term) => findsFewRows(term, source));
  }
  if (where?.kind !== 'binary' || where.operator !== '=' || where.left.kind !== 'column') return false;
  const name = foldCase(where.left.path[where.left.path.length - 1].text);
  const distinct = statistics.columns?.[schema.findIndex((field) => foldCase(field.name) === name)]?.distinct ?? 0;
  return (where.right.kind === 'literal' || where.right.kind === 'parameter') && distinct > MANY_VALUES;
}

/** The columns that the statement sets, if only those should be staged. */
export function revisedColumns(
  { columns, keys = [] }: WritableTable,
  { source }: SharedSource,
  { assignments, where }: syntax.Update,
): number[] | undefined {
  if (!source.isLoaded || source.statistics.rows < MIN_TABLE_ROWS || findsFewRows(where, source)) return undefined;
  const names = new Set(assignments.flatMap((assignment) => assignment.columns.map(({ text }) => foldCase(text))));
  const set = columns.flatMap(({ name }, index) => (names.has(foldCase(name)) ? index : []));
  const isRevisable = (index: number): boolean =>
    !isNested(columns[index].type) && !keys.some((key) => key.columns.includes(index));
  return set.every(isRevisable) ? set : undefined;
}

async function inOrder(staged: Staged, columnCount: number): Promise<Staged> {
  const scan = staged.table.rows.scan({ columns: [0], filters: [] });
  await scan.close?.();
  if (scan.layouts[0].ascending && staged.fields.length === columnCount) return staged;
  return staged.derive(`SELECT ${columnRange(0, columnCount)} FROM ${staged.from} ORDER BY c0`);
}

/** The new rows, given the identities and the values of `set` in `staged`. */
export async function revisedRows(
  scratch: Scratch,
  { columns }: WritableTable,
  existing: SharedSource,
  set: readonly number[],
  staged: Staged,
): Promise<Pick<TableChange, 'added' | 'revised'>> {
  const items = columns.map((_, index) =>
    set.includes(index) ? `staged.c${set.indexOf(index) + 1}` : `existing.c${index}`,
  );
  const join = `${numbered('existing', existing.source.schema)} JOIN ${staged.from} ON existing.c${columns.length} = staged.c0`;
  const added = withFields(
    scratch.select(`SELECT ${items} FROM ${join}`, { existing, staged: staged.table.shared }),
    columns,
  );
  if (staged.rowCount * columns.length * MOVING_COST < existing.source.statistics.rows * set.length) return { added };
  return { added, revised: { columns: set, rows: (await inOrder(staged, set.length + 1)).table } };
}
