import type { ChangeTarget } from '../../../planner/bind/changes/change.js';
import type { Relation } from '../../../planner/bind/environment.js';
import { bindChange, CATALOG_NAME, resolveTables } from '../../../planner/bind/index.js';
import { QuernError } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { foldCase } from '../../catalog/names.js';
import type { WritableTable } from '../../catalog/provider.js';
import type { SharedSource } from '../../catalog/shared-source.js';
import type { StoredTable } from '../../catalog/tables.js';
import type { StatementContext } from '../context.js';
import { tableNameOf } from '../file-requests.js';
import { completed, type ProgramRows } from '../planning.js';
import { hasPartialStar } from '../syntax-trees.js';

/** What `bindChange` needs, with sources in the place of relations. The caller holds them while the plan runs. */
export interface ChangeInputs extends Pick<ChangeTarget, 'definition' | 'conflicts' | 'columns'> {
  readonly rows?: SharedSource;
  readonly proposed?: SharedSource;
}

/** The rows that `bindChange` describes. */
export function changedRows(context: StatementContext, written: syntax.Change, given: ChangeInputs): ProgramRows {
  const { name, columns, checks } = given.definition;
  const [first] = written.table;
  const spelt = first.quote === 'single' ? [tableNameOf(first.text)] : written.table.map(({ text }) => text);
  const own = first.quote === 'single' ? undefined : context.catalog.find('table', { path: spelt });
  const path = (own ? [CATALOG_NAME, context.catalog.version.schemaOf(own), own.name] : spelt).map(foldCase);
  return {
    kind: 'program',
    async bind(surroundings, inputs) {
      const [statement, definition] = await completed(context, inputs, [written, { name, columns, checks }] as const);
      const hold = async (role: string, label: string, source?: SharedSource): Promise<Relation | undefined> =>
        source && inputs.hold(`change's ${role}`, label, () => source.retain());
      const rows = await hold('target', name, given.rows);
      const proposed = await hold('rows', 'excluded', given.proposed);
      const tables = await resolveTables(statement, surroundings, (request) => inputs.resolve(request));
      if (inputs.hasSamples && hasPartialStar([statement, ...tables.values()])) inputs.seekColumns();
      const target = { definition, path, rows, proposed, conflicts: given.conflicts, columns: given.columns };
      return bindChange(statement, target, { ...surroundings, tables });
    },
  };
}

/** The table's rows with their identities. The caller releases them. */
export async function identifiedRows(
  table: WritableTable,
  { kind, span }: syntax.Statement,
  like?: StoredTable,
): Promise<SharedSource> {
  if (table.withRowIds) return table.withRowIds(like);
  const message = `${kind.toUpperCase()} cannot change "${table.name}": its rows can only be added to or replaced as a whole`;
  throw new QuernError('UNSUPPORTED', message, {
    span,
    hint: 'write the rows that should remain with INSERT OVERWRITE, or keep the table in Delta Lake',
  });
}
