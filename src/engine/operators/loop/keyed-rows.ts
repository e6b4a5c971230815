import { allOf, compare, integerLiteral, passThrough, referenceTo } from '../../../../planner/construct.js';
import type { Column, Expression } from '../../../../planner/expression.js';
import type { JoinNode, LoopNode, Plan, ReuseNode } from '../../../../planner/plan.js';
import { columnsOf } from '../../../../planner/traverse.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import { SYNTHETIC } from '../../running-plan.js';
import { tooLittleLeft } from '../../spill/fallback.js';
import { filter, project, ROW_NUMBER, rowsOf, SpilledRows } from '../../spill/spilled-rows.js';
import type { OperatorContext, SlotRows } from '../context.js';
import { rolesOf } from '../join/join.js';
import { type HeldRows, holdRows, type Keeping, planOf, rowsOnDisk } from './held-rows.js';
import { KeyedTable } from './keyed-table.js';

const MIN_CAPACITY = 256;
/** Replaced text stays in a table until the table has doubled, and grown by this much. */
const MIN_GARBAGE_BYTES = 256 * 1024;

/**
 * Rows with unique keys: a delta iteration's solution set, or all that a recursion with UNION has given. In memory, a
 * change costs in proportion to its size. Once they have had to go to a file, each change reads them all.
 */
export class KeyedRows implements SlotRows<ReuseNode> {
  /** Absent once the rows are in a file. */
  table?: KeyedTable;
  /** What the table took when it was last copied. */
  private compactBytes = 0;
  private file?: SpilledRows;

  constructor(
    private readonly keeping: Keeping,
    private readonly loop: LoopNode,
    private readonly columns: readonly Column[],
    private readonly keys: readonly number[],
  ) {}

  get count(): number {
    return this.table?.count ?? rowsOf(this.file?.chunks ?? []);
  }

  /** The rows as they are until the next change. There must have been one. */
  all(): HeldRows {
    const rows = this.table?.rows() ?? rowsOnDisk(this.keeping.context, this.file as SpilledRows);
    return { ...rows, release: () => this.release() };
  }

  /** A view of the rows that were added after the first so many. None may have been replaced. */
  after(first: number): HeldRows {
    if (this.table) return this.table.rows(first);
    const { columns } = this;
    const { context } = this.keeping;
    const numbered = (this.file as SpilledRows).plan(undefined, [...columns, ROW_NUMBER]);
    const plan = filter(numbered, compare('>=', referenceTo(ROW_NUMBER), integerLiteral(first)));
    context.plan.add({ plan, outputs: columns });
    const open = async (): Promise<Pipeline> => (await context.open(plan))[0];
    return { columns, count: this.count - first, bytes: 0, open, release: () => {} };
  }

  /** Each row replaces the one with its key, or is added. */
  async merge(delta: HeldRows): Promise<void> {
    const { context, anchor } = this.keeping;
    const onDisk = async (file: SpilledRows): Promise<void> => {
      if (delta.count === 0) return;
      const changes = await new SpilledRows(context, this.columns).append(planOf(delta));
      const merged = await context.execution.memory.keep(anchor, async () => new SpilledRows(context, this.columns));
      await merged.append(this.without(file.plan(), changes.plan(), 'joinWithTiny'));
      const numbered = changes.plan(undefined, [...this.columns, ROW_NUMBER]);
      const number = context.plan.newColumn(ROW_NUMBER.type);
      const outputs = [...this.columns.map(passThrough), { column: number, expression: referenceTo(ROW_NUMBER) }];
      const isLater = (later: readonly Column[]): Expression =>
        compare('>', referenceTo(later[this.columns.length]), referenceTo(number));
      await merged.append(this.without(project(numbered, outputs), numbered, 'joinWithTiny', isLater));
      file.release();
      this.file = merged;
    };
    await this.change(delta, () => {}, onDisk);
  }

  /** Adds the rows whose keys are new, and gives them. */
  addNew(rows: HeldRows): Promise<HeldRows> {
    const { context } = this.keeping;
    const onDisk = async (file: SpilledRows): Promise<HeldRows> => {
      const keys = this.keys.map((position) => passThrough(this.columns[position]));
      const aggregates = this.columns
        .filter((_, position) => !this.keys.includes(position))
        .map((column) => ({ column, call: { name: 'first', overload: 0, args: [referenceTo(column)] } }));
      const distinct: Plan = {
        kind: 'groupAggregate',
        id: SYNTHETIC,
        input: planOf(rows),
        keys,
        aggregates,
      };
      const plan = project(this.without(distinct, file.plan(), 'joinWithHuge'), this.columns.map(passThrough));
      context.plan.add({ plan, outputs: this.columns });
      const added = await holdRows(this.keeping, plan, this.columns);
      await file.append(planOf(added));
      return added;
    };
    return this.change(rows, (table, countBefore) => table.rows(countBefore), onDisk);
  }

  async open(): Promise<Pipeline[]> {
    return [await this.all().open()];
  }

  /** Opens a join that builds on these rows as look-ups, if they are in memory and it has all their keys. Else gives it back. */
  async openJoin(node: JoinNode, reader: ReuseNode, context: OperatorContext): Promise<Pipeline[] | JoinNode> {
    const { table } = this;
    const { build, probe, output, afterwards } = rolesOf(node);
    const columns = reader.columns.map(
      ({ id, of }) => [id, this.columns.findIndex((column) => column.id === of)] as const,
    );
    const positionOf = (key: Expression): number | undefined =>
      columns.find(([id]) => key.kind === 'column' && key.id === id)?.[1];
    const keys = this.keys.flatMap((position) => node.keys.find((key) => positionOf(key[build]) === position) ?? []);
    if (!table || afterwards || keys.length < this.keys.length) return node;
    const terms = node.keys
      .filter((key) => !keys.includes(key))
      .map(({ left, right, nullsEqual }) => compare(nullsEqual ? 'isNotDistinct' : '=', left, right));
    if (node.condition) terms.push(node.condition);
    const pipelines = await context.open(node[probe]);
    for (const pipeline of pipelines) {
      table.addLookUp(pipeline, {
        keys: keys.map((key) => key[probe]),
        nullsEqual: keys.map((key) => key.nullsEqual ?? false),
        columns,
        condition: terms.length > 0 ? allOf(terms) : undefined,
        output,
        mark: node.mark,
      });
    }
    return pipelines;
  }

  private release(): void {
    if (this.table) this.keeping.context.execution.memory.free(this.table.owner);
    this.file?.release();
  }

  /** If memory runs out half way, the change starts again on disk, from rows that it may have replaced already. */
  private async change<Result>(
    rows: HeldRows,
    result: (table: KeyedTable, countBefore: number) => Result,
    onDisk: (file: SpilledRows) => Promise<Result>,
  ): Promise<Result> {
    if (this.file) return onDisk(this.file);
    const { context, anchor } = this.keeping;
    const { heap, memory } = context.execution;
    const countBefore = this.table?.count ?? 0;
    const inMemory = async (): Promise<Result> => {
      const table = await this.tableWithRoom(countBefore + rows.count);
      await table.put(rows);
      if (heap.bytesOf(table.owner) > heap.availableBytes) throw tooLittleLeft();
      return result(table, countBefore);
    };
    const moveToDisk = async (): Promise<Result> => {
      const file = await memory.keep(anchor, async () => new SpilledRows(context, this.columns));
      if (this.table) await file.append(planOf(this.table.rows(0, countBefore)));
      this.release();
      [this.table, this.file] = [undefined, file];
      return onDisk(file);
    };
    return context.fallback.attempt(this.loop, inMemory, moveToDisk);
  }

  private async tableWithRoom(rows: number): Promise<KeyedTable> {
    const { context, anchor } = this.keeping;
    const { heap, memory } = context.execution;
    const old = this.table;
    if (old && rows <= old.capacity && heap.bytesOf(old.owner) <= 2 * this.compactBytes + MIN_GARBAGE_BYTES) return old;
    // The room must do for a delta whose keys are all new. A first table has it for one as large as itself.
    const capacity = Math.max(MIN_CAPACITY, rows + (old?.count ?? rows));
    const table = await memory.keep(anchor, async () => {
      const larger = new KeyedTable(context.execution, this.columns, this.keys, capacity, !this.loop.distinct);
      if (old) await memory.borrow(() => larger.put(old.rows()));
      return larger;
    });
    if (old) memory.free(old.owner);
    this.table = table;
    this.compactBytes = heap.bytesOf(table.owner);
    return table;
  }

  /** The rows of `left` whose keys `other` lacks, or has only in rows that fail a condition. Both have these rows' columns. */
  private without(
    left: Plan,
    other: Plan,
    kind: JoinNode['kind'],
    condition?: (otherColumns: readonly Column[]) => Expression,
  ): Plan {
    const { context } = this.keeping;
    const outputs = columnsOf(other).map((column) => ({
      column: context.plan.newColumn(column.type),
      expression: referenceTo(column),
    }));
    const right = project(other, outputs);
    const renamed = columnsOf(right);
    const keys = this.keys.map((position) => ({
      left: referenceTo(this.columns[position]),
      right: referenceTo(renamed[position]),
      nullsEqual: true,
    }));
    return { kind, id: SYNTHETIC, type: 'anti', left, right, keys, condition: condition?.(renamed) };
  }
}
