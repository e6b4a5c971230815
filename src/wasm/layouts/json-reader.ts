// The reader's state is 32-bit words at these offsets, and then a stack for nesting.
/** Out: the address of a fault. */
export const FAULT: usize = 0;
/** Out: why it stopped. */
export const STATUS: usize = 4;
/** In and out: where it is between records. */
export const PLACE: usize = 8;
/** In: the known keys. Each has its address and length, with its quotes; its spans, or 0; and the key seen after it. */
export const KEYS: usize = 12;
export const KEYS_END: usize = 16;
/** In: whether keys that are not known are passed over. */
export const IGNORES_UNKNOWN: usize = 20;
/** In: whether each record is one cell, whose spans are the first key's. */
export const WHOLE_VALUES: usize = 24;
/** Whether the text has been checked before. */
export const IS_CHECKED: usize = 28;
export const STACK: usize = 32;
export const KEY_BYTES: usize = 16;
/** The stack has a byte for each level. */
export const MAX_DEPTH: u32 = 1000;

export const STATUS_OK: u32 = 0;
export const STATUS_INVALID: u32 = 1;
export const STATUS_UNKNOWN_KEY: u32 = 2;
export const STATUS_NOT_OBJECT: u32 = 3;

/** Records follow each other, with no array around them. */
export const IN_SEQUENCE: u32 = 0;
export const BEFORE_ARRAY: u32 = 1;
export const AT_FIRST_ELEMENT: u32 = 2;
export const AFTER_ELEMENT: u32 = 3;
export const AFTER_COMMA: u32 = 4;
