import { allOf, compare, integerLiteral, referenceTo } from '../../../planner/construct.js';
import type { FirstNode, Plan } from '../../../planner/plan.js';
import type { OperatorContext } from '../operators/context.js';
import { readFirstRows } from '../operators/loop/stages.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { filter, ROW_NUMBER, rowsOf, SpilledRows } from './spilled-rows.js';

/** Writes the input to a file until it has enough rows, and reads those whose numbers are wanted. */
export async function spillFirst(node: FirstNode, context: OperatorContext): Promise<Pipeline[]> {
  const columns = context.plan.neededColumns(node);
  const end = node.offset + (node.limit ?? Number.POSITIVE_INFINITY);
  const write = (input: Plan, stage: OperatorContext): Promise<SpilledRows> =>
    new SpilledRows(stage, columns).appendFirst(input, end);
  const rows = await readFirstRows(context, node.input, end, write, ({ chunks }) => rowsOf(chunks));
  const number = referenceTo(ROW_NUMBER);
  const predicate = allOf([
    compare('>=', number, integerLiteral(node.offset)),
    compare('<', number, integerLiteral(Math.min(end, Number.MAX_SAFE_INTEGER))),
  ]);
  return rows.openLast(filter(rows.plan(undefined, [...columns, ROW_NUMBER]), predicate));
}
