import { NULL_TYPE, withDistinctNames } from '../../../../planner/types.js';

/**
 * What the columns of a result and of a file are matched by: the names that a reader would give them, in lower case.
 * `escape_formulas` puts an apostrophe before some headings.
 */
export function keysOfNames(names: readonly string[]): string[] {
  const fields = names.map((name, index) => {
    const key = name
      .replace(/^'(?=[-=+@])/, '')
      .trim()
      .toLowerCase();
    return { name: key || `column${index}`, type: NULL_TYPE };
  });
  return withDistinctNames(fields).map(({ name }) => name);
}
