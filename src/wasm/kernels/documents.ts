// Checks, compares and rewrites JSON documents. `engine/functions/json/inline-documents.ts` says how they are called.

export { checkJson, needsNoEscape } from './documents/checking';
export { containsAnywhere, containsNode } from './documents/comparing';
export { writeChanged, writeDifference, writeMerged, writeRearranged } from './documents/editing';
export { finishDocuments, parseDocument, startDocuments } from './documents/nodes';
