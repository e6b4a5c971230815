import { passThrough } from '../../../../planner/construct.js';
import type { ColumnReference } from '../../../../planner/expression.js';
import type { CacheNode, JoinNode, Plan } from '../../../../planner/plan.js';
import { expressionsOf, someExpression } from '../../../../planner/traverse.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import { tooLittleLeft } from '../../spill/fallback.js';
import { project } from '../../spill/spilled-rows.js';
import type { OperatorContext, SlotRows } from '../context.js';
import { payloadOf, rolesOf } from '../join/join.js';
import { addProbe } from '../join/probe.js';
import { ClusteredIndex } from './clustered-index.js';
import { holdRows } from './held-rows.js';
import { type MeasuredRows, measure } from './measure.js';
import type { Rounds } from './rounds.js';

/**
 * Indexing a loaded table costs as much as dozens of scans, and most recursions end sooner. So one with at least this
 * many rows is scanned in a recursion's first rounds, and indexed only if the recursion goes on.
 */
const MIN_SCANNED_ROWS = 100_000;
const MAX_SCANS = 16;

/** What one run of a loop computes only once: its `cache` nodes' rows, and the tables of the joins that build on them. */
export class Caches implements SlotRows<CacheNode> {
  private readonly rows = new Map<CacheNode, MeasuredRows>();
  /** A table, or if that would not fit, the same join with its sides' roles swapped. */
  private readonly joins = new Map<CacheNode, ClusteredIndex | JoinNode>();
  private readonly scans = new Map<CacheNode, number>();
  private readonly releases: (() => void)[] = [];

  constructor(private readonly rounds: Rounds) {}

  async open(node: CacheNode, context: OperatorContext): Promise<Pipeline[]> {
    return this.takeScan(node) ? context.open(node.input) : [await (await this.rowsOf(node, context)).open()];
  }

  /** Opens a join that builds on a cache, or gives a join to open in the ordinary way instead. */
  async openJoin(node: JoinNode, cache: CacheNode, context: OperatorContext): Promise<Pipeline[] | JoinNode> {
    const { build, probe: side, output, afterwards } = rolesOf(node);
    if (afterwards || node.keys.length === 0 || node.keys.some((key) => key[build].kind !== 'column')) return node;
    if (this.takeScan(cache)) return this.swapped(node, cache.input);
    const index = this.joins.get(cache) ?? (await this.prepareJoin(node, cache, context));
    this.joins.set(cache, index);
    if (!(index instanceof ClusteredIndex)) return index;

    const pipelines = await context.open(node[side]);
    for (const pipeline of pipelines) {
      const { maxRows, expectedRows = pipeline.roughRows } = pipeline;
      addProbe(pipeline, {
        build: index.side,
        index,
        keys: node.keys.map((key) => key[side]),
        condition: node.condition,
        output,
        flagsMatches: false,
        padding: context.execution.environment.arena.allocateZeroed(index.side.width),
        mark: node.mark,
      });
      if (output !== 'pairs' && output !== 'padded') continue;
      pipeline.maxRows = maxRows * Math.max(1, index.longest);
      pipeline.expectedRows = expectedRows * Math.max(1, index.meanLength);
    }
    return pipelines;
  }

  hasTable(plan: Plan): boolean {
    return plan.kind === 'cache' && this.joins.get(plan) instanceof ClusteredIndex;
  }

  release(): void {
    for (const release of this.releases) release();
  }

  /** Whether this round is to scan the cache's input instead. */
  private takeScan(cache: CacheNode): boolean {
    const { context, node } = this.rounds;
    const scans = this.scans.get(cache) ?? 0;
    const isLargeTable = (plan: Plan): boolean => {
      if (plan.kind === 'source') {
        const { isLoaded = false, statistics } = context.plan.source(plan.source);
        return isLoaded && statistics.rows >= MIN_SCANNED_ROWS;
      }
      const hasCalls = expressionsOf(plan).some((term) => someExpression(term, ({ kind }) => kind === 'call'));
      return (plan.kind === 'filter' || plan.kind === 'project') && !hasCalls && isLargeTable(plan.input);
    };
    if (node.iteration || scans === MAX_SCANS || !isLargeTable(cache.input)) return false;
    this.scans.set(cache, scans + 1);
    return true;
  }

  /** The join that builds on the other side, and has `probe` stream past it. */
  private swapped(node: JoinNode, probe: Plan): JoinNode {
    const { context } = this.rounds;
    const kind = node.kind === 'joinWithHuge' ? 'joinWithTiny' : 'joinWithHuge';
    const join: JoinNode = { ...node, kind, [rolesOf(node).build]: probe };
    context.plan.add({ plan: join, outputs: context.plan.neededColumns(node) });
    return join;
  }

  private async rowsOf(node: CacheNode, reader: OperatorContext): Promise<MeasuredRows> {
    const known = this.rows.get(node);
    if (known) return known;
    const { context: loop, anchor } = this.rounds;
    const columns = loop.plan.neededColumns(node);
    // The input is no part of the round that happens to read it first.
    const context = reader.with({ superstep: loop.scope.superstep });
    const held = await holdRows({ context, anchor }, project(node.input, columns.map(passThrough)), columns, true);
    this.releases.push(held.release);
    const rows = await measure(context.execution, held);
    this.rows.set(node, rows);
    return rows;
  }

  private async prepareJoin(
    node: JoinNode,
    cache: CacheNode,
    context: OperatorContext,
  ): Promise<ClusteredIndex | JoinNode> {
    const { execution, fallback } = context;
    const { memory, heap, profiler } = execution;
    const rows = await this.rowsOf(cache, context);

    const indexed = async (): Promise<ClusteredIndex> => {
      const owner = memory.newOwner();
      const leaveRoom = (): void => {
        if (heap.bytesOf(owner) > heap.availableBytes + rows.bytes) throw tooLittleLeft();
      };
      const index = new ClusteredIndex(execution, rows, {
        keys: node.keys.map((key) => (key[rolesOf(node).build] as ColumnReference).id),
        nullsEqual: node.keys.map((key) => key.nullsEqual ?? false),
        payload: payloadOf(node, cache, context.plan).map(({ id }) => id),
        owner,
      });
      leaveRoom();
      await memory.borrow(() => index.fill());
      leaveRoom();
      this.releases.push(() => memory.free(owner));
      if (profiler) profiler.of(cache.id).rows += rows.count;
      rows.release();
      return index;
    };
    const swapped = async (): Promise<JoinNode> => this.swapped(node, cache);
    return memory.keep(this.rounds.anchor, () => fallback.attempt<ClusteredIndex | JoinNode>(cache, indexed, swapped));
  }
}
