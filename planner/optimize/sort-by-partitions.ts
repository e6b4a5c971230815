import { referenceTo } from '../construct.js';
import type { Column } from '../expression.js';
import type { Query } from '../plan.js';
import { isInteger } from '../types.js';
import type { OptimizerContext } from './context.js';
import { countGroups } from './estimate/estimate.js';

/** With more than this, a batch has too few rows of each to be encoded well. */
const MAX_UNSORTED_PARTITIONS = 64;
const SORTED_KINDS = ['boolean', 'date', 'decimal', 'timestamp', 'varchar'];

/**
 * `COPY t TO 'out' (partition_by day)` sorts by `day` first, if there seem to be many days.
 * Sound because ties keep their order, so each partition gets the same rows in the same order.
 */
export function sortByPartitions(query: Query, { partitionedBy, estimator }: OptimizerContext): Query {
  const { plan, outputs } = query;
  const columns = outputs.filter(({ name }) => partitionedBy.includes(name.toLowerCase()));
  const isSortable = ({ type }: Column): boolean => isInteger(type) || SORTED_KINDS.includes(type.kind);
  if (columns.length === 0 || !columns.every(isSortable)) return query;
  const [first] = plan.kind === 'sort' ? plan.keys : [];
  if (columns.some(({ id }) => first?.expression.kind === 'column' && first.expression.id === id)) return query;

  estimator.learnSlots(plan);
  const estimate = estimator.of(plan);
  // Text that has no statistics is most often a few categories.
  const counted = columns.flatMap(({ id, type }) => {
    const column = estimate.column(id);
    return column && (column.isMeasured || type.kind !== 'varchar') ? [column] : [];
  });
  if (countGroups(counted, estimate.rows) <= MAX_UNSORTED_PARTITIONS) return query;
  const keys = columns.map((column) => ({ expression: referenceTo(column), descending: false, nullsFirst: false }));
  return { plan: { kind: 'sort', id: 0, input: plan, keys }, outputs };
}
