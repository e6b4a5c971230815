// The characters of a JSON value's comparison key. It starts with one of these ranks.

/** PostgreSQL puts a document that is an empty array before all others. */
export const EMPTY_DOCUMENT: u32 = 48;
export const NULL: u32 = 49;
/** Then its characters, and END. */
export const STRING: u32 = 50;
/** Then a positive number's parts in the opposite order, and NEGATIVE_END. */
export const NEGATIVE: u32 = 51;
export const ZERO: u32 = 52;
/** Then the place of its point as an ordinal, its significant digits, and END. */
export const POSITIVE: u32 = 53;
export const FALSE: u32 = 54;
export const TRUE: u32 = 55;
/** Then its length as an ordinal, and its elements' keys. */
export const ARRAY: u32 = 56;
/** Then its size as an ordinal, and the keys of each name and value, with the shorter names first. */
export const OBJECT: u32 = 57;

export const END: u32 = 1;
export const NEGATIVE_END: u32 = 126;
/** An ordinal is this plus its count of digits, and then the digits. For a negative one it is minus, and 9 less each. */
export const ORDINAL: u32 = 80;

/** The kernel needs this much room for each byte of a document, and for 8 more: a key, its copy, and a list of members. */
export const ROOM_PER_BYTE: u32 = 12;
