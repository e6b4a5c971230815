import type { Field, SqlType } from '../../../planner/types.js';

/** A way in which other engines store a SQL type, and Quern does only to match their files. */
export type Variant = 'seconds' | 'millis' | 'uuid';

/** A column as a file declares it. With `standsFor`, its `type` is the integer that carries the values. */
export interface StoredField extends Field {
  readonly standsFor?: { readonly type: SqlType; readonly variant: Variant };
  /** What the column is, if Quern reads it but cannot write it. */
  readonly unwritable?: string;
}

export function sqlTypeOf({ type, standsFor }: StoredField): SqlType {
  return standsFor?.type ?? type;
}

export function carriedBy(carrier: SqlType, { name, type }: Field, variant: Variant): StoredField {
  return { name, type: carrier, standsFor: { type, variant } };
}
