// A node stands for one value of a parsed document. The nodes of an array's or an object's values follow its own.

/** The addresses between which the value's text lies, without spaces. */
export const NODE_START = 0;
export const NODE_END = 4;
/** The address of the node that follows all of this one's descendants. */
export const NODE_AFTER = 8;
/** For a member, the address of its key's opening quote. The key's colon lies just before the value. */
export const NODE_KEY = 12;
export const NODE_BYTES = 16;

/** The workspace has this many bytes for each byte of the documents, which are counted as `ROOM_MARGIN` bytes longer. */
export const ROOM_PER_BYTE = 18;
export const ROOM_MARGIN = 128;

/** What a place is to hold. */
export const SET = 0;
export const INSERT = 1;
export const REPLACE = 2;
export const REMOVE = 3;

/** How a whole document is written. */
export const MINIFIED = 0;
export const WITHOUT_NULLS = 1;
export const SORTED = 2;
export const INDENTED = 3;
