import { QuernError } from '../../../planner/errors.js';
import type { SqlType } from '../../../planner/types.js';
import { isFloat, someType } from '../../../planner/types.js';
import { compareDatums } from '../../../planner/values/compare.js';
import type { Datum } from '../../../planner/values/datum.js';
import { ENCODING_BYTES, plainEncoding } from '../../columns/batch.js';
import type { CopiedBatch } from '../../columns/copy-out.js';
import { copiedColumns, flatLayout } from '../../columns/copy-out.js';
import { columnReader } from '../../columns/reader.js';
import { type CopiedColumn, dataOf, isNullAt, validityOf, wordsOf } from '../../columns/value-readers.js';
import type { FunctionTask } from '../../contracts/row-function.js';
import { leavesOf, typeOfLeaf } from '../rows/layout.js';
import { type RowAt, rowReader } from '../rows/read-rows.js';
import type { Call } from './call.js';

/** Tells whether a row of one batch's column equals a row of another's, as the engine's sort does. */
function equality(type: SqlType, first: CopiedColumn, second: CopiedColumn): (a: number, b: number) => boolean {
  const sameValue = valueEquality(type, first, second);
  const [left, right] = [first, second].map(validityOf);
  return (a, b) => {
    const isNull = isNullAt(left, a);
    return isNull === isNullAt(right, b) && (isNull || sameValue(a, b));
  };
}

function valueEquality(type: SqlType, first: CopiedColumn, second: CopiedColumn): (a: number, b: number) => boolean {
  const both = [first, second];
  // Equal values of these types may differ in their bytes.
  if (someType(type, (part) => isFloat(part) || part.kind === 'interval')) {
    const [left, right] = both.map(({ memory, buffers }) => columnReader(memory, type, buffers, flatLayout(type)));
    return (a, b) => compareDatums(left(a) as Datum, right(b) as Datum) === 0;
  }
  if (first.buffers.data) {
    const [[left, right], [leftText, rightText]] = [both.map(wordsOf), both.map(dataOf)];
    return (a, b) =>
      left[a + 1] - left[a] === right[b + 1] - right[b] &&
      sameBytes(leftText, left[a], rightText, right[b], left[a + 1] - left[a]);
  }
  const width = ENCODING_BYTES[plainEncoding(type)];
  const [left, right] = both.map(({ memory, buffers }) =>
    memory.bytes(buffers.values, memory.u8.length - buffers.values),
  );
  return (a, b) => sameBytes(left, a * width, right, b * width, width);
}

function sameBytes(first: Uint8Array, a: number, second: Uint8Array, b: number, length: number): boolean {
  for (let index = 0; index < length; index++) if (first[a + index] !== second[b + index]) return false;
  return true;
}

/** Walks a partition's rows group by group, holding one batch at a time. Without keys, all rows are one group. */
export class Cursor {
  /** How many batches it has begun. */
  batchCount = 0;
  private readonly batches: Iterator<CopiedBatch>;
  private readonly read: (batch: CopiedBatch) => RowAt;
  private readonly keyTypes: readonly SqlType[];
  private readonly firstKey: number;
  private batch?: CopiedBatch;
  private rowAt: RowAt = () => undefined;
  private row = 0;
  /** 1 for each row of the batch whose key differs from that of the row before. */
  private starts = new Uint8Array(0);
  private isInGroup = false;
  private group = 0;

  constructor(
    partition: Iterable<CopiedBatch>,
    { input, groupKeys = [], settings }: Call,
    private readonly task: FunctionTask,
  ) {
    this.batches = partition[Symbol.iterator]();
    this.read = rowReader(input, settings);
    this.keyTypes = groupKeys.map(typeOfLeaf);
    this.firstKey = leavesOf(input).length;
    this.nextBatch();
  }

  /** Passes what is left of the present group, and tells whether there is another. */
  nextGroup(): boolean {
    while (this.isInGroup) this.advance();
    this.group++;
    this.isInGroup = this.batch !== undefined;
    return this.isInGroup;
  }

  get hasRow(): boolean {
    return this.isInGroup;
  }

  take(): unknown {
    const value = this.rowAt(this.row);
    this.advance();
    return value;
  }

  /** The rest of the group, for a user's function. */
  rows(name: string): Iterable<unknown> {
    return new GroupRows(this, this.group, name);
  }

  isAt(group: number): boolean {
    return this.group === group;
  }

  close(): void {
    this.batches.return?.();
  }

  private advance(): void {
    if (++this.row === this.starts.length) this.nextBatch();
    this.isInGroup = this.batch !== undefined && this.starts[this.row] === 0;
  }

  private nextBatch(): void {
    this.task.throwIfStopped();
    const previous = this.batch;
    const batch: CopiedBatch | undefined = this.batches.next().value;
    this.batch = batch;
    if (!batch) return;
    const starts = new Uint8Array(batch.rowCount);
    const [columns, earlier] = [copiedColumns(batch), previous && copiedColumns(previous)];
    for (const [index, type] of this.keyTypes.entries()) {
      const column = columns[this.firstKey + index];
      const last = earlier?.[this.firstKey + index];
      if (last && !equality(type, last, column)(last.rowCount - 1, 0)) starts[0] = 1;
      const isSame = equality(type, column, column);
      for (let row = 1; row < starts.length; row++) if (!isSame(row - 1, row)) starts[row] = 1;
    }
    [this.starts, this.rowAt, this.row] = [starts, this.read(batch), 0];
    this.batchCount++;
  }
}

/** Reading a group twice, or after its call, would silently give too few rows. */
class GroupRows implements IterableIterator<unknown> {
  private hasEnded = false;

  constructor(
    private readonly cursor: Cursor,
    private readonly group: number,
    private readonly name: string,
  ) {}

  [Symbol.iterator](): this {
    if (this.hasEnded) throw this.misuse('read its rows a second time');
    return this;
  }

  next(): IteratorResult<unknown> {
    const { cursor } = this;
    if (!cursor.isAt(this.group)) throw this.misuse("read a group's rows after its call had ended");
    if (cursor.hasRow) return { done: false, value: cursor.take() };
    this.hasEnded = true;
    return { done: true, value: undefined };
  }

  private misuse(what: string): QuernError {
    return new QuernError('USER_ERROR', `${this.name} ${what}`, {
      hint: 'they stream past once: keep them with [...rows]',
    });
  }
}
