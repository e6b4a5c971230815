import { BIGINT, INTEGER, isBytes, SMALLINT, type SqlType, TINYINT } from '../../planner/types.js';
import { type ColumnBuffers, ENCODING_BYTES, plainEncoding } from '../columns/batch.js';
import { OVERRUN_BYTES } from '../columns/kernel.js';
import { SKETCH_BYTES } from '../columns/sketch.js';
import { isTurnOver, nextTurn } from '../engine/runtime/turns.js';
import { Arena } from '../memory/arena.js';
import type { Heap, Owner } from '../memory/heap.js';
import { columnsKernel } from '../wasm/compiled/columns.js';
import { type ChunkPlan, planChunk } from './chunk-plan.js';
import { chunkSizes, translateCodes, writeChunk } from './chunk-writing.js';
import { TextMode } from './dictionary.js';
import { type Extent, endOf } from './extent.js';
import { isMemoryHalfFull } from './overflow.js';
import { type PlainRows, readPlain } from './plain-rows.js';
import { headerBytes, type Segment, writeHeader } from './segment.js';
import type { TableStorage } from './storage.js';
import type { TableVersion } from './version.js';

/*
 * Gives new values to a few columns of many rows. The rows keep their places and identities. Each segment with such a
 * row is replaced by one that has new chunks for those columns, and borrows the others.
 */

/** A stretch of one batch of new values, whose first column is the rows' identities. */
interface Patch {
  readonly rows: PlainRows;
  readonly start: number;
  readonly end: number;
}

function idAt({ u32 }: Heap, { columns }: PlainRows, row: number): number {
  const at = (columns[0].values >>> 2) + 2 * row;
  return u32[at] + u32[at + 1] * 2 ** 32;
}

/** Reads new values in the order of their identities, an extent's share at a time. */
class Patches {
  private nextExtent = 0;
  private rows?: PlainRows;
  private row = 0;
  private passed: PlainRows[] = [];

  constructor(
    private readonly values: TableVersion,
    private readonly types: readonly SqlType[],
    private readonly scratch: Pick<Arena, 'heap' | 'owner'>,
  ) {}

  /** Those for the rows before `end`. They are valid until the next call. */
  take(end: number): Patch[] {
    const { extents, storage } = this.values;
    for (const rows of this.passed.splice(0)) rows.close();
    const patches: Patch[] = [];
    while (this.rows || this.nextExtent < extents.length) {
      this.rows ??= readPlain(
        this.values,
        extents[this.nextExtent++].segment,
        [...storage.nodes.keys()],
        this.scratch,
        [BIGINT, ...this.types],
      );
      const { rows, row: start } = this;
      let [low, high] = [start, rows.rowCount];
      while (low < high) {
        const middle = (low + high) >>> 1;
        if (idAt(storage.heap, rows, middle) < end) low = middle + 1;
        else high = middle;
      }
      if (low > start) patches.push({ rows, start, end: low });
      this.row = low % rows.rowCount;
      if (low < rows.rowCount) break;
      this.passed.push(rows);
      this.rows = undefined;
    }
    return patches;
  }
}

/** A copy of `old` with the values that the patches have at `place`. */
function patched(
  scratch: Arena,
  type: SqlType,
  old: ColumnBuffers,
  { start: firstId, segment: { rowCount } }: Extent,
  patches: readonly Patch[],
  place: number,
): ColumnBuffers {
  const { heap } = scratch;
  const width = ENCODING_BYTES[plainEncoding(type)];
  const values = scratch.allocate(rowCount * width + OVERRUN_BYTES);
  heap.u8.copyWithin(values, old.values, old.values + rowCount * width);
  const bitmapBytes = Math.ceil(rowCount / 8);
  const hasNulls = old.validity || patches.some(({ rows }) => rows.columns[place].validity);
  const validity = hasNulls ? scratch.allocate(bitmapBytes + OVERRUN_BYTES) : 0;
  if (old.validity) heap.u8.copyWithin(validity, old.validity, old.validity + bitmapBytes);
  else if (hasNulls) heap.fill(validity, 255, bitmapBytes);
  for (const {
    rows: { columns },
    start,
    end,
  } of patches) {
    const given = columns[place];
    columnsKernel(heap).scatter(
      given.values,
      given.validity,
      width,
      columns[0].values,
      firstId,
      start,
      end,
      values,
      validity,
    );
  }
  return { values, validity };
}

/** Plans a chunk whose text, if it is coded, fits the table's dictionary. `codes` translate it to that one. */
function planForTable(
  { shared, dictionaries }: TableStorage,
  index: number,
  type: SqlType,
  buffers: ColumnBuffers,
  rowCount: number,
  scratch: Arena,
): { plan: ChunkPlan; codes?: Uint16Array } {
  const dictionary = dictionaries[index];
  const sketch = shared.sketches + index * SKETCH_BYTES;
  for (;;) {
    const textMode = dictionary?.mode ?? TextMode.plain;
    const plan = planChunk({ type, buffers, rowCount, sketch, textMode }, scratch);
    if (dictionary && !plan.dictionary) dictionary.mode = TextMode.plain;
    if (!dictionary || !plan.dictionary) return { plan };
    const codes = dictionary.add(plan.dictionary, scratch);
    if (dictionary.mode === textMode) return { plan, codes };
  }
}

const NARROW_TYPES = [
  [TINYINT, 2n ** 7n],
  [SMALLINT, 2n ** 15n],
  [INTEGER, 2n ** 31n],
] as const;

/** What is stored as small integers, before and after, is not widened meanwhile. */
function workingType(version: TableVersion, column: number, values: TableVersion, place: number): SqlType {
  const { index } = version.storage.nodes[column];
  const type = version.storage.types[index];
  const layouts = isBytes(type) ? [] : [version.layoutOf(index), values.layoutOf(values.storage.nodes[place].index)];
  const holds = (limit: bigint): boolean =>
    layouts.length > 0 &&
    layouts.every(({ min, max }) => min !== undefined && max !== undefined && min >= -limit && max < limit);
  return NARROW_TYPES.find(([, limit]) => holds(limit))?.[0] ?? type;
}

function reviseSegment(
  version: TableVersion,
  extent: Extent,
  columns: readonly number[],
  types: readonly SqlType[],
  patches: readonly Patch[],
  owner: Owner,
): Segment {
  const { storage } = version;
  const { heap } = storage;
  const { segment } = extent;
  const { rowCount } = segment;
  const scratch = new Arena(heap, owner);
  const old = readPlain(version, segment, columns, scratch, types);
  const revised = columns.map((column, place) => {
    const { index } = storage.nodes[column];
    const buffers = patched(scratch, types[place], old.columns[place], extent, patches, place + 1);
    const { plan, codes } = planForTable(storage, index, types[place], buffers, rowCount, scratch);
    return { index, buffers, plan, codes, sizes: chunkSizes(plan, rowCount) };
  });
  const header = headerBytes(segment.chunks.length);
  const address = heap.allocate(owner, header + revised.reduce((total, { sizes }) => total + sizes.bytes, 0));
  const chunks = [...segment.chunks];
  const lenders: (Segment | undefined)[] = chunks.map((_, index) => segment.lenders?.[index] ?? segment);
  let end = address + header;
  for (const { index, buffers, plan, codes, sizes } of revised) {
    chunks[index] = writeChunk(heap, plan, sizes, { ...buffers, rowCount }, end);
    if (codes) translateCodes(heap.memory.buffer, chunks[index], codes);
    lenders[index] = undefined;
    end += sizes.bytes;
  }
  old.close();
  scratch.release();
  const slab = chunks.some((chunk) => chunk.slab) ? segment.slab : undefined;
  const made = { address, rowCount, chunks, slab, lenders };
  writeHeader(heap, made);
  return made;
}

/**
 * `values` has rows' identities in ascending order, and then a column for each of `columns`, which must be flat and in
 * no index. It gives nothing if the new chunks do not fit in the memory that tables may take.
 */
export async function reviseColumns(
  version: TableVersion,
  columns: readonly number[],
  values: TableVersion,
  signal: AbortSignal,
): Promise<TableVersion | undefined> {
  const { storage } = version;
  const { heap } = storage;
  const [owner, reading] = [heap.newOwner(), { heap, owner: heap.newOwner() }];
  const types = columns.map((column, place) => workingType(version, column, values, place + 1));
  const patches = new Patches(values, types, reading);
  let next: TableVersion | undefined;
  storage.openAppends++;
  try {
    const extents: Extent[] = [];
    for (const extent of version.extents) {
      const own = patches.take(endOf(extent));
      if (own.length > 0 && isMemoryHalfFull(heap)) return undefined;
      extents.push(
        own.length > 0 ? { ...extent, segment: reviseSegment(version, extent, columns, types, own, owner) } : extent,
      );
      if (isTurnOver()) await nextTurn();
      signal.throwIfAborted();
    }
    for (const dictionary of storage.dictionaries) dictionary?.commit();
    next = version.withExtents(extents);
    return next;
  } finally {
    heap.freeAll(reading.owner);
    if (!next) heap.freeAll(owner);
    if (!next && storage.openAppends === 1) for (const dictionary of storage.dictionaries) dictionary?.rollBack();
    storage.openAppends--;
  }
}
