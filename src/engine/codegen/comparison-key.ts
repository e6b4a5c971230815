import { hasKeyedLeaf, keyTypeOf, needsKey } from '../../../planner/keys/key-type.js';
import { childTypes, isNested, type SqlType, VARCHAR } from '../../../planner/types.js';
import { intervalLength } from './compare.js';
import { callScalar } from './invoke.js';
import { mapParts } from './nested/cast.js';
import { materialize } from './nested/pack.js';
import type { Operand } from './nested/view.js';
import type { Site } from './site.js';
import type { Value } from './value.js';

// `planner/keys/key-type.ts` says what a comparison key is.

/** What to give `equal`, `less` and `hashValues` for an operand. For most types that is the operand itself. */
export function comparisonKey(site: Site, operand: Operand): Value {
  return materialize(site, needsKey(operand.type) ? keyAs(site, operand, keyTypeOf(operand.type)) : operand);
}

/** The key's type tells which text ignores case. */
export function keyAs(site: Site, operand: Operand, type: SqlType): Operand {
  if (isNested(type)) {
    const isOwnKey = !hasKeyedLeaf(operand.type) && !hasFoldedText(operand.type, type);
    return isOwnKey ? operand : mapParts(site, operand, type, keyAs);
  }
  const value = operand as Value;
  if (value.form === 'float') return { ...value, value: site.code.let(value.value.add(0)) };
  if (value.form === 'interval') return { ...intervalLength(site, value), type, isNull: value.isNull };
  if (value.type.kind === 'json') return callScalar(site, 'json_comparison_key', [value], VARCHAR);
  return hasFoldedText(value.type, type) ? { ...callScalar(site, 'lower', [value], VARCHAR), type } : value;
}

function hasFoldedText(from: SqlType, key: SqlType): boolean {
  if (from.kind === 'varchar') return key.kind === 'blob';
  return childTypes(from).some((child, index) => hasFoldedText(child, childTypes(key)[index]));
}
