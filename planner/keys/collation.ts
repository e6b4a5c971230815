import type { Expression } from '../expression.js';
import {
  childTypes,
  isNested,
  listOf,
  mapLeafTypes,
  mapOf,
  type SqlType,
  someType,
  structOf,
  VARCHAR,
} from '../types.js';
import { ignoresCase } from './key-type.js';

// COLLATE NOCASE is a mark on a VARCHAR's type. Text that meets marked text, or is computed from it, gets the mark too.

export const CASELESS_TEXT: SqlType = { kind: 'varchar', ignoresCase: true };

export function hasCaselessText(type: SqlType): boolean {
  return isNested(type) ? someType(type, ignoresCase) : ignoresCase(type);
}

/** The first of two types that are the same, in which text ignores case if it does in either. */
export function mergeCollations(a: SqlType, b: SqlType): SqlType {
  if (!hasCaselessText(b)) return a;
  if (a.kind === 'list' && b.kind === 'list') return listOf(mergeCollations(a.element, b.element));
  if (a.kind === 'map' && b.kind === 'map')
    return mapOf(mergeCollations(a.key, b.key), mergeCollations(a.value, b.value));
  if (a.kind !== 'struct') return b;
  return structOf(
    a.fields.map(({ name, type }, index) => ({ name, type: mergeCollations(type, childTypes(b)[index]) })),
  );
}

function collate(name: 'collate_nocase' | 'collate_binary', operand: Expression, type: SqlType): Expression {
  return { kind: 'call', type, name, overload: 0, args: [operand] };
}

function lacksCollation(type: SqlType, other: SqlType): boolean {
  if (!isNested(type)) return ignoresCase(other) && !ignoresCase(type);
  return childTypes(type).some((child, index) => lacksCollation(child, childTypes(other)[index]));
}

/** Makes a value ignore case wherever another type that is the same does. */
export function withCollationOf(operand: Expression, type: SqlType): Expression {
  if (!hasCaselessText(type) || !lacksCollation(operand.type, type)) return operand;
  const merged = mergeCollations(operand.type, type);
  return operand.kind === 'literal' ? { ...operand, type: merged } : collate('collate_nocase', operand, merged);
}

/** `operand COLLATE "C"`. */
export function asSpelt(operand: Expression): Expression {
  const type = mapLeafTypes(operand.type, (leaf) => (ignoresCase(leaf) ? VARCHAR : leaf));
  return collate('collate_binary', operand, type);
}

/** Operands that are compared. If one is written with `COLLATE "C"`, no other ignores case. */
export function withWrittenCollation(operands: readonly Expression[]): readonly Expression[] {
  if (!operands.some((operand) => operand.kind === 'call' && operand.name === 'collate_binary')) return operands;
  return operands.map((operand) => (hasCaselessText(operand.type) ? asSpelt(operand) : operand));
}
