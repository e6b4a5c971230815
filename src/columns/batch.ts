import type { SqlType } from '../../planner/types.js';

/**
 * How a column's values lie in memory, apart from its SQL type. Booleans (0 or 1), integers, decimals (unscaled),
 * dates and times may use any integer encoding that holds their values.
 *
 * - `int128`: the low word, then the high word.
 * - `interval`: 32-bit months, 32-bit days, 64-bit microseconds.
 * - `offsets`: Arrow's Utf8. One more 32-bit offset than rows, counted from the column's `data`.
 * - `spans`: a 32-bit heap address and a 32-bit length for each row, so that text is used where it already lies.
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
  | 'spans';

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
}

/** Heap addresses of one column's buffers. What stands in a NULL's slot is arbitrary, except that offsets stay valid. */
export interface ColumnBuffers {
  readonly values: number;
  /** Arrow's bitmap, where 1 is a value and 0 is NULL. The address is 0 when this batch has no NULLs. */
  readonly validity: number;
  /** For `offsets`: where the bytes lie. */
  readonly data?: number;
}

export interface Batch {
  readonly rowCount: number;
  readonly columns: readonly ColumnBuffers[];
}

/** The encoding that holds every value of a type. */
export function plainEncoding(type: SqlType): Encoding {
  switch (type.kind) {
    case 'null':
    case 'boolean':
    case 'tinyint':
      return 'int8';
    case 'smallint':
      return 'int16';
    case 'integer':
    case 'date':
      return 'int32';
    case 'bigint':
    case 'time':
    case 'timestamp':
    case 'timestamptz':
      return 'int64';
    case 'hugeint':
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
      return 'spans';
  }
}

export function plainLayout(type: SqlType): ColumnLayout {
  return { encoding: plainEncoding(type), nullable: true };
}
