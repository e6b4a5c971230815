import type { ColumnId } from '../../../../planner/expression.js';
import type { Owner } from '../../../memory/heap.js';
import { type I32, i32, TRUE } from '../../../wasm/terms.js';
import { equal, notDistinct } from '../../codegen/compare.js';
import { bindingOf } from '../../codegen/expression.js';
import { hashValues } from '../../codegen/hash.js';
import { fits64 } from '../../codegen/integers.js';
import { type RowField, RowFormat } from '../../codegen/row-format.js';
import type { Site } from '../../codegen/site.js';
import { formOf, INT64, type IntegerValue, type Range, type Shape, type Value, within } from '../../codegen/value.js';
import type { Execution } from '../../execution.js';
import { runPipelines } from '../../pipeline/launch.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import { type BuildSide, hasNullKey } from '../join/build.js';
import type { KeyIndex } from '../join/key-index.js';
import { toBeCopied } from './held-rows.js';
import type { MeasuredRows } from './measure.js';

const MAX_SLOT_BITS = 26;
/** An array over the key's range may have this many slots for each row. */
const SLOTS_PER_ROW = 4;

export interface IndexRequest {
  readonly keys: readonly ColumnId[];
  readonly nullsEqual: readonly boolean[];
  readonly payload: readonly ColumnId[];
  readonly owner: Owner;
}

/**
 * A join's table for rows that are probed round after round. It takes two more passes to build than chains do, and in
 * return a slot's rows lie side by side: a vertex's edges cost one cache miss, not one each. A row is a byte that marks
 * the last of its slot, and its fields. One integer key in a small range is the slot itself, and is not stored.
 */
export class ClusteredIndex implements KeyIndex {
  readonly isExact: boolean;
  readonly passRate = undefined;
  readonly side: BuildSide;
  /** The most rows in a slot, and the mean of those that have any. */
  longest = 0;
  meanLength = 0;
  private readonly range?: Range;
  /** The slot past these stays empty, and stands for keys that can match nothing. */
  private readonly slots: number;
  private readonly heads: number;
  private readonly fields = new Map<ColumnId, RowField>();

  constructor(
    private readonly execution: Execution,
    private readonly rows: MeasuredRows,
    private readonly request: IndexRequest,
  ) {
    const { keys, nullsEqual, payload, owner } = request;
    const shapeOf = (id: ColumnId): Shape => rows.shapes[rows.columns.findIndex((column) => column.id === id)];
    const key = shapeOf(keys[0]);
    const size = Number(key.max - key.min) + 1;
    const isInteger = formOf(key.type) === 'integer' && within(key, INT64) && !(nullsEqual[0] && key.nullable);
    this.isExact =
      keys.length === 1 && isInteger && size <= Math.min(2 ** MAX_SLOT_BITS, SLOTS_PER_ROW * rows.count + 1024);
    this.range = this.isExact ? key : undefined;
    this.slots = this.isExact ? size : 2 ** Math.min(MAX_SLOT_BITS, Math.ceil(Math.log2(rows.count + 2)));

    const format = new RowFormat();
    format.reserve(1);
    for (const id of new Set([...(this.isExact ? [] : keys), ...payload])) this.fields.set(id, format.add(shapeOf(id)));
    const fieldOf = (id: ColumnId): RowField => this.fields.get(id) as RowField;
    const width = format.reserve(0);
    this.heads = execution.heap.allocateZeroed(owner, 4 * (this.slots + 1));
    this.side = {
      width,
      runs: [{ address: execution.heap.allocate(owner, rows.count * width), count: rows.count }],
      nullsEqual,
      keys: this.isExact ? [] : keys.map(fieldOf),
      payload: new Map(payload.map((id) => [id, fieldOf(id)])),
      matchedOffset: 0,
    };
  }

  get isUnique(): boolean {
    return this.isExact && this.longest <= 1;
  }

  /** A counting sort. Each head holds its slot's count, then its end, and moves down to its start as rows are placed. */
  async fill(): Promise<void> {
    const { side, fields } = this;
    const counting = await this.addToHeads(1, Symbol('count'));
    counting.addStep();
    await runPipelines([counting]);
    this.placeSlots();

    const end = Symbol('end of row');
    const placing = await this.addToHeads(-side.width, end);
    const { row: site } = placing.addLoop();
    const row = site.code.let(site.carrier(end).sub(side.width));
    const text = placing.program.bump(this.request.owner);
    for (const [id, field] of fields)
      field.store(site, row, toBeCopied(site.read(bindingOf(placing.columns, id))), text);
    await runPipelines([placing]);
  }

  covers(): boolean {
    return false;
  }

  mayContain(site: Site, keys: readonly Value[]): I32 {
    return this.firstRow(site, keys).ne(0);
  }

  firstRow(site: Site, keys: readonly Value[]): I32 {
    return site.code.let(this.headOf(site, keys).loadI32());
  }

  nextRow(row: I32): I32 {
    return row.loadU8().select(i32(0), row.add(this.side.width));
  }

  matcher(site: Site, keys: readonly Value[]): ReturnType<KeyIndex['matcher']> {
    const { keys: fields, nullsEqual } = this.side;
    return (row, mismatch) => {
      for (const [index, field] of fields.entries())
        mismatch((nullsEqual[index] ? notDistinct : equal)(site, field.load(site, row), keys[index]).not());
    };
  }

  /** A step of its own, since an atomic would wait for the cache miss of each store before it. */
  private async addToHeads(amount: number, before: symbol): Promise<Pipeline> {
    const { keys, nullsEqual } = this.request;
    const pipeline = await this.rows.open();
    const keysAt = (site: Site): Value[] => keys.map((id) => site.read(bindingOf(pipeline.columns, id)));
    const head = Symbol('head');
    pipeline.addFilter((site, added) => {
      const address = site.code.let(this.headOf(site, keysAt(site)));
      // Plain loads overlap their cache misses, which atomics do not.
      site.code.store('int32', site.slot(4), address.loadI32());
      added.set(head, address);
      return hasNullKey(keysAt(site), nullsEqual).not();
    });
    pipeline.addFilter((site, added) => {
      added.set(before, site.code.atomicAdd(site.carrier(head), i32(amount)));
      return TRUE;
    });
    return pipeline;
  }

  private placeSlots(): void {
    const { heap } = this.execution;
    const { u32, u8 } = heap;
    const {
      width,
      runs: [{ address, count }],
    } = this.side;
    heap.fill(address, 0, count * width);
    let [end, filled, longest] = [address, 0, 0];
    for (let word = this.heads >>> 2, last = word + this.slots; word < last; word++) {
      const rows = u32[word];
      if (rows === 0) continue;
      end += rows * width;
      u32[word] = end;
      u8[end - width] = 1;
      filled++;
      if (rows > longest) longest = rows;
    }
    this.longest = longest;
    this.meanLength = count / Math.max(1, filled);
  }

  private headOf(site: Site, keys: readonly Value[]): I32 {
    const { code, routine } = site;
    const none = routine.parameter(this.slots);
    let slot: I32;
    if (this.range) {
      const key = keys[0] as IntegerValue;
      const distance = code.let(key.value.sub(routine.longParameter(this.range.min)));
      slot = distance.ltU(none.toI64U()).and(key.isNull.not()).and(fits64(key)).select(distance.toI32(), none);
    } else {
      const upperBits = hashValues(site, keys).shrU(routine.parameter(64 - Math.log2(this.slots)).toI64U());
      slot = hasNullKey(keys, this.request.nullsEqual).select(none, upperBits.toI32());
    }
    return routine.parameter(this.heads).add(slot.mul(4));
  }
}
