import { QuernError } from '../../../planner/errors.js';
import type { Column } from '../../../planner/expression.js';
import { INTEGER } from '../../../planner/types.js';
import type { DataSetNode, OperatorSettings } from '../node.js';
import { columnsAt } from '../rows/fields.js';
import { isOnlyKey, type Path, type Placed, typed } from '../rows/layout.js';
import type { FunctionStep, Selector, Step, UserFunction } from '../run/call.js';
import { describeFunction } from '../run/opened-functions.js';
import { columnsOfKeys, type Key, keyed } from './keys.js';
import type { Lowering } from './lowering.js';
import { type Arrangement, keepsLayout, type PendingStep, type Rows } from './rows.js';
import { inOrder, settle, settled } from './settle.js';

// The operators that take rows one at a time or a partition at a time, and those that say what partitions are.

export type FunctionKind = Extract<Step<UserFunction>, FunctionStep<UserFunction>>['kind'];

export interface SortOrder {
  readonly key: Key;
  readonly descending: boolean;
}

/** `keys` are a combiner's. */
export async function functionStep(
  lowering: Lowering,
  kind: FunctionKind,
  user: UserFunction,
  { name, parameters, broadcasts }: OperatorSettings,
  keys?: readonly Selector<UserFunction>[],
): Promise<PendingStep> {
  const sets = new Map<string, Rows>();
  for (const [set, node] of broadcasts ?? []) sets.set(set, inOrder(lowering, await lowering.rows(node)));
  const step = { kind, function: user, name, parameters, keys } as Step<UserFunction>;
  const label = describeFunction(user, name);
  return { step, label: kind === 'partialReduce' ? `partial ${label}` : label, broadcasts: broadcasts && sets };
}

export function withStep(rows: Rows, step: PendingStep): Rows {
  return { ...rows, steps: [...rows.steps, step] };
}

/** Rows without steps, for a function that is called for each of `count` partitions. */
export function inPartitions(lowering: Lowering, unsettled: Rows, count?: number): Rows {
  const rows = settled(lowering, unsettled);
  const { arrangement = { by: [], order: [] } } = rows;
  if (count !== undefined && arrangement.isIndex && arrangement.count !== count) {
    throw new QuernError(
      'INVALID_QUERY',
      `the rows are in ${arrangement.count} partitions already, and cannot be read as ${count}`,
      {
        hint: 'call setParallelism directly after the operator that partitions them',
      },
    );
  }
  return { ...rows, arrangement: { ...arrangement, count: count ?? arrangement.count } };
}

/** Rows that were not partitioned get one total order, as they do from keys. */
export function forComparator(lowering: Lowering, unsettled: Rows, count?: number): Rows {
  const rows = settled(lowering, unsettled);
  return inPartitions(lowering, rows, count ?? (rows.arrangement?.by.length ? undefined : 1));
}

export function project(lowering: Lowering, rows: Rows, paths: readonly Path[]): Rows {
  const picks = (from: Rows): (Placed<Column> | undefined)[] => paths.map((path) => columnsAt(from, path));
  if (!keepsLayout(rows) || picks(rows).some((pick) => !pick || isOnlyKey(pick.layout)))
    return withStep(rows, { step: { kind: 'project', paths }, label: 'project' });
  const plain = settled(lowering, rows);
  const fields = picks(plain) as Placed<Column>[];
  return {
    ...plain,
    layout: { kind: 'fields', fields: fields.map(({ layout }) => layout) },
    columns: columnsOfKeys(fields),
  };
}

export async function partitionByHash(
  lowering: Lowering,
  input: DataSetNode,
  keys: readonly Key[],
  count?: number,
): Promise<Rows> {
  const { rows, keys: placed } = await keyed(lowering, input, keys);
  return { ...rows, arrangement: { count, by: columnsOfKeys(placed), order: [] } };
}

export function partitionCustom(
  lowering: Lowering,
  input: Rows,
  partitioner: UserFunction,
  key: Selector<UserFunction>,
  count: number,
): Rows {
  const { rows, extras } = settle(lowering, input, {
    extras: [{ leaf: typed(INTEGER), name: 'partition', of: { partitioner, key, count } }],
  });
  return { ...rows, arrangement: { count, by: extras, isIndex: true, order: [] } };
}

export async function sortPartition(
  lowering: Lowering,
  input: DataSetNode,
  orders: readonly SortOrder[],
  count?: number,
): Promise<Rows> {
  const { rows, keys } = await keyed(
    lowering,
    input,
    orders.map(({ key }) => key),
  );
  const { arrangement = { by: [] } } = inPartitions(lowering, rows, count);
  return { ...rows, arrangement: { ...arrangement, order: orderOf(keys, orders) } };
}

export function orderOf(keys: readonly Placed<Column>[], orders: readonly SortOrder[]): Arrangement['order'] {
  return keys.flatMap(({ columns }, index) =>
    columns.map((column) => ({ column, descending: orders[index].descending })),
  );
}
