import type { ColumnStatistics, Summary } from '../../planner/catalog.js';
import { isBytes, isFloat, type SqlType } from '../../planner/types.js';
import { type ColumnLayout, type Dictionary, ENCODING_BYTES, plainEncoding, plainLayout } from '../columns/batch.js';
import { type Chunk, narrowestEncoding } from './segment.js';

/** One column of a table at one moment. */
export interface StoredColumn {
  readonly type: SqlType;
  readonly chunks: readonly Chunk[];
  readonly dictionary?: Dictionary;
}

function boundsOf(chunks: readonly Chunk[]): { min: bigint | number; max: bigint | number } | undefined {
  let bounds: { min: bigint | number; max: bigint | number } | undefined;
  for (const { encoding, min, max } of chunks) {
    if (encoding === 'int128') return undefined;
    if (min === undefined || max === undefined) continue;
    bounds ??= { min, max };
    if (min < bounds.min) bounds.min = min;
    if (max > bounds.max) bounds.max = max;
  }
  return bounds;
}

/** The narrowest layout that every chunk can be read in. */
export function layoutOf(column: StoredColumn): ColumnLayout {
  const { type, chunks } = column;
  const nullable = chunks.some((chunk) => chunk.nullCount > 0);
  if (isBytes(type)) return textLayoutOf(column, nullable);
  const bounds = isFloat(type) ? undefined : boundsOf(chunks);
  if (!bounds) return { encoding: plainLayout(type).encoding, nullable };
  const min = BigInt(bounds.min);
  const max = BigInt(bounds.max);
  const ascending = chunks.every(
    (chunk, index) => chunk.ascending && (index === 0 || (chunks[index - 1].max ?? 0) <= (chunk.min ?? 0)),
  );
  const isClustered = chunks.reduce((lead, chunk) => lead + (chunk.ascending ? 1 : -3) * chunk.rowCount, 0) > 0;
  return { encoding: narrowestEncoding(min, max), nullable, min, max, ascending, isClustered };
}

/** Whether a scan can leave the text of a chunk where it lies. */
export function staysInPlace({ encoding, slab, expandedBytes }: Chunk): boolean {
  return encoding !== 'offsets' || (slab === 0 && expandedBytes === 0);
}

function textLayoutOf({ chunks, dictionary }: StoredColumn, nullable: boolean): ColumnLayout {
  const plainChunks = chunks.filter((chunk) => chunk.encoding === 'offsets');
  if (plainChunks.length === 0 && dictionary && dictionary.count > 0) {
    const encoding = dictionary.count > 256 ? 'uint16' : 'uint8';
    return { encoding, nullable, dictionary, stable: true, min: 0n, max: BigInt(dictionary.count - 1) };
  }
  const stable = plainChunks.every(staysInPlace);
  return { encoding: plainChunks.length === chunks.length ? 'offsets' : 'spans', nullable, stable };
}

/** A float's bounds are left out, since they do not tell the sign of a zero. */
export function summaryOf({ type, chunks }: StoredColumn): Summary {
  const count = type.kind === 'null' ? 0 : chunks.reduce((total, chunk) => total + chunk.rowCount - chunk.nullCount, 0);
  const bounds = isFloat(type) || type.kind === 'boolean' ? undefined : boundsOf(chunks);
  const asDatum = ENCODING_BYTES[plainEncoding(type)] < 8 ? Number : BigInt;
  return bounds ? { count, min: asDatum(bounds.min), max: asDatum(bounds.max) } : { count };
}

/** A sketch is within this factor of the truth nearly always, and values that come so close to a limit mostly reach it. */
const SKETCH_TOLERANCE = 0.94;

export function statisticsOf(column: StoredColumn, rowCount: number, sketchEstimate: number): ColumnStatistics {
  const { type, chunks, dictionary } = column;
  const nullCount = chunks.reduce((total, chunk) => total + chunk.nullCount, 0);
  const storedCount = chunks.reduce((total, chunk) => total + chunk.rowCount, 0);
  const nullFraction = storedCount > 0 ? nullCount / storedCount : 0;
  const valueCount = Math.round(rowCount * (1 - nullFraction));
  if (dictionary && chunks.every((chunk) => chunk.encoding !== 'offsets')) {
    return { nullFraction, distinct: Math.min(dictionary.count, valueCount) };
  }
  const bounds = boundsOf(chunks);
  const range = bounds && !isFloat(type) ? Number(BigInt(bounds.max) - BigInt(bounds.min)) + 1 : valueCount;
  const limit = Math.min(valueCount, range);
  const distinct = sketchEstimate > limit * SKETCH_TOLERANCE ? limit : sketchEstimate;
  const min = Number(bounds?.min);
  const max = Number(bounds?.max);
  return Number.isFinite(max - min) ? { nullFraction, distinct, min, max } : { nullFraction, distinct };
}
