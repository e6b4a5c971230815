import type { Column } from '../../../../planner/expression.js';
import type { Plan } from '../../../../planner/plan.js';
import type { Owner } from '../../../memory/heap.js';
import { type RowField, RowFormat } from '../../codegen/row-format.js';
import { plainShape, type Shape, type Value } from '../../codegen/value.js';
import type { Execution } from '../../execution.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import {
  columnsSinkInput,
  type SinkInput,
  type StoredRows,
  scanFields,
  shapesOf,
  storeRows,
} from '../../pipeline/rows.js';
import { SYNTHETIC } from '../../running-plan.js';
import { countRows } from '../../runtime/row-runs.js';
import { rowsOf, SpilledRows } from '../../spill/spilled-rows.js';
import type { OperatorContext } from '../context.js';
import type { CarriedReuse } from '../share.js';

export interface FieldRows extends StoredRows {
  readonly fields: readonly RowField[];
}

/**
 * Rows that outlast the round that made them, in memory or in a file. They own their text, and readers copy what they
 * keep of it, so they can be freed as soon as they have been read.
 */
export interface HeldRows {
  readonly columns: readonly Column[];
  readonly count: number;
  /** The memory that `release` frees. */
  readonly bytes: number;
  /** Absent if the rows are in a file. */
  readonly stored?: FieldRows;
  open(): Promise<Pipeline>;
  release(): void;
}

/** Where a loop keeps things: in the scope of `anchor`, which was made before its first round. */
export interface Keeping {
  readonly context: OperatorContext;
  readonly anchor: Owner;
}

/**
 * Runs a plan and keeps its rows. They have the plain shapes of their types, so that each round finds the same code
 * compiled, unless they are to be `narrow`.
 */
export function holdRows(
  { context, anchor }: Keeping,
  plan: Plan,
  columns: readonly Column[],
  narrow = false,
): Promise<HeldRows> {
  const { execution, fallback } = context;
  const { memory, heap } = execution;
  const ids = columns.map(({ id }) => id);
  const write = async (input: Plan): Promise<HeldRows> =>
    rowsOnDisk(context, await new SpilledRows(context, columns).append(input));
  const inMemory = async (): Promise<HeldRows> => {
    const owner = memory.newOwner();
    const stored = await memory.borrow(async () => {
      const sinkInputs = (await context.open(plan)).map((pipeline) => columnsSinkInput(pipeline, ids));
      return storeCopies(
        sinkInputs,
        narrow ? shapesOf(sinkInputs) : columns.map(({ type }) => plainShape(type)),
        owner,
      );
    });
    const rows = {
      ...rowsInMemory(execution, columns, stored),
      bytes: heap.bytesOf(owner),
      release: () => memory.free(owner),
    };
    if (!memory.isCrowded || rows.bytes <= heap.availableBytes / 16) return rows;
    const moved = await write(planOf(rows));
    rows.release();
    return moved;
  };
  return memory.keep(anchor, () => fallback.attempt(plan, inMemory, () => write(plan)));
}

/** A view of rows that something else owns. */
export function rowsInMemory(execution: Execution, columns: readonly Column[], stored: FieldRows): HeldRows {
  const fields = columns.map(({ id }, index) => [id, stored.fields[index]] as const);
  const count = countRows(stored.runs);
  const open = async (): Promise<Pipeline> =>
    Object.assign(scanFields(execution, stored, fields), { expectedRows: count });
  return { columns, count, bytes: 0, stored, open, release: () => {} };
}

export function rowsOnDisk(context: OperatorContext, rows: SpilledRows): HeldRows {
  const plan = rows.plan([...rows.chunks]);
  const count = rowsOf(rows.chunks);
  const open = async (): Promise<Pipeline> => Object.assign((await context.open(plan))[0], { expectedRows: count });
  return { columns: rows.columns, count, bytes: 0, open, release: () => rows.release() };
}

/** A plan that reads the rows, for plans that the engine makes up. */
export function planOf({ columns, count, open }: HeldRows): CarriedReuse {
  const read = columns.map((column) => ({ ...column, of: column.id }));
  return { kind: 'reuse', id: SYNTHETIC, estimatedRows: count, slot: SYNTHETIC, columns: read, open };
}

/** Text that is called stable may last only for the round. This value's text is copied by whatever stores it. */
export function toBeCopied(value: Value): Value {
  return value.form === 'text' ? { ...value, stable: false } : value;
}

/** A field whose text readers copy. A dictionary might not outlast the round either. */
export function addOwnField(format: RowFormat, shape: Shape): RowField {
  return format.add({ ...shape, stable: false, dictionary: undefined });
}

async function storeCopies(
  sinkInputs: readonly SinkInput[],
  shapes: readonly Shape[],
  owner: Owner,
): Promise<FieldRows> {
  const format = new RowFormat(false);
  const fields = shapes.map((shape) => addOwnField(format, shape));
  const rows = await storeRows(
    sinkInputs,
    format.width,
    ({ pipeline, loop, values }, row) => {
      const text = pipeline.program.bump(owner);
      for (const [index, field] of fields.entries()) field.store(loop.row, row, toBeCopied(values[index]), text);
    },
    { owner, ordered: true },
  );
  return { ...rows, fields };
}
