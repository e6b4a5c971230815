import { counted } from '../../planner/explain.js';
import type { Outcome } from '../session/result.js';

/** What a script did, as in `2 rows inserted, 1 row deleted`. It is empty if no row was touched. */
export function countsText({ rowsInserted, rowsUpdated, rowsDeleted, rowsWritten }: Partial<Outcome>): string {
  return Object.entries({ inserted: rowsInserted, updated: rowsUpdated, deleted: rowsDeleted, written: rowsWritten })
    .flatMap(([verb, count]) => (count ? `${counted(count, 'row')} ${verb}` : []))
    .join(', ');
}
