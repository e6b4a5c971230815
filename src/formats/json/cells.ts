import { type Path, pathsInto, WHOLE } from '../../../planner/paths.js';
import { JSON_TYPE, typeName } from '../../../planner/types.js';
import { compareDatums, type Datum, quoteValue } from '../../../planner/values/index.js';
import { ABSENT_BUFFERS, type ColumnBuffers } from '../../columns/batch.js';
import { readString } from '../../columns/memory.js';
import { columnReader } from '../../columns/reader.js';
import type { Arena } from '../../memory/arena.js';
import { type JsonKernel, jsonKernel } from '../../wasm/compiled/json.js';
import { textKernel } from '../../wasm/compiled/text.js';
import { CellColumn, type Cells, type Conversion, dropRows, type MisfitHandler } from '../text/cells/cell-column.js';
import type { Fault } from '../text/errors.js';
import { createObjectState } from './object-state.js';
import type { JsonColumn } from './shapes.js';

// A column is taken apart one level at a time. Its spans are values as they are written, which the reader of records
// has checked. A kernel splits them into the spans of its parts, and so on down to the leaves, which are converted as
// flat columns are. The spans of a nested column are never rewritten, so it can be split again.

const NOT_FINITE: Fault = {
  reason: 'a JSON value cannot hold NaN or Infinity',
  hint: 'declare the column VARCHAR with the option types',
};
const NOT_STRING: Fault = { reason: 'the value is not a string, as those that were sampled are' };

/** Cells for the parts of a column that lie on `paths`. The column's name is its whole path, for messages. */
export function jsonCells(column: JsonColumn, paths: readonly Path[], capacity: number, room: Room): Cells {
  if (!column.parts) return new LeafCells(column, capacity, room);
  return new (column.type.kind === 'struct' ? StructCells : ListCells)(column, paths, capacity, room);
}

export interface Room {
  readonly arena: Arena;
  readonly timeZone: string;
}

function partOf({ name, parts = [] }: JsonColumn, index: number): JsonColumn {
  const part = parts[index];
  return { ...part, name: part.name === '' ? `${name}[]` : `${name}.${part.name}` };
}

class LeafCells extends CellColumn {
  private readonly json: JsonKernel;
  private readonly fault: number;

  constructor(column: JsonColumn, capacity: number, { arena, timeZone }: Room) {
    super(column, capacity, arena, timeZone, true);
    this.json = jsonKernel(arena.heap);
    this.fault = arena.allocate(4);
    this.hasNulls = true;
  }

  /** First turns values as they are written into cells. A number's or a boolean's is that already. */
  override convert(rows: number, conversion: Conversion, onMisfit: MisfitHandler): boolean {
    const { json, spans, column } = this;
    const { copyDistance } = conversion;
    const isJson = column.type.kind === 'json';
    const prepare = (first: number): number =>
      isJson
        ? json.compactValues(spans, first, rows, copyDistance, this.fault)
        : json.unquoteStrings(spans, first, rows, copyDistance);
    const takesOthers = column.declared && !isJson;
    if (isJson || column.declared || /^(?:varchar|date|timestamp)/.test(column.type.kind)) {
      for (let row = prepare(0); row < rows; row = prepare(row + 1)) {
        if (takesOthers) continue;
        this.setSpan(row, 0, 0);
        if (!onMisfit({ row, column, text: isJson ? undefined : '', fault: isJson ? NOT_FINITE : NOT_STRING }))
          return false;
      }
    }
    return super.convert(rows, conversion, onMisfit);
  }
}

/** A column as the JSON that the file has. Other cells may read the same text, so it is rewritten in room of its own. */
export class WrittenCells extends LeafCells {
  constructor(column: JsonColumn, capacity: number, room: Room) {
    super({ ...column, type: JSON_TYPE, parts: undefined }, capacity, room);
  }

  override convert(rows: number, conversion: Conversion, onMisfit: MisfitHandler): boolean {
    const { start, end, allocate } = conversion;
    return super.convert(rows, { ...conversion, copyDistance: (allocate(end - start) - start) >>> 0 }, onMisfit);
  }
}

abstract class NestedCells implements Cells {
  readonly spans: number;
  protected readonly kernel: JsonKernel;
  private readonly validity: number;
  private latest?: Conversion;

  constructor(
    readonly column: JsonColumn,
    capacity: number,
    protected readonly room: Room,
  ) {
    this.kernel = jsonKernel(room.arena.heap);
    this.spans = room.arena.allocate(capacity * 8);
    this.validity = room.arena.allocate(Math.ceil(capacity / 32) * 4);
  }

  convert(rows: number, conversion: Conversion, onMisfit: MisfitHandler): boolean {
    this.latest = conversion;
    return this.split(rows, conversion, onMisfit);
  }

  drop(dropped: readonly number[], rows: number): void {
    dropRows(this.room.arena.heap, this.spans, 8, dropped, rows);
    if (this.latest) this.split(rows - dropped.length, this.latest, () => true);
  }

  abstract buffers(rows: number): ColumnBuffers;

  protected abstract split(rows: number, conversion: Conversion, onMisfit: MisfitHandler): boolean;

  protected validityOf(rows: number): number {
    return textKernel(this.room.arena.heap).writeValidity(this.spans, rows, this.validity) > 0 ? this.validity : 0;
  }

  /** Reports a value that has another shape, and makes it NULL. */
  protected misfit(row: number, onMisfit: MisfitHandler, problem?: string): boolean {
    const { column } = this;
    const { heap } = this.room.arena;
    const span = (this.spans >>> 2) + row * 2;
    const text = readString(heap, heap.u32[span], heap.u32[span + 1]);
    heap.u32[span] = 0;
    const reason = `${quoteValue(text)} ${problem ?? `is not a valid ${typeName(column.type)}`}`;
    const fault = column.declared ? { reason, hint: 'the type JSON takes any value' } : undefined;
    return onMisfit({ row, column, text, fault });
  }
}

class StructCells extends NestedCells {
  /** Those that are not asked for are passed over. */
  private readonly fields: readonly (Cells | undefined)[];
  private readonly state: number;

  constructor(column: JsonColumn, paths: readonly Path[], capacity: number, room: Room) {
    super(column, capacity, room);
    const { parts = [], declared } = column;
    this.fields = parts.map((_, index) => {
      const wanted = pathsInto(paths, index);
      return wanted.length === 0 ? undefined : jsonCells(partOf(column, index), wanted, capacity, room);
    });
    const members = parts.map(({ keys }, index) => ({ keys, spans: this.fields[index]?.spans ?? 0 }));
    this.state = createObjectState(room.arena, members, declared);
  }

  buffers(rows: number): ColumnBuffers {
    return {
      values: 0,
      validity: this.validityOf(rows),
      children: this.fields.map((field) => field?.buffers(rows) ?? ABSENT_BUFFERS),
    };
  }

  protected split(rows: number, conversion: Conversion, onMisfit: MisfitHandler): boolean {
    for (const field of this.fields) if (field) this.room.arena.heap.fill(field.spans, 0, rows * 8);
    const find = (first: number): number => this.kernel.findMembers(this.spans, first, rows, this.state);
    for (let row = find(0); row < rows; row = find(row + 1)) if (!this.misfit(row, onMisfit)) return false;
    return this.fields.every((field) => field?.convert(rows, conversion, onMisfit) ?? true);
  }
}

/** A list, or a map. */
class ListCells extends NestedCells {
  private readonly offsets: number;
  private readonly fault: number;
  /** The elements, or the keys and the values. */
  private items: readonly Cells[] = [];
  private itemCapacity = 0;
  /** For a map: room for the kernel's hash table of one row's keys. */
  private keyTable = 0;

  constructor(
    column: JsonColumn,
    private readonly paths: readonly Path[],
    capacity: number,
    room: Room,
  ) {
    super(column, capacity, room);
    this.offsets = room.arena.allocateZeroed((capacity + 1) * 4);
    this.fault = room.arena.allocate(4);
    this.reserve(capacity);
  }

  buffers(rows: number): ColumnBuffers {
    const items = this.items.map((cells) => cells.buffers(this.offset(rows)));
    const children = this.column.type.kind === 'map' ? [{ values: 0, validity: 0, children: items }] : items;
    return { values: this.offsets, validity: this.validityOf(rows), children };
  }

  protected split(rows: number, conversion: Conversion, onMisfit: MisfitHandler): boolean {
    const { kernel, spans, offsets, itemCapacity, fault } = this;
    const [items, values] = this.items;
    const find = (first: number): number =>
      kernel.findItems(spans, first, rows, offsets, items.spans, values?.spans ?? 0, itemCapacity, fault);
    for (let row = find(0); row < rows; row = find(row)) if (!this.misfit(row, onMisfit)) return false;
    if (this.offset(rows) > itemCapacity) {
      this.reserve(Math.max(this.offset(rows), itemCapacity * 2));
      return this.split(rows, conversion, onMisfit);
    }
    if (values) {
      const { copyDistance } = conversion;
      kernel.dropRepeatedKeys(offsets, rows, items.spans, values.spans, copyDistance, this.keyTable);
    }
    const misfitItems = new Set<number>();
    const onItemMisfit: MisfitHandler = (misfit) => {
      misfitItems.add(misfit.row);
      return onMisfit({ ...misfit, row: this.rowOf(misfit.row, rows) });
    };
    if (!this.items.every((cells) => cells.convert(this.offset(rows), conversion, onItemMisfit))) return false;
    return !values || items.column.type.kind === 'varchar' || this.checkKeys(rows, misfitItems, onMisfit);
  }

  private offset(row: number): number {
    return this.room.arena.heap.u32[(this.offsets >>> 2) + row];
  }

  private rowOf(item: number, rows: number): number {
    let [low, high] = [0, rows - 1];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.offset(middle + 1) > item) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  private reserve(capacity: number): void {
    const { column, room } = this;
    const isMap = column.type.kind === 'map';
    const paths = isMap ? WHOLE : pathsInto(this.paths, 0);
    this.items = (column.parts ?? []).map((_, index) => jsonCells(partOf(column, index), paths, capacity, room));
    this.itemCapacity = capacity;
    if (isMap) this.keyTable = room.arena.allocate(capacity * 16);
  }

  /** Keys that differ as text may be equal, or NULL, in a declared type. */
  private checkKeys(rows: number, misfitItems: ReadonlySet<number>, onMisfit: MisfitHandler): boolean {
    const [cells] = this.items;
    const read = columnReader(this.room.arena.heap, cells.column.type, cells.buffers(this.offset(rows)));
    for (let row = 0; row < rows; row++) {
      const keys: (Datum | null)[] = [];
      for (let item = this.offset(row); item < this.offset(row + 1); item++)
        if (!misfitItems.has(item)) keys.push(read(item));
      const sorted = keys.includes(null) ? undefined : (keys as Datum[]).sort(compareDatums);
      const isValid = sorted?.every((key, index) => index === 0 || compareDatums(sorted[index - 1], key) !== 0);
      if (!isValid && !this.misfit(row, onMisfit, 'has a key that is empty or repeated')) return false;
    }
    return true;
  }
}
