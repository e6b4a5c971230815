import { BLOB, HUGEINT, isFloat, isNested, mapLeafTypes, type SqlType, someType, VARCHAR } from '../types.js';

// Operators compare, hash and sort text and packed nested values as bytes. Some values are equal, or ordered, otherwise:
//
// | Value | Its comparison key |
// | --- | --- |
// | JSON | text that orders as PostgreSQL's JSONB does |
// | text with COLLATE NOCASE | the bytes of its lower case |
// | a float inside a nested value | the same, with 0 for -0 |
// | an interval inside a nested value | its length in microseconds |
//
// The key of a nested value has the same shape, and the keys of its leaves.

export function ignoresCase(type: SqlType): boolean {
  return type.kind === 'varchar' && type.ignoresCase === true;
}

/** Whether a leaf is text that does not compare as it is spelt. Unlike other Datums, its own does not show that. */
export function hasKeyedText(type: SqlType): boolean {
  return someType(type, (part) => part.kind === 'json' || ignoresCase(part));
}

/** Whether a part of a nested value has a key other than itself. */
export function hasKeyedLeaf(type: SqlType): boolean {
  return hasKeyedText(type) || someType(type, (part) => isFloat(part) || part.kind === 'interval');
}

/** Whether an operator must be given the keys of these values, and not the values. */
export function needsKey(type: SqlType): boolean {
  return isNested(type) ? hasKeyedLeaf(type) : type.kind === 'json' || ignoresCase(type);
}

export function keyTypeOf(type: SqlType): SqlType {
  if (!needsKey(type)) return type;
  return mapLeafTypes(type, (leaf) => {
    if (leaf.kind === 'json') return VARCHAR;
    if (leaf.kind === 'interval') return HUGEINT;
    return ignoresCase(leaf) ? BLOB : leaf;
  });
}
