import type { Field, SqlType } from '../../../planner/types.js';

/** A way in which other engines store a SQL type, and Quern does only to match their files. */
export type Variant = 'seconds' | 'millis' | 'nanos' | 'unsigned' | 'uuid';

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

/** An unsigned integer is read as the signed type of twice its width. */
export function unsignedBits({ kind }: SqlType): 8 | 16 | 32 | 64 {
  if (kind === 'smallint') return 8;
  if (kind === 'integer') return 16;
  return kind === 'bigint' ? 32 : 64;
}
