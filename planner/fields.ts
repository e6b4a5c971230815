import { integerLiteral } from './construct.js';
import type { Call, Expression } from './expression.js';
import type { StructType } from './types.js';

/** The index of a struct's field, given its name in any case or its place from 1. */
export function fieldIndex({ fields }: StructType, key: string | number): number | undefined {
  const index =
    typeof key === 'number'
      ? key - 1
      : fields.findIndex(({ name }) => name !== '' && name.toLowerCase() === key.toLowerCase());
  return index in fields ? index : undefined;
}

/** A field of a struct, in the one form that the binder writes, so that `s.a` and `s['A']` are the same expression. */
export function fieldOf(struct: Expression, index: number): Call {
  const { type } = (struct.type as StructType).fields[index];
  return { kind: 'call', type, name: 'struct_extract', overload: 0, args: [struct, integerLiteral(index + 1)] };
}

/** The struct and the field that an expression reads, if it reads one. */
export function fieldAccess(expression: Expression): { struct: Expression; index: number } | undefined {
  if (expression.kind !== 'call' || expression.name !== 'struct_extract') return undefined;
  const [struct, key] = expression.args;
  if (struct.type.kind !== 'struct' || key.kind !== 'literal' || key.value === null) return undefined;
  const index = fieldIndex(struct.type, key.type.kind === 'varchar' ? key.value : Number(key.value));
  return index === undefined ? undefined : { struct, index };
}
