import { choose, passThrough, referenceTo } from '../../../planner/construct.js';
import { QuernError } from '../../../planner/errors.js';
import type { Expression, FrameBound, WindowCall } from '../../../planner/expression.js';
import { expressionKey } from '../../../planner/expression-identity.js';
import type { Assignment, Plan, WindowNode } from '../../../planner/plan.js';
import { isVolatile } from '../../../planner/traverse.js';
import type { OperatorContext } from '../operators/context.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { SYNTHETIC } from '../running-plan.js';
import { partition } from './by-hash.js';
import { invocation } from './calls.js';
import { isOutOfMemory } from './fallback.js';
import { readLiterals, sortOnDisk } from './sort.js';
import { bytesOf, project, SpilledRows, stretches } from './spilled-rows.js';
import { WindowBlocks } from './window-blocks.js';
import { WindowRewrite } from './window-rewrite.js';

/** A bucket of this many times a piece's bytes is not worth trying in memory. */
const HOPELESS = 4;
/** About what a row takes in memory for each call, in shares and segment trees. */
const BYTES_PER_CALL = 24;

/** Computes a few partitions at a time, and those that are too large in blocks. */
export async function spillWindow(node: WindowNode, context: OperatorContext): Promise<Pipeline[]> {
  const { fallback } = context;
  const output = new SpilledRows(context, context.plan.neededColumns(node));
  const window = overColumns(node, context);
  // A piece that did not fit most likely has one large partition, which hashing again would not cut.
  if (node.partitionBy.length === 0 || fallback.depthOf(node) > 0) {
    await appendInBlocks(window, output, context);
    return output.openLast();
  }
  context.plan.add({ plan: window, outputs: output.columns });
  const { rows, buckets } = await partition(context, node, window.input, window.partitionBy);
  const limit = fallback.pieceBytes(node, bytesOf(rows.chunks));
  for (const piece of stretches(buckets, bytesOf, limit).map((stretch) => stretch.flat())) {
    const part = fallback.pieceOf(node, { ...window, input: rows.plan(piece) });
    if (bytesOf(piece) > HOPELESS * limit) await appendInBlocks(part, output, context);
    else if (piece.length > 0) await output.append(part);
  }
  rows.release();
  return output.openLast();
}

/** The same window over a projection of all that it reads, so that nothing is computed twice. */
function overColumns(node: WindowNode, context: OperatorContext): WindowNode {
  const passed = context.plan.neededColumns(node.input, node).map(passThrough);
  const outputs = new Map<unknown, Assignment>(passed.map((output) => [expressionKey(output.expression), output]));
  const stored = (expression: Expression): Expression => {
    const key = isVolatile(expression) ? Symbol() : expressionKey(expression);
    const output = outputs.get(key) ?? { expression, column: context.plan.newColumn(expression.type) };
    outputs.set(key, output);
    return referenceTo(output.column);
  };
  const storedBound = (bound: FrameBound): FrameBound =>
    'offset' in bound && bound.offset.kind !== 'literal' ? { ...bound, offset: stored(bound.offset) } : bound;
  // The rows that a filter drops must raise no errors.
  const storedIf = (filter: Expression | undefined, value: Expression): Expression =>
    value.kind === 'literal' ? value : stored(filter ? choose(filter, value) : value);
  const storedCall = ({ args, orderBy, filter, frame, ...call }: WindowCall): WindowCall => ({
    ...call,
    args: args.map((value) => storedIf(filter, value)),
    orderBy: orderBy?.map((key) => ({ ...key, expression: storedIf(filter, key.expression) })),
    filter: filter && stored(filter),
    frame: { ...frame, start: storedBound(frame.start), end: storedBound(frame.end) },
  });
  return {
    ...node,
    id: SYNTHETIC,
    partitionBy: node.partitionBy.map(stored),
    orderBy: node.orderBy.map((key) => ({ ...key, expression: stored(key.expression) })),
    functions: node.functions.map(({ column, call }) => ({ column, call: storedCall(call) })),
    input: project(node.input, [...outputs.values()]),
  };
}

/**
 * Sorts the input on disk, and runs the ordinary operator on a block at a time, among the summaries of the other
 * blocks. Calls that need the rows themselves also get a halo of whole blocks, which is widened until none misses any.
 */
async function appendInBlocks(node: WindowNode, output: SpilledRows, context: OperatorContext): Promise<void> {
  const sorted = await sortInput(node, output, context);
  const rewrite = new WindowRewrite(context);
  const calls = node.functions.map(({ column, call }) => ({ column, call, ...rewrite.rewrite(call, column.type) }));
  const probes = calls.flatMap(({ call, missesRows }) => (missesRows ? { call, missesRows } : []));
  const outputs = [
    ...sorted.columns.map(passThrough),
    ...calls.map(({ column, result }) => ({ column, expression: result })),
  ];

  let halo = probes.length > 0 ? 1 : 0;
  const rowBytes = BYTES_PER_CALL * (2 + rewrite.computing.count);
  const limit = context.fallback.pieceBytes(node, bytesOf(sorted.chunks)) / (1 + 2 * halo);
  const chunks = stretches(sorted.chunks, ({ bytes, rows }) => bytes + rows * rowBytes, limit);
  const blocks = new WindowBlocks(context, sorted, chunks, node, rewrite);
  await blocks.summarize();

  let widenedFor: WindowCall | undefined;
  try {
    for (let start = 0; start < chunks.length; ) {
      const end = start + Math.max(1, halo / 2);
      const missing = await firstMissing(probes, blocks.compute(rewrite.probing, start, end, halo), context);
      if (missing) {
        widenedFor = missing;
        halo *= 2;
      } else {
        await output.append(project(blocks.compute(rewrite.computing, start, end, halo), outputs));
        start = end;
      }
    }
  } catch (error) {
    throw isOutOfMemory(error) && widenedFor ? reachesTooFar(widenedFor, error) : error;
  }
  blocks.release();
}

function sortInput(node: WindowNode, output: SpilledRows, context: OperatorContext): Promise<SpilledRows> {
  const { input, partitionBy, orderBy } = node;
  context.plan.add({ plan: node, outputs: output.columns });
  const columns = context.plan.neededColumns(input);
  const keys = [...partitionBy.map((expression) => ({ expression, descending: false, nullsFirst: false })), ...orderBy];
  return keys.length > 0
    ? sortOnDisk({ kind: 'sort', id: SYNTHETIC, input, keys }, columns, context)
    : new SpilledRows(context, columns).append(input);
}

async function firstMissing(
  probes: readonly { readonly call: WindowCall; readonly missesRows: Expression }[],
  input: Plan,
  context: OperatorContext,
): Promise<WindowCall | undefined> {
  if (probes.length === 0) return undefined;
  const aggregates = probes.map(({ missesRows }) => {
    const { type, ...call } = invocation(context, 'aggregate', 'bool_or', [missesRows]);
    return { call, column: context.plan.newColumn(type) };
  });
  const plan: Plan = { kind: 'groupAggregate', id: SYNTHETIC, input, keys: [], aggregates };
  const [misses] = await readLiterals(
    context,
    plan,
    aggregates.map(({ column }) => column),
  );
  return probes.find((_, index) => misses[index].value === 'true')?.call;
}

function reachesTooFar({ name, span }: WindowCall, cause: QuernError): QuernError {
  return new QuernError(
    'OUT_OF_MEMORY',
    `out of memory: the window function ${name} needs all the rows that it reaches in memory at once, and they do not fit`,
    { span, cause, hint: 'use smaller partitions or frames, or raise memoryLimit (--memory-limit)' },
  );
}
