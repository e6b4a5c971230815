import { hasKeyedText, ignoresCase, keyTypeOf } from '../../../planner/keys/key-type.js';
import { BLOB, childTypes, isNested, isVariableWidth, type SqlType } from '../../../planner/types.js';
import { compareDatums, type Datum, type NestedDatum } from '../../../planner/values/index.js';
import { keyAs } from '../codegen/comparison-key.js';
import { withType } from '../codegen/nested/cast.js';
import { type TextValue, textValue } from '../codegen/value.js';
import type { ScalarFunction } from './definition.js';
import { jsonKey, jsonKeyFunction } from './json/order.js';
import { ANY, takes } from './signature.js';
import { lower } from './text/case.js';

// The functions that the planner calls to compare values by their keys. `planner/keys/key-type.ts` says what those are.

/** Gives for a value of the type what `compareDatums` orders rightly. */
function datumKeyOf(type: SqlType): (datum: Datum) => Datum {
  if (!hasKeyedText(type)) return (datum) => datum;
  if (!isNested(type)) return (ignoresCase(type) ? lower : jsonKey) as (datum: Datum) => Datum;
  const keys = childTypes(type).map(datumKeyOf);
  return (datum) =>
    (datum as NestedDatum).map((part, index) =>
      part === null ? null : keys[type.kind === 'struct' ? index : 0](part),
    );
}

/** Like `compareDatums`, which alone takes JSON and text that ignores case as they are spelt. */
export function comparatorOf(type: SqlType): (a: Datum, b: Datum) => number {
  if (!hasKeyedText(type)) return compareDatums;
  const keyOf = datumKeyOf(type);
  return (a, b) => compareDatums(keyOf(a), keyOf(b));
}

const comparisonKey: ScalarFunction = {
  names: ['comparison_key'],
  signature: ([value]) => value && { parameters: [value.type], returns: keyTypeOf(value.type) },
  emitOnViews: ({ site, args, returns }) => keyAs(site, args[0], returns),
};

/** The bytes of text or of a packed value, which tell apart values that are equal. */
const spelling: ScalarFunction = {
  names: ['comparison_bytes'],
  signature: (args) => (args[0] && isVariableWidth(args[0].type) ? takes([ANY], BLOB)(args) : undefined),
  emit: ({ args }) => {
    const { address, length, stable } = args[0] as TextValue;
    return textValue(BLOB, address, length, stable);
  },
};

/** The binder gives the call its type, which is all that differs from the argument. */
const collation = (name: string): ScalarFunction => ({
  names: [name],
  signature: takes([ANY], ANY),
  emitOnViews: ({ site, args, returns }) => withType(site, args[0], returns),
});

export const keyFunctions: readonly ScalarFunction[] = [
  comparisonKey,
  spelling,
  jsonKeyFunction,
  collation('collate_nocase'),
  collation('collate_binary'),
];
