import { allOf, compare, integerLiteral, referenceTo } from '../../../planner/construct.js';
import type { FirstNode, Plan } from '../../../planner/plan.js';
import type { Execution } from '../execution.js';
import { readFirstRows } from '../operators/loop/stages.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { filter, ROW_NUMBER, rowsOf, SpilledRows } from './spilled-rows.js';

/** Writes the input to a file until it has enough rows, and reads those whose numbers are wanted. */
export async function spillFirst(node: FirstNode, execution: Execution): Promise<Pipeline[]> {
  const columns = execution.neededColumns(node);
  const end = node.offset + (node.limit ?? Number.POSITIVE_INFINITY);
  const write = (input: Plan): Promise<SpilledRows> => new SpilledRows(execution, columns).appendFirst(input, end);
  const rows = await readFirstRows(execution, node.input, end, write, ({ chunks }) => rowsOf(chunks));
  const number = referenceTo(ROW_NUMBER);
  const predicate = allOf([
    compare('>=', number, integerLiteral(node.offset)),
    compare('<', number, integerLiteral(Math.min(end, Number.MAX_SAFE_INTEGER))),
  ]);
  return rows.openLast(filter(rows.plan(undefined, [...columns, ROW_NUMBER]), predicate));
}
