import type { Call, Expression } from '../expression.js';
import { mapOperands } from '../traverse.js';
import { BLOB, VARCHAR } from '../types.js';
import { ignoresCase, keyTypeOf, needsKey } from './key-type.js';

/** The functions that look for one text in another, and ignore case if either does. */
const SEARCHES = new Set(['like', '~~~', 'contains', 'starts_with', 'ends_with', 'strpos']);

/** What an operator must compare in a value's place. */
export function keyOf(value: Expression): Expression {
  if (!needsKey(value.type)) return value;
  return { kind: 'call', type: keyTypeOf(value.type), name: 'comparison_key', overload: 0, args: [value] };
}

/** What tells a value with a key from others with the same key. */
export function spellingOf(value: Expression): Expression {
  return { kind: 'call', type: BLOB, name: 'comparison_bytes', overload: 0, args: [value] };
}

function inLowerCase(text: Expression): Expression {
  return text.type.kind === 'varchar'
    ? { kind: 'call', type: VARCHAR, name: 'lower', overload: 0, args: [text] }
    : text;
}

function searchesWithoutCase({ name, args }: Call): boolean {
  return SEARCHES.has(name) && args[0].type.kind === 'varchar' && args.some(({ type }) => ignoresCase(type));
}

/** Makes the comparisons in an expression compare keys. It must be applied only once. */
export function compareByKeys(original: Expression): Expression {
  const expression = mapOperands(original, compareByKeys);
  switch (expression.kind) {
    case 'compare':
    case 'in':
      return mapOperands(expression, keyOf);
    case 'call':
      if (expression.name === 'hash') return mapOperands(expression, keyOf);
      return searchesWithoutCase(expression) ? mapOperands(expression, inLowerCase) : expression;
    default:
      return expression;
  }
}
