import type { Check } from '../../../planner/bind/environment.js';
import { mapSyntax } from '../../../planner/bind/map-syntax.js';
import { QuernError } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { foldCase, freeName } from '../../catalog/names.js';
import { refuseParameters } from '../syntax-trees.js';

/** As in PostgreSQL, one without a name is called `table_column_check`, or `table_check` unless it reads one column. */
function defaultName(table: string, { condition }: syntax.CheckConstraint, taken: ReadonlySet<string>): string {
  const columns = new Set<string>();
  mapSyntax(condition, (node) => void (node.kind === 'column' && columns.add(foldCase(node.path.at(-1)?.text ?? ''))));
  const stem = [table, ...(columns.size === 1 ? columns : []), 'check'].join('_');
  return freeName(stem, (name) => taken.has(foldCase(name)));
}

/** The table's checks with the written ones added, each under a name of its own. */
export function declaredChecks(
  table: string,
  written: readonly syntax.CheckConstraint[],
  existing: readonly Check[] = [],
): Check[] {
  refuseParameters(written, 'a CHECK constraint');
  const taken = new Set(existing.map(({ name }) => foldCase(name)));
  for (const { text, span } of written.flatMap(({ name }) => name ?? [])) {
    if (taken.has(foldCase(text)))
      throw new QuernError('ALREADY_EXISTS', `constraint "${text}" already exists`, { span });
    taken.add(foldCase(text));
  }
  const added = written.map((check) => {
    const name = check.name?.text ?? defaultName(table, check, taken);
    taken.add(foldCase(name));
    return { name, expression: check.condition, text: check.text };
  });
  return [...existing, ...added];
}
