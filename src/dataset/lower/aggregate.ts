import type { Aggregate } from '../../../planner/bind/plan-builder.js';
import { compare, integerLiteral, referenceTo } from '../../../planner/construct.js';
import { QuernError } from '../../../planner/errors.js';
import type { Column } from '../../../planner/expression.js';
import { DOUBLE, isNumber, typeName } from '../../../planner/types.js';
import { columnsAt, pathText } from '../rows/fields.js';
import {
  isLeaf,
  type Layout,
  type Leaf,
  OPAQUE_KEY,
  type Path,
  type Placed,
  STORED_KEY,
  splitFields,
  typed,
} from '../rows/layout.js';
import type { Groups } from './groups.js';
import { columnsOfKeys, isPath, keyed, keyName, type OpenKeys, openKeys } from './keys.js';
import type { Lowering } from './lowering.js';
import { keepsLayout, type Rows, rowsOf } from './rows.js';
import { settle } from './settle.js';

export type AggregationName = 'sum' | 'min' | 'max';

export interface Aggregation {
  readonly name: AggregationName;
  readonly field: Path;
}

const SUM_HINT = "sum takes numbers that a double holds: for others, declare the rows' types with returns(...)";

/** One row of each group, with some of its fields replaced by their aggregates. */
export async function aggregate(
  lowering: Lowering,
  groups: Groups,
  aggregations: readonly Aggregation[],
): Promise<Rows> {
  const open = await openKeys(lowering, groups.input, groups.keys);
  const isInColumn = ({ name, field }: Aggregation): boolean => {
    const layout = keepsLayout(open.rows) ? columnsAt(open.rows, field)?.layout : undefined;
    return layout?.kind === 'typed' || (name !== 'sum' && layout?.kind === 'opaque' && layout.isStored === true);
  };
  if (!aggregations.every(isInColumn)) return overNewColumns(lowering, open, aggregations);
  const { rows, keys } = open.finish();
  return group(lowering, rows, columnsOfKeys(keys), aggregations);
}

export async function distinct(lowering: Lowering, { input, keys }: Groups): Promise<Rows> {
  const { rows, keys: placed } = await keyed(lowering, input, keys);
  return group(lowering, rows, columnsOfKeys(placed), []);
}

/** Has JavaScript put the aggregated fields, and the keys that are fields, in columns. */
function overNewColumns(lowering: Lowering, open: OpenKeys, aggregations: readonly Aggregation[]): Rows {
  const nested = aggregations.find(({ field }) => field.length > 1 || (field.length === 0 && aggregations.length > 1));
  if (nested || !open.selectors) {
    const what = nested ? `the nested field ${pathText(nested.field)}` : 'by a key in SQL';
    throw new QuernError('UNSUPPORTED', `cannot aggregate ${what} in rows whose types are unknown`, {
      hint: 'declare them with returns(...)',
    });
  }
  const leafOf = ({ name }: Aggregation): Leaf =>
    name === 'sum' ? { ...typed(DOUBLE, { text: false }), isInferred: true } : STORED_KEY;
  const isWhole = aggregations[0].field.length === 0;
  const fields = new Map(aggregations.map((aggregation) => [aggregation.field[0], leafOf(aggregation)]));
  const ownKeys = open.selectors.filter(
    (key): key is Path => !isWhole && isPath(key) && key.length === 1 && !fields.has(key[0]),
  );
  const all = new Map([...ownKeys.map(([name]) => [name, OPAQUE_KEY] as const), ...fields]);
  const layout: Layout = isWhole
    ? leafOf(aggregations[0])
    : { kind: 'open', names: [...all.keys()], fields: [...all.values()] };
  const otherKeys = open.selectors.filter((key) => !ownKeys.includes(key as Path));
  const extras = otherKeys.map((key) => ({ leaf: OPAQUE_KEY, name: keyName(key), of: key }));
  const { rows, extras: added } = settle(lowering, open.rows, { layout, extras, hint: SUM_HINT });
  const keys = [...ownKeys.flatMap((key) => columnsAt(rows, key)?.columns ?? []), ...added];
  return group(lowering, rows, keys, aggregations);
}

function group({ plans }: Lowering, rows: Rows, keys: readonly Column[], aggregations: readonly Aggregation[]): Rows {
  // A column may stand in several fields, so fields are told apart by their positions.
  const positions = { layout: rows.layout, columns: rows.columns.map((_, position) => position) };
  const names = new Map<number, AggregationName>();
  for (const { name, field } of aggregations) {
    const [position] = (columnsAt(positions, field) as Placed<number>).columns;
    const { type } = rows.columns[position];
    if (names.has(position))
      throw new QuernError('INVALID_QUERY', `the field ${pathText(field)} is aggregated twice`, {
        hint: 'repeat it with project first',
      });
    if (name === 'sum' && !isNumber(type) && type.kind !== 'interval' && type.kind !== 'null') {
      throw new QuernError('TYPE_MISMATCH', `cannot sum the field ${pathText(field)}, which is ${typeName(type)}`);
    }
    names.set(position, name);
  }
  const assignments = new Map(keys.map((key) => [key.id, plans.assign(key.name, referenceTo(key))]));
  const calls: Aggregate[] = [];
  const columns = rows.columns.map((column, position) => {
    const key = names.has(position) ? undefined : assignments.get(column.id);
    if (key) return key.column;
    // Unlike any_value, `first` does not skip NULLs, so all the other fields come from one row.
    const { column: result, call } = plans.aggregate(names.get(position) ?? 'first', referenceTo(column));
    return calls[calls.push({ column: { ...result, name: column.name }, call }) - 1].column;
  });
  const layout = retyped({ layout: rows.layout, columns });
  if (keys.length > 0) return rowsOf(plans.group(rows.plan, [...assignments.values()], calls), layout, columns);
  // SQL gives a row even for no input, and Flink gives none.
  const count = plans.aggregate('count');
  const hasRows = compare('>', referenceTo(count.column), integerLiteral(0));
  return rowsOf(plans.filter(plans.group(rows.plan, [], [...calls, count]), [hasRows]), layout, columns);
}

/** The layout with its columns' types, which a sum widens. */
function retyped({ layout, columns }: Placed<Column>): Layout {
  if (isLeaf(layout)) return layout.kind === 'typed' ? { ...layout, type: columns[0].type } : layout;
  if (layout.kind === 'optional') return { ...layout, row: retyped({ layout: layout.row, columns: columns.slice(1) }) };
  return { ...layout, fields: splitFields(layout.fields, columns).map(retyped) } as Layout;
}
