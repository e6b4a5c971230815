import type { ColumnId, ColumnReference, Expression } from '../../../../planner/expression.js';
import type { Assignment, FilterNode, JoinNode, Plan } from '../../../../planner/plan.js';
import { columnsOf, conjunctsOf } from '../../../../planner/traverse.js';
import { type ColumnBound, columnBound, listBound } from '../../pipeline/column-bounds.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import { type KeyFilter, requireKeys } from './key-filter.js';

type Descent = readonly (readonly [Plan, readonly (Expression | undefined)[]])[];

/** What operators learn at run time about the rows that will be dropped, on its way down to those not yet opened. */
export class RuntimeFilters {
  constructor(
    private readonly filters = new Map<Plan, readonly KeyFilter[]>(),
    private readonly bounds = new Map<Plan, readonly ColumnBound[]>(),
  ) {}

  /** These and one more, sent as far down as it may go. It may be applied inexactly, or not at all. */
  withKeys(plan: Plan, filter: KeyFilter): RuntimeFilters {
    const more = new RuntimeFilters(new Map(this.filters), new Map(this.bounds));
    more.send(plan, filter);
    return more;
  }

  /** These, and the bounds that a filter sets on the source below it. */
  withPredicate(node: FilterNode): RuntimeFilters {
    if (node.input.kind !== 'source') return this;
    const more = new RuntimeFilters(this.filters, new Map(this.bounds));
    more.addBounds(
      node,
      conjunctsOf(node.predicate).flatMap((term) => columnBound(term) ?? listBound(term) ?? []),
    );
    return more;
  }

  /** The bounds that a source may prune by. */
  boundsOf(source: Plan): readonly ColumnBound[] {
    return this.bounds.get(source) ?? [];
  }

  /** Applies the filters that stopped at a node to its pipelines. */
  apply(plan: Plan, pipelines: readonly Pipeline[]): void {
    for (const filter of this.filters.get(plan) ?? []) for (const pipeline of pipelines) requireKeys(pipeline, filter);
  }

  private send(plan: Plan, filter: KeyFilter): void {
    const targets = descend(plan, filter.columns).filter(([, columns]) =>
      columns.every((column) => column?.kind === 'column'),
    );
    for (const [input, columns] of targets) this.send(input, { ...filter, columns: columns as ColumnReference[] });
    if (targets.length > 0) return;
    if (filter.index.passRate !== undefined) this.filters.set(plan, [...(this.filters.get(plan) ?? []), filter]);
    if (filter.range) this.addBounds(plan, [{ column: filter.columns[0], ...filter.range }]);
  }

  private addBounds(plan: Plan, bounds: readonly ColumnBound[]): void {
    const source = plan.kind === 'filter' ? plan.input : plan;
    if (source.kind === 'source') this.bounds.set(source, [...this.boundsOf(source), ...bounds]);
  }
}

/** The inputs from which rows may be dropped instead, each with what stands there for the columns. */
function descend(plan: Plan, columns: readonly ColumnReference[]): Descent {
  const through = (assignments: readonly Assignment[]): (Expression | undefined)[] =>
    columns.map(({ id }) => assignments.find(({ column }) => column.id === id)?.expression);
  switch (plan.kind) {
    case 'filter':
      // Stopping above a source's own filter lets that run first, on whole batches.
      return plan.input.kind === 'source' ? [] : [[plan.input, columns]];
    case 'share':
      return [[plan.input, columns]];
    case 'sort':
      return plan.limit === undefined ? [[plan.input, columns]] : [];
    case 'project':
      return [[plan.input, through(plan.outputs)]];
    case 'groupAggregate':
      return [[plan.input, through(plan.keys)]];
    case 'window':
      return [[plan.input, columns.map(({ id }) => plan.partitionBy.find((key) => isColumn(key, id)))]];
    case 'union':
      return plan.branches.map((branch) => [
        branch.plan,
        columns.map((column) => ({
          ...column,
          id: branch.columns[plan.columns.findIndex(({ id }) => id === column.id)],
        })),
      ]);
    case 'joinWithHuge':
    case 'joinWithTiny':
      return descendJoin(plan, columns);
    default:
      return [];
  }
}

/**
 * A side that is never padded can be filtered. So can the other side, through the keys: a row there that loses its place
 * could only have matched rows that will be dropped.
 */
function descendJoin(join: JoinNode, columns: readonly ColumnReference[]): Descent {
  if (join.type === 'full') return [];
  const sides = ['left', 'right'] as const;
  const ids = sides.map((side) => new Set(columnsOf(join[side]).map(({ id }) => id)));
  const unpadded = sides.map((side) => join.type === 'inner' || (side === 'right') === (join.type === 'right'));
  return sides.map((side, index) => {
    const other = sides[1 - index];
    const onSide = (column: ColumnReference): Expression | undefined => {
      if (ids[index].has(column.id)) return unpadded[index] ? column : undefined;
      return unpadded[1 - index] ? join.keys.find((key) => isColumn(key[other], column.id))?.[side] : undefined;
    };
    return [join[side], columns.map(onSide)];
  });
}

function isColumn(expression: Expression, id: ColumnId): boolean {
  return expression.kind === 'column' && expression.id === id;
}
