import type { ColumnId, Expression } from '../expression.js';
import type { JoinNode, Plan } from '../plan.js';
import { mapInputs } from '../traverse.js';
import type { OptimizerContext } from './context.js';
import type { Estimator } from './estimate/estimator.js';
import { matchRows } from './estimate/matching.js';
import { isJoin, keyTerms } from './plans.js';

/** A join above will keep only this share of rows, going by their values in these columns. */
interface KeyFilter {
  readonly columns: readonly ColumnId[];
  readonly passes: number;
}

/**
 * Numbers the nodes from the root down, and gives each the rows that it is likely to produce when it runs, which is
 * after the key filters of the joins above it have thinned its scans.
 */
export function annotate(plan: Plan, { estimator }: OptimizerContext): Plan {
  estimator.learnSlots(plan);
  let nextId = 0;
  const visit = (node: Plan, filters: readonly KeyFilter[]): Plan => {
    const id = nextId++;
    const rows = filters.reduce((count, { passes }) => count * passes, estimator.of(node).rows);
    const estimatedRows = node.kind === 'values' ? node.rows.length : Math.max(1, Math.round(rows));
    const inputsDone = mapInputs(node, (input) => {
      const reaching = isJoin(node) ? filtersBelowJoin(node, input, filters, estimator) : filters;
      return visit(
        input,
        input.kind === 'source' ? [] : reaching.filter((filter) => reaches(filter, input, estimator)),
      );
    });
    return { ...inputsDone, id, estimatedRows };
  };
  return visit(plan, []);
}

function reaches({ columns }: KeyFilter, plan: Plan, estimator: Estimator): boolean {
  return columns.every((id) => estimator.of(plan).column(id)?.scanRows !== undefined);
}

function filtersBelowJoin(
  node: JoinNode,
  input: Plan,
  filters: readonly KeyFilter[],
  estimator: Estimator,
): KeyFilter[] {
  if (node.type === 'full') return [];
  const [own, other] = input === node.left ? (['left', 'right'] as const) : (['right', 'left'] as const);
  const idOf = (key: Expression): ColumnId | undefined => (key.kind === 'column' ? key.id : undefined);
  const acrossKeys = (id: ColumnId): ColumnId => {
    const key = node.keys.find((candidate) => idOf(candidate[other]) === id);
    return (key && idOf(key[own])) ?? id;
  };
  const below = filters.map(({ columns, passes }) => ({ columns: columns.map(acrossKeys), passes }));

  const isProbe = own === (node.kind === 'joinWithHuge' ? 'right' : 'left');
  const dropsUnmatched = own === 'right' || node.type === 'inner' || node.type === 'semi';
  const columns = node.keys.flatMap((key) => idOf(key[own]) ?? []);
  if (!isProbe || !dropsUnmatched || columns.length === 0 || columns.length < node.keys.length) return below;
  const { matched } = matchRows(estimator.of(input), estimator.of(node[other]), keyTerms(node));
  return [...below, { columns, passes: matched }];
}
