import { commonType } from '../../../../planner/coercion.js';
import {
  BOOLEAN,
  INTEGER,
  listOf,
  type SqlType,
  type StructType,
  sameType,
  structOf,
  VARCHAR,
} from '../../../../planner/types.js';
import { type I32, i32 } from '../../../wasm/terms.js';
import { anyNull, unlessNull } from '../../codegen/branches.js';
import { notDistinct } from '../../codegen/compare.js';
import { comparisonKey } from '../../codegen/comparison-key.js';
import { constantValue } from '../../codegen/literal.js';
import { structView } from '../../codegen/nested/unpack.js';
import { booleanValue, integerValue } from '../../codegen/value.js';
import type { ScalarFunction, ViewEmission } from '../definition.js';
import { type Resolver, sharedType } from '../signature.js';

const keys: ScalarFunction = {
  names: ['struct_keys'],
  signature: ([struct]) =>
    struct?.type.kind === 'struct' && struct.type.fields[0].name !== ''
      ? { parameters: [struct.type], returns: listOf(VARCHAR) }
      : undefined,
  emitOnViews: ({ site, args: [{ type, isNull }], returns }) => {
    const names = (type as StructType).fields.map(({ name }) => name);
    return unlessNull(site, returns, isNull, () => constantValue(site, returns, names));
  },
};

const values: ScalarFunction = {
  names: ['struct_values'],
  signature: ([struct]) =>
    struct?.type.kind === 'struct'
      ? { parameters: [struct.type], returns: structOf(struct.type.fields.map(({ type }) => ({ name: '', type }))) }
      : undefined,
  emitOnViews: ({ site, args, returns }) => {
    const { isNull, field } = structView(site, args[0]);
    return { form: 'struct', type: returns as StructType, isNull, field };
  },
};

/** The fields that can be compared with the value meet it in one type. The others never match. */
function takesSought(returns: SqlType): Resolver {
  return ([struct, sought]) => {
    if (struct?.type.kind !== 'struct' || !sought) return undefined;
    const isComparable = (type: SqlType): boolean => commonType(type, sought.type) !== undefined;
    const { fields } = struct.type;
    const shared = sharedType([sought, ...fields.filter(({ type }) => isComparable(type))]);
    if (!shared) return undefined;
    const widened = fields.map(({ name, type }) => ({ name, type: isComparable(type) ? shared : type }));
    return { parameters: [structOf(widened), shared], returns };
  };
}

/** The place from 1 of the first field that is the same as the value, or 0. */
function find({ site, code, args: [operand, sought] }: ViewEmission): I32 {
  const [struct, key] = [structView(site, operand), comparisonKey(site, sought)];
  return struct.type.fields.reduceRight((later, { type }, index) => {
    if (!sameType(type, sought.type)) return later;
    const isSame = notDistinct(site, comparisonKey(site, struct.field(site, index)), key);
    return code.let(isSame.select(i32(index + 1), later));
  }, i32(0));
}

const contains: ScalarFunction = {
  names: ['struct_contains', 'struct_has', 'contains'],
  signature: takesSought(BOOLEAN),
  emitOnViews: (call) => booleanValue(call.code.let(find(call).ne(0)), call.code.let(anyNull(call.args))),
};

const position: ScalarFunction = {
  names: ['struct_position', 'struct_indexof'],
  signature: takesSought(INTEGER),
  strict: false,
  emitOnViews: (call) => {
    const place = find(call);
    return { ...integerValue(INTEGER, place.toI64U()), isNull: call.code.let(call.args[0].isNull.or(place.eq(0))) };
  },
};

export const structFunctions: readonly ScalarFunction[] = [keys, values, contains, position];
