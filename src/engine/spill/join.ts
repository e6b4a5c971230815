import { nullOf, passThrough } from '../../../planner/construct.js';
import type { Expression } from '../../../planner/expression.js';
import type { JoinNode, Plan } from '../../../planner/plan.js';
import { columnsOf } from '../../../planner/traverse.js';
import type { OperatorContext } from '../operators/context.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { SYNTHETIC } from '../running-plan.js';
import { partition } from './by-hash.js';
import type { Chunk } from './chunks.js';
import { bytesOf, project, SpilledRows, stretches } from './spilled-rows.js';

type Side = 'left' | 'right';
type Sides<Item> = Readonly<Record<Side, Item>>;

const BUILDING_ON: Sides<JoinNode['kind']> = { left: 'joinWithHuge', right: 'joinWithTiny' };

/** Partitions both inputs by their keys, and joins a few buckets at a time. */
export async function spillJoin(node: JoinNode, context: OperatorContext): Promise<Pipeline[]> {
  const { fallback } = context;
  const output = new SpilledRows(context, context.plan.neededColumns(node));
  const keysOf = (side: Side): Expression[] => node.keys.map((key) => key[side]);
  const inputs = {
    left: await partition(context, node, node.left, keysOf('left')),
    right: await partition(context, node, node.right, keysOf('right')),
  };
  const limit = fallback.pieceBytes(
    node,
    Math.min(bytesOf(inputs.left.rows.chunks), bytesOf(inputs.right.rows.chunks)),
  );
  const join = (chunks: Sides<readonly Chunk[]>, buildSide: Side): JoinNode =>
    fallback.pieceOf(node, {
      ...node,
      id: SYNTHETIC,
      kind: BUILDING_ON[buildSide],
      left: inputs.left.rows.plan(chunks.left),
      right: inputs.right.rows.plan(chunks.right),
    });

  /** A side can be cut into blocks, each joined with all of the other, if the other's unmatched rows are not wanted. */
  const inBlocks = async (
    chunks: Sides<readonly Chunk[]>,
    side: Side,
    adapt: (block: JoinNode) => Plan,
  ): Promise<void> => {
    for (const block of stretches(chunks[side], ({ bytes }) => bytes, limit))
      await output.append(adapt(join({ ...chunks, [side]: block }, side)));
  };

  const smaller = (chunks: Sides<readonly Chunk[]>): Side =>
    bytesOf(chunks.left) <= bytesOf(chunks.right) ? 'left' : 'right';
  const cutSide = smaller({ left: inputs.left.rows.chunks, right: inputs.right.rows.chunks });
  const buckets = inputs.left.buckets.map((left, index) => ({ left, right: inputs.right.buckets[index] }));
  for (const piece of stretches(buckets, (bucket) => bytesOf(bucket[cutSide]), limit)) {
    const chunks = { left: piece.flatMap(({ left }) => left), right: piece.flatMap(({ right }) => right) };
    const side = smaller(chunks);
    if (bytesOf(chunks[side]) <= limit) {
      await output.append(join(chunks, side));
    } else if (node.type !== 'full') {
      await inBlocks(chunks, node.type === 'inner' ? side : node.type === 'right' ? 'right' : 'left', (block) => block);
    } else {
      await inBlocks(chunks, 'left', (block) => fallback.pieceOf(node, { ...block, type: 'left' }));
      await inBlocks(chunks, 'right', (block) =>
        unmatchedOnRight(block, output, (anti) => fallback.pieceOf(node, anti)),
      );
    }
  }
  inputs.left.rows.release();
  inputs.right.rows.release();
  return output.openLast();
}

/** The rows that a full join has beyond those of a left join. */
function unmatchedOnRight(join: JoinNode, { columns }: SpilledRows, register: (anti: JoinNode) => JoinNode): Plan {
  const keys = join.keys.map((key) => ({ ...key, left: key.right, right: key.left }));
  const input = register({ ...join, kind: 'joinWithHuge', type: 'anti', left: join.right, right: join.left, keys });
  const kept = new Set(columnsOf(join.right).map(({ id }) => id));
  const outputs = columns.map((column) =>
    kept.has(column.id) ? passThrough(column) : { column, expression: nullOf(column.type) },
  );
  return project(input, outputs);
}
