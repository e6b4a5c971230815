import { textLiteral } from '../../construct.js';
import type { Expression } from '../../expression.js';
import type { Binder } from '../context.js';
import { DEFAULT_RULES } from '../rules.js';

const SORTS = /^(?:(?:list|array)_(?:sort|grade_up)|grade_up)$/;
const REVERSE_SORTS = /^(?:list|array)_reverse_sort$/;

/** The arguments of a function that sorts a list, with the direction and the place of NULLs that ORDER BY would assume. */
export function withSortOrder(
  { environment }: Binder,
  name: string,
  args: readonly Expression[],
): readonly Expression[] {
  const { nullOrder } = environment.rules;
  const completed = (...words: string[]): Expression[] => [
    ...args,
    ...words.slice(args.length - 1).map((word) => textLiteral(word)),
  ];
  if (args.length === 0) return args;
  if (SORTS.test(name)) return completed('ASC', nullOrder);
  // Only DuckDB has this one, and its users expect the greatest value first.
  return REVERSE_SORTS.test(name) ? completed(nullOrder === DEFAULT_RULES.nullOrder ? 'NULLS LAST' : nullOrder) : args;
}
