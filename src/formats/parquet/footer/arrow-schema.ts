import { type ArrowField, type ArrowType, TypeId } from '../../arrow/arrays.js';
import { FlatTable } from '../../arrow/ipc/flatbuffer.js';
import { readSchema } from '../../arrow/ipc/schema.js';

/** The files of a folder tend to share one schema. */
let last: { readonly encoded: string; readonly leaves: readonly ArrowType[] } | undefined;

function leafTypes({ type }: Pick<ArrowField, 'type'>): ArrowType[] {
  if (type.dictionary) return leafTypes({ type: type.dictionary });
  const children = type.typeId === TypeId.runEndEncoded ? type.children?.slice(1) : type.children;
  return children?.length ? children.flatMap(leafTypes) : [type];
}

function decode(encoded: string): ArrowType[] {
  const message = Buffer.from(encoded, 'base64');
  try {
    // The message follows its length, which follows a word of set bits except in the oldest files.
    const start = message.readInt32LE(0) === -1 ? 8 : 4;
    return readSchema(FlatTable.root(message.subarray(start)).requiredTable(2)).flatMap(leafTypes);
  } catch {
    // Parquet's own schema is complete without it.
    return [];
  }
}

/** Writers built on Arrow keep their schema in the footer, in base64. This gives its leaves, in the order of Parquet's. */
export function arrowLeafTypes(encoded: string): readonly ArrowType[] {
  if (last?.encoded !== encoded) last = { encoded, leaves: decode(encoded) };
  return last.leaves;
}
