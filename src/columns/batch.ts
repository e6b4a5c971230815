import { childTypes, isNested, type SqlType } from '../../planner/types.js';
import type { ColumnMemory } from './memory.js';

/**
 * How a column's values lie in memory, apart from its SQL type. Booleans (0 or 1), integers, decimals (unscaled),
 * dates and times may use any integer encoding that holds their values.
 *
 * - `int128`: the low word, then the high word.
 * - `interval`: 32-bit months, 32-bit days, 64-bit microseconds.
 * - `offsets`: Arrow's Utf8. One more 32-bit offset than rows, counted from the column's `data`.
 * - `spans`: a 32-bit heap address and a 32-bit length for each row, so that text is used where it already lies.
 * - `list`: Arrow's List and Map. One more 32-bit offset than rows, which count the rows of its one child.
 * - `struct`: Arrow's Struct. It has a child for each field, and the address of its values is 0.
 * - `absent`: a part of a nested column that a scan was not asked for. It has no buffers or children, and reads as NULL.
 * - `bits`: Arrow's Bool. Only batches that were copied out of the heap have it.
 *
 * A nested type in `offsets` or `spans` is packed: see `packed.ts`.
 */
export type Encoding =
  | 'int8'
  | 'uint8'
  | 'int16'
  | 'uint16'
  | 'int32'
  | 'int64'
  | 'int128'
  | 'float32'
  | 'float64'
  | 'interval'
  | 'offsets'
  | 'spans'
  | 'list'
  | 'struct'
  | 'absent'
  | 'bits';

export const ENCODING_BYTES: Readonly<Record<Encoding, number>> = {
  int8: 1,
  uint8: 1,
  int16: 2,
  uint16: 2,
  int32: 4,
  int64: 8,
  int128: 16,
  float32: 4,
  float64: 8,
  interval: 16,
  offsets: 4,
  spans: 8,
  list: 4,
  struct: 0,
  absent: 0,
  bits: 1 / 8,
};

/** `count` distinct strings, as spans at `address`. They stay in place until the scan is closed. */
export interface Dictionary {
  readonly address: number;
  readonly count: number;
}

/** What holds for a column in every batch of a scan. Code is compiled to rely on it, so all of it must be proven. */
export interface ColumnLayout {
  readonly encoding: Encoding;
  readonly nullable: boolean;
  /** Bounds on the integers that are stored. */
  readonly min?: bigint;
  readonly max?: bigint;
  /** For text whose `uint8` or `uint16` values are indexes into a dictionary. */
  readonly dictionary?: Dictionary;
  /** The text's bytes stay in place until the scan is closed, so operators need not copy them. */
  readonly stable?: boolean;
  /** No NULLs, and the integers never decrease from a row to the next, across batches and splits too. */
  readonly ascending?: boolean;
  /** Only a hint: most stretches of rows ascend, as in a sorted table that has since changed. */
  readonly isClustered?: boolean;
  /** For a field of a struct: its own validity shows a NULL wherever a struct around it is NULL. */
  readonly hasParentNulls?: boolean;
  /** For `list` and `struct`. */
  readonly children?: readonly ColumnLayout[];
}

/** Heap addresses of one column's buffers. What stands in a NULL's slot is arbitrary, except that offsets stay valid. */
export interface ColumnBuffers {
  readonly values: number;
  /** Arrow's bitmap, where 1 is a value and 0 is NULL. The address is 0 when this batch has no NULLs. */
  readonly validity: number;
  /** For `offsets`: where the bytes lie. */
  readonly data?: number;
  /** For `list` and `struct`. In the batches that a sink is given, a list's offsets start at 0, and a NULL has no elements. */
  readonly children?: readonly ColumnBuffers[];
}

export const ABSENT_LAYOUT: ColumnLayout = { encoding: 'absent', nullable: true };
export const ABSENT_BUFFERS: ColumnBuffers = { values: 0, validity: 0 };

export interface Batch {
  readonly rowCount: number;
  readonly columns: readonly ColumnBuffers[];
}

/** The column after its memory was copied `distance` bytes further. */
export function movedColumn({ values, validity, data, children }: ColumnBuffers, distance: number): ColumnBuffers {
  return {
    values: values && values + distance,
    validity: validity && validity + distance,
    data: data && data + distance,
    children: children?.map((child) => movedColumn(child, distance)),
  };
}

/** How many rows the children of a `list` or a `struct` have. */
export function childRowCount({ view }: ColumnMemory, { values }: ColumnBuffers, rowCount: number): number {
  return values === 0 ? rowCount : view.getUint32(values + 4 * rowCount, true);
}

/** The encoding that holds any one value of a type, as in a row. */
export function plainEncoding(type: SqlType): Encoding {
  switch (type.kind) {
    case 'null':
    case 'boolean':
    case 'tinyint':
      return 'int8';
    case 'smallint':
    case 'utinyint':
      return 'int16';
    case 'integer':
    case 'usmallint':
    case 'enum':
    case 'date':
      return 'int32';
    case 'bigint':
    case 'uinteger':
    case 'time':
    case 'timestamp':
    case 'timestamptz':
    case 'time_ns':
    case 'timestamp_ns':
    case 'timestamptz_ns':
      return 'int64';
    case 'hugeint':
    case 'ubigint':
      return 'int128';
    case 'decimal':
      return type.precision <= 18 ? 'int64' : 'int128';
    case 'real':
      return 'float32';
    case 'double':
      return 'float64';
    case 'interval':
      return 'interval';
    case 'varchar':
    case 'blob':
    case 'json':
    case 'list':
    case 'struct':
    case 'map':
      return 'spans';
  }
}

/** The layout that holds every column of a type. Sinks are given it, and `buildColumn` makes it. */
export function plainLayout(type: SqlType): ColumnLayout {
  if (!isNested(type)) return packedLayout(type);
  return {
    encoding: type.kind === 'struct' ? 'struct' : 'list',
    nullable: true,
    children: childTypes(type).map(plainLayout),
  };
}

/** The same, but with nested values packed. */
export function packedLayout(type: SqlType): ColumnLayout {
  return { encoding: plainEncoding(type), nullable: true };
}
