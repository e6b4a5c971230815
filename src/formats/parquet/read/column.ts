import { JSON_TYPE } from '../../../../planner/types.js';
import { ABSENT_BUFFERS, type ColumnBuffers, childRowCount, ENCODING_BYTES } from '../../../columns/batch.js';
import { buildColumn } from '../../../columns/builder.js';
import { columnReader } from '../../../columns/reader.js';
import { Arena } from '../../../memory/arena.js';
import { columnsKernel } from '../../../wasm/compiled/columns.js';
import { type ParquetKernel, parquetKernel } from '../../../wasm/compiled/parquet.js';
import { SPREAD_PLAN_BYTES } from '../../../wasm/layouts/parquet.js';
import { damaged } from '../../binary/damage.js';
import { Scratch } from '../../binary/scratch.js';
import type { ChunkPlace } from '../footer/footer.js';
import type { Levels } from '../footer/schema.js';
import { damagedLevels, type Entries, LeafColumn } from './leaf-column.js';
import type { ReadContext } from './pages.js';
import { falseClaim } from './plain.js';
import type { LeafScan, ScannedShape } from './scanned-shape.js';
import { variantReader } from './variant.js';

/** Makes a part of a column from its leaves' entries. Its parent has room for `slots` values of it. */
type Assemble = (entries: readonly Entries[], slots: number) => ColumnBuffers;

/** Reads one column of a scan, a row group at a time. A list or a struct takes its levels from its first leaf. */
export class Column {
  private readonly kernel: ParquetKernel;
  private readonly leaves: LeafColumn[] = [];
  private readonly memory: (Scratch | Arena)[] = [];
  private readonly assemble: Assemble;

  constructor(
    shape: ScannedShape,
    private readonly context: ReadContext,
  ) {
    this.kernel = parquetKernel(context.heap);
    this.assemble = this.assembler(shape, { definition: 0, repetition: 0 });
  }

  /** Takes a chunk for each of its leaves. */
  start(places: readonly ChunkPlace[]): void {
    for (const [index, leaf] of this.leaves.entries()) leaf.start(places[index]);
  }

  /** The most rows that the next `read` can give, which is 0 once the chunks have ended. */
  available(): number {
    if (this.leaves.length === 1) return this.leaves[0].available();
    const counts = this.leaves.map((leaf) => leaf.available());
    const fewest = Math.min(...counts);
    if (fewest === 0 && counts.some((count) => count > 0)) throw damagedLevels();
    return fewest;
  }

  read(rows: number): ColumnBuffers {
    return this.assemble(
      this.leaves.map((leaf) => leaf.read(rows)),
      rows,
    );
  }

  skip(rows: number): void {
    for (const leaf of this.leaves) leaf.skip(rows);
  }

  close(): void {
    for (const leaf of this.leaves) leaf.close();
    for (const memory of this.memory) memory.release();
  }

  /** `slot` has the levels of the elements of the nearest list around the shape. */
  private assembler(shape: ScannedShape, slot: Levels): Assemble {
    if (shape.kind === 'absent') return () => ABSENT_BUFFERS;
    if (shape.kind === 'leaf') return this.leafAssembler(shape, slot);
    if (shape.kind === 'variant') return this.variantAssembler(shape.children[0], slot);
    const { kernel, context } = this;
    const first = this.leaves.length;
    const validityOf = this.validityReader(slot, shape.definition);
    if (shape.kind === 'struct') {
      const fields = shape.children.map((child) => this.assembler(child, slot));
      return (entries, slots) => ({
        values: 0,
        validity: shape.layout.nullable ? validityOf(entries[first], slots) : 0,
        children: fields.map((field) => field(entries, slots)),
      });
    }
    const item = { definition: shape.definition + 1, repetition: slot.repetition + 1 };
    const assembleItems = this.assembler(shape.children[0], item);
    const offsets = this.own(new Scratch(context));
    return (entries, slots) => {
      const { count, repetitions, definitions } = entries[first];
      const values = offsets.reserve(4 * (count + 1));
      const { repetition, definition } = slot;
      if (kernel.toOffsets(repetitions, definitions, count, repetition, definition, item.definition, values) !== slots)
        throw damagedLevels();
      const list = { values, validity: shape.layout.nullable ? validityOf(entries[first], slots) : 0 };
      const items = assembleItems(entries, childRowCount(context.heap, list, slots));
      if (shape.type.kind === 'map' && items.children?.[0].validity) throw damaged('a map has a key that is NULL');
      return { ...list, children: [items] };
    };
  }

  private leafAssembler(scan: LeafScan, slot: Levels): Assemble {
    const index = this.leaves.push(new LeafColumn(scan, this.context)) - 1;
    const validityOf = this.validityReader(slot, scan.leaf.definition);
    const width = ENCODING_BYTES[scan.layout.encoding];
    const planMemory = this.own(new Scratch(this.context));
    let plan = 0;
    return (entries, slots) => {
      const { present, values } = entries[index];
      const validity = entries[index].validity ?? validityOf(entries[index], slots);
      if (validity === 0) return { values, validity };
      if (!scan.layout.nullable) throw falseClaim("it has a NULL, though the file's statistics say that it has none");
      if (plan === 0) {
        plan = planMemory.reserve(SPREAD_PLAN_BYTES);
        this.kernel.planSpread(width, plan);
      }
      if (present > 0) this.kernel.spread(values, present, width, validity, slots, plan);
      else this.context.heap.fill(values, 0, slots * width);
      return { values, validity };
    };
  }

  private variantAssembler(stored: ScannedShape, slot: Levels): Assemble {
    const { heap, owner, timeZone } = this.context;
    if (stored.kind !== 'struct') throw damaged('its schema is damaged');
    const assembleStored = this.assembler(stored, slot);
    const toJson = variantReader(stored.type, timeZone);
    const arena = this.own(new Arena(heap, owner));
    return (entries, slots) => {
      const read = columnReader(heap, stored.type, assembleStored(entries, slots));
      arena.release();
      return buildColumn(arena, JSON_TYPE, slots, (row) => toJson(read(row)));
    };
  }

  /** The bitmap of the slots that are defined up to `level`, or 0 if all are. */
  private validityReader(slot: Levels, level: number): (entries: Entries, slots: number) => number {
    const { kernel, context } = this;
    const scratch = this.own(new Scratch(context));
    return ({ count, repetitions, definitions }, slots) => {
      if (definitions === 0) return 0;
      const bitmap = scratch.reserve(count / 8);
      if (kernel.toValidity(repetitions, definitions, count, slot.repetition, slot.definition, level, bitmap) !== slots)
        throw damagedLevels();
      return columnsKernel(context.heap).countValid(bitmap, slots) === slots ? 0 : bitmap;
    };
  }

  private own<Memory extends Scratch | Arena>(memory: Memory): Memory {
    this.memory.push(memory);
    return memory;
  }
}
