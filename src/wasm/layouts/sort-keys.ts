// A part of a key has its kind in its first word, and then these.
/** Where the part lies in a row. */
export const PART_OFFSET: usize = 4;
/** Where a text's NULL flag lies in a row, or -1. */
export const PART_NULL_OFFSET: usize = 8;
/** The word that a NULL text gives: 0 or -1. */
export const PART_NULL_WORD: usize = 12;
/** It has 64 bits. */
export const PART_MASK: usize = 16;
export const PART_BYTES: u32 = 24;

export const END_PART: u32 = 0;
export const PACKED_PART: u32 = 1;
export const TEXT_PART: u32 = 2;

/** The bytes of a text that one word holds. */
export const TEXT_STEP: u32 = 7;
/** The low byte of a text's word is one more than the bytes that it holds, or this if more follow. */
export const TEXT_CONTINUES: u64 = 9;

/** An entry is one word of a row's key, and then the row's address. */
export const ENTRY_BYTES: u32 = 12;
