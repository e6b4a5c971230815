// The settings of `writeRows` are 32-bit words at these offsets. A text is its address and then its length.
export const DIALECT: usize = 0;
export const COLUMN_COUNT: usize = 4;
/** Room that is enough for any row, apart from its text values. */
export const ROW_BYTES: usize = 8;
export const SEPARATOR: usize = 12;
export const QUOTE: usize = 16;
export const QUOTES_ALL: usize = 20;
export const NULL_TEXT: usize = 24;
export const SUFFIX: usize = 32;
export const RESULT_END: usize = 40;
export const REFUSED_COLUMN: usize = 44;
/** The address of the leading 128 bits, rounded up, of each power of ten from MIN_POWER to MAX_POWER. */
export const POWERS: usize = 48;
export const COLUMNS: usize = 52;

export const MIN_POWER: i32 = -292;
export const MAX_POWER: i32 = 324;

// Each column's words.
export const KIND: usize = 0;
export const VALUES: usize = 4;
export const VALIDITY: usize = 8;
export const WIDTH: usize = 12;
export const SCALE: usize = 16;
export const PREFIX: usize = 20;
export const COLUMN_BYTES: usize = 28;

// A part of a nested value has a column's words, and then these. A list puts its child's prefix only between items.
export const OPENER: usize = 28;
export const CLOSER: usize = 36;
/** The address of the first child's words, and the end of the last one's. */
export const CHILDREN: usize = 44;
export const CHILDREN_END: usize = 48;
export const PART_BYTES: usize = 52;

export const CSV_DIALECT: i32 = 0;
/** It has no way to escape anything. */
export const TBL_DIALECT: i32 = 1;
export const JSON_DIALECT: i32 = 2;

// Kinds of cells. Those before TEXT have a fixed width, and the next three are spans.
export const NUMBER: i32 = 0;
export const BOOLEAN: i32 = 1;
export const DATE: i32 = 2;
export const TIMESTAMP: i32 = 3;
export const TIMESTAMP_NS: i32 = 4;
export const UNSIGNED: i32 = 5;
export const REAL: i32 = 6;
export const DOUBLE: i32 = 7;
export const TEXT: i32 = 8;
export const GUARDED_TEXT: i32 = 9;
export const VERBATIM: i32 = 10;
export const LIST: i32 = 11;
export const STRUCT: i32 = 12;
