import {
  type Field,
  isNested,
  type SqlType,
  type StructType,
  structOf,
  typeName,
  withDistinctNames,
} from '../../../planner/types.js';

/** A way in which other engines store a SQL type, and Quern does only to match their files. */
export type Variant = 'seconds' | 'millis' | 'uuid';

/** A column as a file declares it. With `standsFor`, its `type` is the integer that carries the values. */
export interface StoredField extends Field {
  readonly standsFor?: { readonly type: SqlType; readonly variant: Variant };
  /** What the column is, if Quern reads it but cannot write it. */
  readonly unwritable?: string;
}

/** The type of a struct whose fields a file names as it likes. There must be at least one. */
export function storedStruct(fields: readonly Field[]): StructType {
  if (fields.every(({ name }) => name === '')) return structOf(fields);
  return structOf(withDistinctNames(fields.map(({ name, type }, index) => ({ name: name || `v${index + 1}`, type }))));
}

/** A nested column, given how a file stores each of its `childTypes`. Variants are written only as whole columns. */
export function withParts(field: Field, parts: readonly StoredField[]): StoredField {
  const odd = parts.find(({ unwritable, standsFor }) => unwritable ?? standsFor);
  if (!odd) return field;
  const problem = odd.unwritable ?? describeStored(odd);
  return { ...field, unwritable: isNested(odd.type) ? problem : `nested, with ${problem} inside` };
}

export function describeStored({ type, standsFor }: StoredField): string {
  if (!standsFor) return typeName(type);
  if (standsFor.variant === 'uuid') return 'UUID';
  return `${typeName(standsFor.type)} in ${standsFor.variant === 'millis' ? 'milli' : ''}seconds`;
}

export function sqlTypeOf({ type, standsFor }: StoredField): SqlType {
  return standsFor?.type ?? type;
}

export function carriedBy(carrier: SqlType, { name, type }: Field, variant: Variant): StoredField {
  return { name, type: carrier, standsFor: { type, variant } };
}
