/*
 * The syntax tree: what the text says, with no name resolved and no type known. Brackets that only group leave no
 * node. Literals keep their exact text, so no value passes through a float.
 */

export type * from './syntax/catalog.js';
export type * from './syntax/changes.js';
export type * from './syntax/expressions.js';
export type * from './syntax/queries.js';
export type * from './syntax/statements.js';
