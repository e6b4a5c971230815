import { QuernError } from '../../../planner/errors.js';
import { sameType } from '../../../planner/types.js';
import { parseSchema } from '../../lakehouse/delta/log/schema.js';
import type { DeltaSnapshot } from '../../lakehouse/delta/log/snapshot.js';
import { layoutOf } from '../../lakehouse/delta/write/data-files.js';
import { type Column, columnsOf, deltaField, withSchema } from '../../lakehouse/delta/write/definition.js';
import type { AlterableTable, Caller, DeclaredColumns, TableName } from '../provider.js';
import { checkInvariants } from './checks.js';
import { rowsOf } from './rows.js';
import { edit, tableAt } from './tables.js';

/** The table after one action, with the same files. A column keeps its comment, its invariant and its part in partitioning. */
function redefined(
  base: DeltaSnapshot,
  columns: readonly Column[],
  { fields, rules, keys, checks }: DeclaredColumns,
): DeltaSnapshot {
  const { metadata, folder } = base;
  if (keys.length > 0 || checks.length > 0 || rules.some((rule) => rule.default)) {
    throw new QuernError('UNSUPPORTED', `the Delta table ${folder.path} cannot be given keys, CHECK or DEFAULT`, {
      hint: 'the tables of a database (--database) can have those',
    });
  }
  const old = parseSchema(metadata, folder.path).fields;
  // Only dropping a column moves the others, and that renames none.
  const origins = fields.map(({ name }, at) =>
    fields.length < old.length ? old.findIndex((each) => each.name === name) : at,
  );
  const schema = fields.map((field, index) => {
    const [made, origin] = [deltaField({ ...field, ...rules[index] }), origins[index]];
    if (origin >= old.length) return made;
    if (sameType(columns[origin].type, field.type) && columns[origin].restriction === rules[index]?.restriction)
      return { ...old[origin], name: made.name, nullable: made.nullable };
    const kept = Object.entries(old[origin].metadata ?? {}).filter(([key]) =>
      ['comment', 'delta.invariants'].includes(key),
    );
    return { ...made, metadata: { ...Object.fromEntries(kept), ...made.metadata } };
  });
  const partitionColumns = layoutOf(base).keys.flatMap((position) => fields[origins.indexOf(position)]?.name ?? []);
  if (partitionColumns.length === fields.length)
    throw new QuernError('INVALID_QUERY', `${folder.path} needs a column that is not a partition column`);
  return withSchema(base, schema, { partitionColumns });
}

export async function alterable(name: TableName, caller: Caller): Promise<AlterableTable> {
  const base = await tableAt(name, caller);
  const { path } = base.folder;
  const columns = columnsOf(base);
  const fields = columns.map(({ name: text, type }) => ({ name: text, type }));
  return {
    name: path,
    columns: {
      fields,
      rules: columns.map(({ notNull, restriction }) => ({ notNull, restriction })),
      keys: [],
      checks: [],
    },
    acquire: (signal) => rowsOf(base, { signal }),
    alter: (next, rows, keepsRows) =>
      edit(base, 'ALTER TABLE', caller, async (draft) => {
        draft.table = redefined(base, columns, next);
        if (keepsRows && fields.every((field, index) => field.name === next.fields[index].name)) return;
        // A constraint that names a column which has gone must stop the change even if there are no rows.
        const check = { caller, name: path, schema: next.fields, span: name.span };
        await checkInvariants(check, draft.table, await rowsOf(draft.table, { files: [] }));
        await draft.fill(rows, () => ({ ...draft.table, files: new Map() }), path);
      }),
  };
}
