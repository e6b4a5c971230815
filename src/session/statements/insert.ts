import { relocate } from '../../../planner/bind/map-syntax.js';
import { QuernError } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { checkAddedRows } from '../constraints.js';
import type { Context } from '../context.js';
import { objectName } from '../names.js';
import type { RowSource } from '../planning.js';
import { selectAll } from '../private-queries.js';
import { runQuery } from '../run-query.js';
import { store } from '../store.js';
import { StoredTable } from '../tables.js';

interface Insertion {
  readonly table: StoredTable;
  readonly name: string;
  readonly rows: RowSource;
}

export function prepareInsert({ session }: Context, statement: syntax.Insert): Insertion {
  const tableName = objectName(statement.table);
  const { name, relation: table } = session.catalog.get(tableName);
  if (!(table instanceof StoredTable)) {
    const reason = table.kind === 'view' ? 'it is a view' : 'it is not held in memory';
    throw new QuernError('UNSUPPORTED', `cannot insert into "${name}": ${reason}`, {
      span: tableName.span,
      hint: 'copy it with CREATE TABLE ... AS, or write files with COPY ... TO',
    });
  }
  const columns = table.rows.schema.map((field, index) => ({
    ...field,
    default: relocate(table.rules[index]?.default, statement.span),
    restriction: table.rules[index]?.restriction,
  }));
  return { table, name, rows: { ...statement, target: { name, columns } } };
}

/** Adds all the rows or none, and gives their number. Under constraints they wait in a table of their own first. */
export function insert(context: Context, statement: syntax.Insert): Promise<number> {
  return context.session.catalog.change([objectName(statement.table).text], context.signal, async () => {
    const { table, name, rows } = prepareInsert(context, statement);
    const destination = { open: () => table.rows.append() };
    const before = table.rows.rowCount;
    if (table.keys.length === 0 && !table.rules.some(({ notNull }) => notNull)) {
      await runQuery(context, rows, destination);
    } else {
      const added = await store(context, rows);
      try {
        await checkAddedRows({ context, name, table, span: statement.span }, added);
        await runQuery(context, selectAll('added'), destination, { privateTables: new Map([['added', added.shared]]) });
      } finally {
        await added.drop();
      }
    }
    return table.rows.rowCount - before;
  });
}
