// Finds the members of JSON records as spans, as the kernels in text.ts do for delimited text.

export { compactValues, unquoteStrings } from './json/cells';
export { dropRepeatedKeys, findItems } from './json/items';
export { findMembers, findRecords } from './json/records';
