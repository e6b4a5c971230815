import { referenceTo } from '../../planner/construct.js';
import type { Query } from '../../planner/plan.js';
import { BIGINT, VARCHAR } from '../../planner/types.js';
import type { CopiedBatch } from '../columns/copy-out.js';
import type { FormatOptions } from '../contracts/format.js';
import type { Sink } from '../contracts/sink.js';
import { VERBATIM } from '../formats/output/verbatim.js';
import type { StatementContext } from '../session/context.js';
import { type Output, outputDestination } from '../session/output.js';
import type { Destination } from '../session/sinks.js';
import { withStep } from './lower/functions.js';
import type { Lowering } from './lower/lowering.js';
import { keepsLayout } from './lower/rows.js';
import { inOrder, settled } from './lower/settle.js';
import { sqlView, tableColumns } from './lower/sql-view.js';
import type { DataSetNode } from './node.js';
import { forPrinting, leavesOf, typed, typeOfLeaf } from './rows/layout.js';
import { type RowAt, rowReader } from './rows/read-rows.js';
import type { Step, UserFunction } from './run/call.js';

const BATCH_ROWS = 8192;

/** Where a node's rows go. */
export interface DataSink {
  readonly node: DataSetNode;
  readonly label: string;
  /** It is called for each attempt, before the destination is opened. */
  lower(lowering: Lowering): Promise<Query>;
  destination(context: StatementContext): Destination;
  /** Called when the last attempt has failed. */
  onFailure?(): Promise<void>;
}

/** Takes rows on the calling thread. */
export interface RowReceiver {
  write(rows: unknown[]): void | Promise<void>;
  commit?(): void | Promise<void>;
}

/** `open` is called for each attempt. If rows cannot be taken back, there is only one that writes any. */
export function rowSink(
  node: DataSetNode,
  label: string,
  irrevocable: boolean,
  open: (context: StatementContext) => RowReceiver | Promise<RowReceiver>,
): DataSink {
  let read: (batch: CopiedBatch) => RowAt;
  const rowsIn = (batch: CopiedBatch): unknown[] => {
    const rowAt = read(batch);
    return Array.from({ length: batch.rowCount }, (_, row) => rowAt(row));
  };
  return {
    node,
    label,
    async lower(lowering) {
      const { plan, layout, columns } = inOrder(lowering, await lowering.rows(node));
      read = rowReader(layout, { ...lowering.valueSettings, isResult: true });
      return { plan, outputs: columns };
    },
    destination: (context) => ({
      irrevocable,
      async open(fields): Promise<Sink<CopiedBatch>> {
        const receiver = await open(context);
        return {
          encoder: { name: 'copy', options: fields.map(({ type }) => type), packsNested: true },
          batchRows: BATCH_ROWS,
          write: (batch) => receiver.write(rowsIn(batch)),
          commit: () => receiver.commit?.(),
          abort: () => {},
        };
      },
    }),
  };
}

export function countSink(node: DataSetNode, onCount: (count: number) => void): DataSink {
  return {
    node,
    label: 'count',
    async lower(lowering) {
      const { plans } = lowering;
      const count = plans.aggregate('count');
      return {
        plan: plans.group(settled(lowering, await lowering.rows(node)).plan, [], [count]),
        outputs: [count.column],
      };
    },
    destination: () => ({
      open: (): Sink<CopiedBatch> => ({
        encoder: { name: 'copy', options: [BIGINT] },
        batchRows: 1,
        write: ({ buffer, columns: [{ values }] }) => onCount(Number(new DataView(buffer).getBigInt64(values, true))),
        commit: () => {},
        abort: () => {},
      }),
    }),
  };
}

/** Writes the line that a step makes of each row. */
export function textSink(
  node: DataSetNode,
  label: string,
  step: Step<UserFunction>,
  output: Output,
  options: FormatOptions,
): DataSink {
  return {
    node,
    label,
    async lower(lowering) {
      const input = await lowering.rows(node);
      // Decimals that are only filtered keep their columns, and so their scale.
      const keepsDecimals =
        keepsLayout(input) && leavesOf(input.layout).some((leaf) => typeOfLeaf(leaf).kind === 'decimal');
      const isFused = input.steps.length > 0 && !input.arrangement?.order.length && !keepsDecimals;
      const ordered = isFused ? input : inOrder(lowering, input);
      const layout = isFused ? ordered.layout : forPrinting(ordered.layout);
      const rows = withStep({ ...ordered, layout }, { step, label: 'format' });
      const { plan, columns } = settled(lowering, rows, typed(VARCHAR));
      return { plan, outputs: columns };
    },
    destination: ({ session }) =>
      outputDestination({ ...session, outputFormats: [VERBATIM] }, output, { ...options, format: VERBATIM.name }),
  };
}

/** Writes the rows as SQL sees them. */
export function tableSink(node: DataSetNode, label: string, destination: DataSink['destination']): DataSink {
  return {
    node,
    label,
    async lower(lowering) {
      const { rows, view } = await sqlView(lowering, node);
      return { plan: inOrder(lowering, rows).plan, outputs: tableColumns(view) };
    },
    destination,
  };
}

/** The queries of several sinks as one, which gives no rows itself. */
export function combineSinks({ plans }: Lowering, sinks: readonly DataSink[], queries: readonly Query[]): Query {
  const branches = queries.map(({ plan, outputs }, sink) => ({
    plan: {
      kind: 'sink',
      id: plans.nextId(),
      input: plan,
      args: outputs.map(referenceTo),
      sink,
      label: sinks[sink].label,
    } as const,
    columns: [],
  }));
  return { plan: plans.union([], branches), outputs: [] };
}
