import { isBytes, isFloat, isNested, type SqlType } from '../../planner/types.js';
import { type ColumnBuffers, type Dictionary, ENCODING_BYTES, type Encoding, plainEncoding } from '../columns/batch.js';
import type { Arena } from '../memory/arena.js';
import { type ColumnsKernel, columnsKernel } from '../wasm/compiled/columns.js';
import { MAX_ENTRIES, slotsFor, TextMode } from './dictionary.js';
import { type ChunkSummary, narrowestEncoding } from './segment.js';

/** How a column of a batch will be stored. It is decided first, so that the segment can be allocated to size. */
export interface ChunkPlan {
  readonly encoding: Encoding;
  readonly summary: ChunkSummary;
  readonly dataBytes?: number;
  /** The values are stored as their distances from the least. */
  readonly hasBase?: boolean;
  /** If the text is compressed: what `write` puts at `data`, with nothing at `values`. */
  readonly compressedBytes?: number;
  /** Its entries point into the batch. */
  readonly dictionary?: Dictionary;
  write(values: number, data: number): void;
}

export interface ColumnInput {
  readonly type: SqlType;
  readonly buffers: ColumnBuffers;
  readonly rowCount: number;
  readonly sketch: number;
  readonly textMode: TextMode;
  /** Integers may be stored as distances from a base. Each scan must add it, to the rows that it drops too. */
  readonly allowsBase?: boolean;
}

interface Column extends Omit<ColumnInput, 'buffers'>, ColumnBuffers {
  readonly scratch: Arena;
  readonly kernel: ColumnsKernel;
  readonly width: number;
  readonly nullCount: number;
}

/** Chooses the smallest encoding for a column in its plain one, and adds its values to the column's sketch. */
export function planChunk(input: ColumnInput, scratch: Arena): ChunkPlan {
  const { type, buffers, rowCount, sketch, textMode, allowsBase } = input;
  const kernel = columnsKernel(scratch.heap);
  const nullCount = rowCount - kernel.countValid(buffers.validity, rowCount);
  const { values } = buffers;
  const validity = nullCount > 0 ? buffers.validity : 0;
  const width = ENCODING_BYTES[plainEncoding(type)];
  const column: Column = {
    type,
    rowCount,
    sketch,
    textMode,
    allowsBase,
    values,
    validity,
    scratch,
    kernel,
    width,
    nullCount,
  };
  if (isNested(type)) return planContainer(column);
  if (isBytes(type)) return planCodes(column) ?? planOffsets(column);
  if (isFloat(type)) return planFloats(column);
  if (type.kind !== 'interval' && (width < 16 || kernel.fitsInt64(values, validity, rowCount))) {
    return planIntegers(column);
  }
  kernel.sketchWide(values, validity, rowCount, sketch);
  return planCopy(column, { nullCount });
}

function planCopy({ type, scratch, values, rowCount, width }: Column, summary: ChunkSummary): ChunkPlan {
  return {
    encoding: plainEncoding(type),
    summary,
    write: (target) => scratch.heap.u8.copyWithin(target, values, values + rowCount * width),
  };
}

function planContainer({ type, scratch, values, rowCount, nullCount }: Column): ChunkPlan {
  const isStruct = type.kind === 'struct';
  const write = (target: number): unknown =>
    scratch.heap.u8.copyWithin(target, values, values + (isStruct ? 0 : 4 * (rowCount + 1)));
  return { encoding: isStruct ? 'struct' : 'list', summary: { nullCount }, write };
}

function planIntegers(column: Column): ChunkPlan {
  const { kernel, scratch, values, validity, width, rowCount, nullCount } = column;
  const bounds = scratch.allocate(16);
  const neverDecreases = kernel.summarizeIntegers(values, width, validity, rowCount, column.sketch, bounds) !== 0;
  const min = scratch.heap.view.getBigInt64(bounds, true);
  const max = scratch.heap.view.getBigInt64(bounds + 8, true);
  const allNull = nullCount === rowCount;
  const whole = allNull ? 'int8' : narrowestEncoding(min, max);
  const distances = allNull || !column.allowsBase ? whole : narrowestEncoding(0n, max - min);
  const hasBase = ENCODING_BYTES[distances] < ENCODING_BYTES[whole];
  const encoding = hasBase ? distances : whole;
  return {
    encoding,
    hasBase,
    summary: allNull ? { nullCount } : { nullCount, min, max, ascending: neverDecreases && nullCount === 0 },
    write(target) {
      kernel.resize(values, width, true, target, ENCODING_BYTES[encoding], rowCount);
      if (hasBase) kernel.subtractBase(target, ENCODING_BYTES[encoding], rowCount, min);
    },
  };
}

function planFloats(column: Column): ChunkPlan {
  const { kernel, scratch, values, validity, width, rowCount, nullCount } = column;
  if (nullCount === rowCount) return planCopy(column, { nullCount });
  const bounds = scratch.allocate(16);
  kernel.summarizeFloats(values, width, validity, rowCount, column.sketch, bounds);
  const { view } = scratch.heap;
  return planCopy(column, { nullCount, min: view.getFloat64(bounds, true), max: view.getFloat64(bounds + 8, true) });
}

function planOffsets({ kernel, values, validity, rowCount, nullCount, sketch }: Column): ChunkPlan {
  kernel.sketchText(values, validity, rowCount, sketch);
  return {
    encoding: 'offsets',
    summary: { nullCount },
    dataBytes: kernel.textBytes(values, validity, rowCount),
    write: (offsets, data) => kernel.packText(values, validity, rowCount, offsets, data),
  };
}

/** Fewer values than this say too little about the rest of the column, and are cheap to code anyway. */
const MIN_SAMPLE = 2048;

/** How many distinct values a sample shows when it is drawn evenly from as many as a dictionary can hold. */
function mostDistinctIn(sampleSize: number): number {
  if (sampleSize < MIN_SAMPLE) return sampleSize;
  return Math.floor(MAX_ENTRIES * (1 - Math.exp(-sampleSize / MAX_ENTRIES)));
}

function planCodes(column: Column): ChunkPlan | undefined {
  const { kernel, scratch, values, validity, rowCount, nullCount, textMode } = column;
  if (textMode === TextMode.plain) return undefined;
  const maxEntries = mostDistinctIn(rowCount - nullCount);
  const slotCount = slotsFor(maxEntries);
  const slots = scratch.allocateZeroed(slotCount * 2);
  const address = scratch.allocate(maxEntries * 8);
  const codes = scratch.allocate(rowCount * 2);
  const count = kernel.intern(values, validity, rowCount, codes, slots, slotCount, address, 0, maxEntries);
  if (count < 0) return undefined;
  kernel.sketchText(address, 0, count, column.sketch);
  const encoding = count > 256 || textMode === TextMode.wideCodes ? 'uint16' : 'uint8';
  return {
    encoding,
    summary: { nullCount },
    dictionary: { address, count },
    write: (target) => kernel.resize(codes, 2, false, target, ENCODING_BYTES[encoding], rowCount),
  };
}
