import { passThrough } from '../../../planner/construct.js';
import { QuernError } from '../../../planner/errors.js';
import type { Expression } from '../../../planner/expression.js';
import type { GroupAggregateNode, Plan } from '../../../planner/plan.js';
import { compile } from '../codegen/expression.js';
import { hashValues } from '../codegen/hash.js';
import { collects } from '../functions/definition.js';
import type { OperatorContext } from '../operators/context.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { SYNTHETIC } from '../running-plan.js';
import type { Chunk } from './chunks.js';
import { isOutOfMemory } from './fallback.js';
import { bytesOf, project, SpilledRows, stretches } from './spilled-rows.js';

const BUCKET_BITS = 6;
/** Hash tables use the upper half of the hash, so within a bucket those bits must still vary. */
const FIRST_BIT = 8;

export interface Partitioned {
  readonly rows: SpilledRows;
  readonly buckets: readonly (readonly Chunk[])[];
}

/** Writes a node's input to a file, so that rows with equal keys are in one bucket. */
export async function partition(
  context: OperatorContext,
  node: Plan,
  input: Plan,
  keys: readonly Expression[],
): Promise<Partitioned> {
  const count = 2 ** BUCKET_BITS;
  const shift = FIRST_BIT + BUCKET_BITS * context.fallback.depthOf(node);
  const rows = await new SpilledRows(context, context.plan.neededColumns(input)).append(input, {
    count,
    of: (site, { columns }) => {
      const hash = hashValues(
        site,
        keys.map((key) => compile(site, key, columns)),
      );
      // The lower half alone misses a key's highest bits, which are all that round floats have.
      return hash
        .xor(hash.shrU(32))
        .shrU(shift)
        .toI32()
        .bitAnd(count - 1);
    },
  });
  return { rows, buckets: rows.buckets(count) };
}

/** Groups a few buckets at a time. No group spans two buckets. */
export async function spillGroups(node: GroupAggregateNode, context: OperatorContext): Promise<Pipeline[]> {
  const { fallback } = context;
  const output = new SpilledRows(context, context.plan.neededColumns(node));
  const grouping = overKeyColumns(node, context);
  context.plan.add({ plan: grouping, outputs: output.columns });
  const keys = grouping.keys.map(({ expression }) => expression);
  const { rows, buckets } = await partition(context, node, grouping.input, keys);
  const filled = buckets.filter((chunks) => chunks.length > 0);
  for (const piece of stretches(filled, bytesOf, fallback.pieceBytes(node, bytesOf(rows.chunks)))) {
    const part = fallback.pieceOf(node, { ...grouping, input: rows.plan(piece.flat()) });
    // Most of a piece stays in one bucket only if it has one key, which no further hashing would cut.
    const isOneGroup = piece.length === 1 && fallback.depthOf(node) > 0 && 2 * bytesOf(piece[0]) > bytesOf(rows.chunks);
    try {
      await output.append(isOneGroup ? fallback.inMemoryOnly(part) : part);
    } catch (error) {
      throw isOneGroup && isOutOfMemory(error) ? explainLargeGroup(node, context, error) : error;
    }
  }
  rows.release();
  return output.openLast();
}

/** Stores the keys with the rows. One that calls `random()` would not give the same twice. */
function overKeyColumns(node: GroupAggregateNode, context: OperatorContext): GroupAggregateNode {
  const computed = node.keys.filter(({ expression }) => expression.kind !== 'column');
  return {
    ...node,
    id: SYNTHETIC,
    input: project(node.input, [...context.plan.neededColumns(node.input).map(passThrough), ...computed]),
    keys: node.keys.map((key) => (computed.includes(key) ? passThrough(key.column) : key)),
  };
}

function explainLargeGroup(
  { aggregates }: GroupAggregateNode,
  { execution: { environment } }: OperatorContext,
  cause: QuernError,
): QuernError {
  const call = aggregates.find(({ call }) =>
    collects(environment.functions.definition('aggregate', call.name, call.overload)),
  )?.call;
  if (!call) return cause;
  return new QuernError(
    'OUT_OF_MEMORY',
    `out of memory: ${call.name} needs all the values of a group in memory at once, and those of one group do not fit`,
    { span: call.span, cause, hint: 'use smaller groups, or raise memoryLimit (--memory-limit)' },
  );
}
