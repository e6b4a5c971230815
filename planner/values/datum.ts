export interface Interval {
  readonly months: number;
  readonly days: number;
  readonly micros: bigint;
}

/**
 * A SQL value other than NULL, held exactly in JavaScript. This is Quern's inner form, not what users see.
 *
 * | Type | Form |
 * | --- | --- |
 * | BOOLEAN | boolean |
 * | TINYINT, SMALLINT, INTEGER, UTINYINT, USMALLINT, REAL, DOUBLE | number |
 * | BIGINT, HUGEINT, UINTEGER, UBIGINT | bigint |
 * | DECIMAL | bigint, unscaled: 12.30 is 1230n |
 * | DATE | number of days since 1970-01-01 |
 * | TIME | bigint of microseconds since midnight |
 * | TIMESTAMP, TIMESTAMPTZ | bigint of microseconds since 1970-01-01 00:00 (UTC for TIMESTAMPTZ) |
 * | TIME_NS, TIMESTAMP_NS, TIMESTAMPTZ_NS | the same in nanoseconds |
 * | ENUM | number: the position of its label, from 0 |
 * | INTERVAL | Interval |
 * | VARCHAR, JSON | string |
 * | BLOB | Uint8Array |
 * | LIST | array of its elements |
 * | STRUCT | array of its fields' values, in the type's order |
 * | MAP | array of `[key, value]` |
 */
export type Datum = boolean | number | bigint | string | Uint8Array | Interval | NestedDatum;

export type NestedDatum = readonly (Datum | null)[];
