import type { StructType } from './types.js';

/** The index of a struct's field, given its name in any case or its place from 1. */
export function fieldIndex({ fields }: StructType, key: string | number): number | undefined {
  const index =
    typeof key === 'number'
      ? key - 1
      : fields.findIndex(({ name }) => name !== '' && name.toLowerCase() === key.toLowerCase());
  return index in fields ? index : undefined;
}
