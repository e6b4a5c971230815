import { isBytes, isFloat, type SqlType, VARCHAR } from '../../planner/types.js';
import type { Datum } from '../../planner/values/datum.js';
import { type ColumnBuffers, ENCODING_BYTES, plainEncoding, plainLayout } from '../columns/batch.js';
import { buildColumn } from '../columns/builder.js';
import { columnReader } from '../columns/reader.js';
import type { ScanFilter } from '../contracts/source.js';
import { isTurnOver, nextTurn } from '../engine/runtime/turns.js';
import { Arena } from '../memory/arena.js';
import { columnsKernel } from '../wasm/compiled/columns.js';
import { FLOAT_KEY, INTEGER_KEY, INTERVAL_KEY, TEXT_KEY } from '../wasm/layouts/fingerprint.js';
import { type Extent, findExtent, hasRow, liveCount } from './extent.js';
import { KeyIndex, MAX_INDEXED_ROW } from './key-index.js';
import { keyText, needsKeyText } from './key-text.js';
import { type ColumnRequest, SegmentReader } from './reader.js';
import { slabsOf } from './segment.js';
import type { StoredNode } from './shredding.js';
import type { TableVersion } from './version.js';

/** An index, and how much of one version it covers. */
export interface IndexCover {
  /** The key, as places in the table's schema. */
  readonly columns: readonly number[];
  readonly index: KeyIndex;
  /** Every row before this one is in the index, unless its key has a NULL. */
  readonly end: number;
}

/** More rows than this are not worth naming: they are in every segment anyway. */
const MAX_NAMED_ROWS = 16384;

/** JavaScript makes a key's text about this many times slower than a join checks it. */
const KEY_TEXT_COST = 16;

function kindOf(type: SqlType): number {
  if (type.kind === 'interval') return INTERVAL_KEY;
  return isBytes(type) ? TEXT_KEY : isFloat(type) ? FLOAT_KEY : INTEGER_KEY;
}

function typesOf({ storage }: TableVersion, columns: readonly number[]): SqlType[] {
  return columns.map((column) => storage.types[storage.nodes[column].index]);
}

function keyTexts(scratch: Arena, type: SqlType, column: ColumnBuffers, first: number, end: number): ColumnBuffers {
  const read = columnReader(scratch.heap, type, column);
  return buildColumn(scratch, VARCHAR, end - first, (row) => {
    const value = read(first + row);
    return value === null ? null : keyText(type, value);
  });
}

/** Gives the index in `heap.u32` of the rows' fingerprints, which take two words each. */
function fingerprints(
  scratch: Arena,
  types: readonly SqlType[],
  columns: readonly ColumnBuffers[],
  [first, end]: readonly [number, number],
): number {
  const { heap } = scratch;
  const prints = scratch.allocate(8 * (end - first));
  heap.fill(prints, 1, 8 * (end - first));
  for (const [place, column] of columns.entries()) {
    const type = types[place];
    const hashed = needsKeyText(type) ? VARCHAR : type;
    const { values, validity } = needsKeyText(type) ? keyTexts(scratch, type, column, first, end) : column;
    const [from, to] = needsKeyText(type) ? [0, end - first] : [first, end];
    columnsKernel(heap).fingerprint(
      values,
      validity,
      kindOf(hashed),
      ENCODING_BYTES[plainEncoding(hashed)],
      from,
      to,
      prints,
    );
  }
  return prints >>> 2;
}

type KeyVisitor = (low: number, high: number, row: number) => void;

/** Visits the extent's live rows from `from` on whose key has no NULL. */
function visitKeys(
  version: TableVersion,
  columns: readonly number[],
  extent: Extent,
  from: number,
  visit: KeyVisitor,
): void {
  const { heap, nodes } = version.storage;
  const { segment, start, live } = extent;
  const types = typesOf(version, columns);
  const requestsOf = ({ index, children }: StoredNode): ColumnRequest[] => {
    const { encoding } = plainLayout(version.storage.types[index]);
    const dictionary = version.dictionaries[index]?.address;
    return [{ index, encoding, dictionary, childCount: children.length }, ...children.flatMap(requestsOf)];
  };
  const requests = columns.flatMap((column) => requestsOf(nodes[column]));
  const scratch = new Arena(heap, heap.newOwner());
  const reader = new SegmentReader(
    { columns: requests, segments: [segment.address], splitStarts: [0, 1], slabs: slabsOf([segment]) },
    scratch,
  );
  try {
    const { u32 } = heap;
    const first = Math.max(0, from - start);
    const [batch] = reader.read(0);
    let at = fingerprints(scratch, types, batch.columns, [first, segment.rowCount]);
    for (let row = start + first, end = start + segment.rowCount; row < end; row++, at += 2) {
      if ((u32[at] | u32[at + 1]) !== 0 && (!live || hasRow(heap, extent, row))) visit(u32[at], u32[at + 1], row);
    }
  } finally {
    reader.close();
    scratch.release();
  }
}

/**
 * Brings a key's index up to date, or makes it. Gives the rows that may share their key with a row from `from` on, with
 * those rows themselves. It gives nothing if it cannot tell: a join would be faster, or there is no memory for an index.
 */
export async function indexKey(
  version: TableVersion,
  columns: readonly number[],
  from: number,
): Promise<number[] | undefined> {
  if (version.endRow > MAX_INDEXED_ROW) return undefined;
  // An index that is slow to make waits for the first statement that adds few rows to many.
  const added = version.endRow - from;
  const isSmall = added > 0 && added * KEY_TEXT_COST <= version.endRow;
  if (!isSmall && typesOf(version, columns).some(needsKeyText)) return undefined;
  const { index, end } = version.coverOf(columns) ?? { index: new KeyIndex(version.storage.heap), end: 0 };
  version.cover({ columns, index, end });
  const first = Math.min(from, end);
  const pending = version.extents.slice(findExtent(version.extents, first));
  const countFrom = (extent: Extent): number => Math.min(liveCount(extent), version.endRow - first);
  if (!index.reserve(pending.reduce((total, extent) => total + countFrom(extent), 0))) return undefined;
  const suspects: number[] = [];
  let current = 0;
  const onMatch = (other: number): void => {
    if (current >= from && suspects.length <= MAX_NAMED_ROWS && version.has(other)) suspects.push(other, current);
  };
  for (const extent of pending) {
    // Another version may have taken the room while this one waited for its turn.
    if (!index.reserve(countFrom(extent))) return undefined;
    visitKeys(version, columns, extent, first, (low, high, row) => {
      current = row;
      index.add(low, high, row, onMatch);
    });
    if (pending.length > 1 && isTurnOver()) await nextTurn();
  }
  version.cover({ columns, index, end: version.endRow });
  return suspects.length > MAX_NAMED_ROWS ? undefined : suspects;
}

/** The rows that may share a key with a row of `like`, which has the same columns. Nothing, if any row may. */
export function rowsLike(version: TableVersion, columns: readonly number[], like: TableVersion): number[] | undefined {
  const cover = version.coverOf(columns);
  if (cover?.end !== version.endRow || like.rowCount > MAX_NAMED_ROWS) return undefined;
  const rows: number[] = [];
  const onMatch = (row: number): void => void rows.push(row);
  for (const extent of like.extents)
    visitKeys(like, columns, extent, 0, (low, high) => cover.index.find(low, high, onMatch));
  return rows;
}

/** The rows that may pass the filters, if these fix all the columns of an indexed key. */
export function rowsWithKey(version: TableVersion, filters: readonly ScanFilter[]): number[] | undefined {
  const valuesOf = (column: number): readonly Datum[] | undefined => {
    for (const { min, max, values } of filters.filter((filter) => filter.column === column)) {
      if (values) return values;
      if (min !== undefined && min === max) return [min];
    }
    return undefined;
  };
  for (const { columns, index, end } of version.covers) {
    const lists = columns.map((column) => valuesOf(column) ?? []);
    const count = lists.reduce((product, list) => product * list.length, 1);
    if (end < version.endRow || count === 0 || count > version.extents.length) continue;
    const keys = lists.reduce<Datum[][]>(
      (all, list) => all.flatMap((key) => list.map((value) => [...key, value])),
      [[]],
    );
    const { heap } = version.storage;
    const scratch = new Arena(heap, heap.newOwner());
    try {
      const types = typesOf(version, columns);
      const built = types.map((type, place) => buildColumn(scratch, type, count, (row) => keys[row][place]));
      const first = fingerprints(scratch, types, built, [0, count]);
      const rows: number[] = [];
      for (let at = first; at < first + 2 * count; at += 2)
        index.find(heap.u32[at], heap.u32[at + 1], (row) => rows.push(row));
      return rows;
    } finally {
      scratch.release();
    }
  }
  return undefined;
}
