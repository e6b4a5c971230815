import { castTo } from '../bind/casts.js';
import { choose, isNull, not, referenceTo } from '../construct.js';
import type { Expression } from '../expression.js';
import { fieldOf } from '../fields.js';
import { needsKey } from '../keys/key-type.js';
import type { Assignment, Plan } from '../plan.js';
import { isNested, type StructType, structOf } from '../types.js';
import type { OptimizerContext } from './context.js';
import { extend, rewriteUp } from './plans.js';

/** Each field is a key for the operator to hash and compare, so a wide struct is better left packed. */
const MAX_FIELDS = 6;

/**
 * `GROUP BY s` for a struct of a few flat fields becomes `GROUP BY s IS NULL, s.a, s.b`, and `s` is put together again
 * for each group. No row's struct is then packed, and small integers and dictionary codes can index an array.
 * Sound because a struct that needs no comparison key equals another exactly if both are NULL, or neither is and no field
 * is distinct.
 */
export function groupByFields(plan: Plan, context: OptimizerContext): Plan {
  return rewriteUp(plan, (node) => {
    if (node.kind !== 'groupAggregate' || !node.keys.some(isNarrowStruct)) return node;
    const structs: Assignment[] = [];
    const keys = node.keys.flatMap((key) => {
      if (!isNarrowStruct(key)) return key;
      const { column, expression } = key;
      const { fields } = column.type as StructType;
      const asKey = (name: string, part: Expression): Assignment => ({
        column: context.freshColumn({ name: `${column.name}.${name}`, type: part.type }),
        expression: part,
      });
      const missing = asKey('missing', isNull(expression));
      const parts = fields.map(({ name }, index) => asKey(name || String(index + 1), fieldOf(expression, index)));
      const type = structOf(fields.map((field) => ({ ...field, name: '' })));
      const args = parts.map((part) => referenceTo(part.column));
      const struct = castTo({ kind: 'call', type, name: 'row', overload: 0, args }, column.type);
      structs.push({ column, expression: choose(not(referenceTo(missing.column)), struct) });
      return [missing, ...parts];
    });
    return extend({ ...node, keys }, structs);
  });
}

function isNarrowStruct({ column: { type }, expression }: Assignment): boolean {
  if (expression.kind !== 'column' || type.kind !== 'struct' || needsKey(type)) return false;
  return type.fields.length <= MAX_FIELDS && !type.fields.some((field) => isNested(field.type));
}
