import { anyOf, compare, FALSE, integerLiteral, passThrough, referenceTo, TRUE } from '../../../planner/construct.js';
import type { Column, Expression } from '../../../planner/expression.js';
import type { Assignment, Plan } from '../../../planner/plan.js';
import { BOOLEAN } from '../../../planner/types.js';
import type { OperatorContext } from '../operators/context.js';
import { SYNTHETIC } from '../running-plan.js';
import type { Chunk } from './chunks.js';
import { filter, project, ROW_NUMBER, rowsOf, SpilledRows } from './spilled-rows.js';
import { type Ordering, PARTITION, PEERS, WindowCalls } from './window-calls.js';
import type { WindowRewrite } from './window-rewrite.js';

/**
 * A window's sorted input in blocks of consecutive rows. Seen from outside, a block is at most four summaries: its
 * first peers, the rest of its first partition, the start of its last partition, and its last peers. No frame of a row
 * outside it has an edge within one of these, unless the edge has an offset.
 */
export class WindowBlocks {
  private readonly summaries: SpilledRows;
  private readonly summariesByBlock: Chunk[][] = [];
  private readonly isWanted: Column;

  constructor(
    private readonly context: OperatorContext,
    private readonly sorted: SpilledRows,
    private readonly blocks: readonly (readonly Chunk[])[],
    private readonly ordering: Ordering,
    private readonly rewrite: WindowRewrite,
  ) {
    this.summaries = new SpilledRows(context, [...sorted.columns, ...rewrite.shares.map(({ column }) => column)]);
    this.isWanted = context.plan.newColumn(BOOLEAN);
  }

  async summarize(): Promise<void> {
    const { summaries } = this;
    for (const block of this.blocks) {
      const known = summaries.chunks.length;
      await summaries.append(this.summariesOf(block));
      this.summariesByBlock.push(summaries.chunks.slice(known));
    }
  }

  /** The calls' results for the blocks from `start` up to `end`. They see `halo` more on each side, then summaries. */
  compute(calls: WindowCalls, start: number, end: number, halo: number): Plan {
    const { sorted, summaries, blocks, summariesByBlock, isWanted } = this;
    const { shares, isSummary } = this.rewrite;
    const flags = (summary: Expression, wanted: Expression): Assignment[] => [
      { column: isSummary, expression: summary },
      { column: isWanted, expression: wanted },
    ];
    const rowsOfBlocks = (from: number, to: number, wanted: Expression): Plan =>
      project(sorted.plan(blocks.slice(from, to).flat()), [
        ...sorted.columns.map(passThrough),
        ...shares.map(({ column, ofRow }) => ({ column, expression: ofRow })),
        ...flags(FALSE, wanted),
      ]);
    const summariesOfBlocks = (from: number, to: number): Plan =>
      project(summaries.plan(summariesByBlock.slice(from, to).flat()), [
        ...summaries.columns.map(passThrough),
        ...flags(TRUE, FALSE),
      ]);

    const [first, last] = [Math.max(0, start - halo), end + halo];
    const columns = [...summaries.columns, isSummary, isWanted];
    // The window's sort is stable, so peers stay in this order.
    const branches = [
      summariesOfBlocks(0, first),
      rowsOfBlocks(first, start, FALSE),
      rowsOfBlocks(start, end, TRUE),
      rowsOfBlocks(end, last, FALSE),
      summariesOfBlocks(last, blocks.length),
    ].map((plan) => ({ plan, columns: columns.map(({ id }) => id) }));
    return filter(
      calls.over({ kind: 'union', id: SYNTHETIC, columns, branches }, this.ordering),
      referenceTo(isWanted),
    );
  }

  release(): void {
    this.sorted.release();
    this.summaries.release();
  }

  /** A summary is the first of the rows that it stands for, with the shares of them all. */
  private summariesOf(block: readonly Chunk[]): Plan {
    const { sorted } = this;
    const { shares, startsPeers, summarizing } = this.rewrite;
    const row = referenceTo(ROW_NUMBER);
    const edges = new WindowCalls(this.context);
    const [partitionFirst, peersFirst] = [PARTITION, PEERS].map((frame) => edges.call('first_value', [row], frame));
    const [partitionLast, peersLast] = [PARTITION, PEERS].map((frame) => edges.call('last_value', [row], frame));
    const [firstRow, lastRow] = [0, rowsOf(block) - 1].map((number) => integerLiteral(number));
    const marked = edges.over(sorted.plan(block, [...sorted.columns, ROW_NUMBER]), this.ordering);

    const segment = [partitionFirst, compare('>', peersFirst, firstRow), compare('=', peersLast, lastRow)].map(
      (expression) => ({ expression, column: this.context.plan.newColumn(expression.type) }),
    );
    const outer = project(
      filter(marked, anyOf([compare('=', partitionFirst, firstRow), compare('=', partitionLast, lastRow)])),
      [
        ...sorted.columns.map(passThrough),
        ...segment,
        { column: startsPeers, expression: compare('=', peersFirst, row) },
      ],
    );
    const isFirst = compare('=', summarizing.call('row_number', [], PARTITION), integerLiteral(1));
    const summed = summarizing.over(outer, {
      partitionBy: segment.map(({ column }) => referenceTo(column)),
      orderBy: [],
    });
    return project(filter(summed, isFirst), [
      ...sorted.columns.map(passThrough),
      ...shares.map(({ column, ofSummary }) => ({ column, expression: ofSummary })),
    ]);
  }
}
