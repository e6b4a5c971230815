import { listedColumns } from '../../../planner/bind/changes/assignments.js';
import type { Relation } from '../../../planner/bind/environment.js';
import { unsupported } from '../../../planner/bind/errors.js';
import { bindInsert } from '../../../planner/bind/index.js';
import { QuernError } from '../../../planner/errors.js';
import { queryOf } from '../../../planner/parse/queries.js';
import { selectFrom } from '../../../planner/parse/select.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { type Field, typeName } from '../../../planner/types.js';
import { foldCase, placedPath } from '../../catalog/names.js';
import type { WritableTable } from '../../catalog/provider.js';
import { SharedSource } from '../../catalog/shared-source.js';
import { callerOf, feedOf } from '../caller.js';
import type { StatementContext } from '../context.js';
import { tableNameOf } from '../file-requests.js';
import { openFiles } from '../files.js';
import { completed, type ProgramRows } from '../planning.js';
import { copiedFile } from '../statements/copy.js';

/** A file that has all the wanted columns gives them by name, and any other gives all of its own by position. */
function columnsToRead(file: Relation, wanted: readonly Field[], { span }: syntax.CopyFrom): syntax.Name[] {
  const fields = file.kind === 'source' ? file.fields.filter(({ hidden }) => !hidden) : wanted;
  const names = new Set(fields.map(({ name }) => foldCase(name)));
  if (wanted.every(({ name }) => names.has(foldCase(name)))) {
    return wanted.map(({ name: text }) => ({ text, quote: 'none', span }));
  }
  if (fields.length === wanted.length) return [];
  const list = (columns: readonly Field[]): string => columns.map(({ name }) => name).join(', ');
  throw new QuernError(
    'INVALID_QUERY',
    `the file has the columns (${list(fields)}), but COPY needs (${list(wanted)})`,
    {
      span,
      hint: "list the columns to fill after the table's name, or write INSERT INTO ... SELECT",
    },
  );
}

/** The file's rows in the table's shape. Text is parsed as the table's types, so no type is inferred. */
function copiedRows(context: StatementContext, statement: syntax.CopyFrom, table: WritableTable): ProgramRows {
  const { path, options } = copiedFile(context, statement);
  const { span } = statement;
  const wanted = listedColumns(table, statement.columns);
  const defaultColumns = wanted.map(({ name, type }) => [name, typeName(type)] as const);
  if (foldCase(String(options.format)) === 'text') {
    const hint = "write (format tsv), with null '\\N' if need be, or INSERT INTO ... SELECT line FROM read_text(...)";
    throw unsupported('COPY FROM in the text format', span, hint);
  }
  const open = async (): Promise<SharedSource> => {
    const source = await openFiles(context.session, { paths: [path], options, defaultColumns }, context.signal);
    return new SharedSource(source, () => source.close());
  };
  return {
    kind: 'program',
    async bind(surroundings, inputs) {
      const { name, checks } = table;
      // As in PostgreSQL, a file may give the values of any identity column.
      const columns = table.columns.map((column) => ({ ...column, identity: undefined }));
      const target = await completed(context, inputs, { name, columns, checks });
      const file = await inputs.hold('copied file', tableNameOf(path), open);
      const from: syntax.FileTable = { kind: 'file', path: statement.path, span };
      const query = queryOf(selectFrom(from, columnsToRead(file, wanted, statement)));
      const insert = { ...statement, kind: 'insert', byName: false, query } as const;
      return bindInsert(insert, target, { ...surroundings, tables: new Map([[from, file]]) });
    },
  };
}

export async function prepareCopy(
  context: StatementContext,
  statement: syntax.CopyFrom,
): Promise<{ table: WritableTable; rows: ProgramRows }> {
  const name = context.catalog.locate(placedPath(statement.table));
  const table = await name.provider.writable(name, callerOf(context));
  return { table, rows: copiedRows(context, statement, table) };
}

/** Adds all the rows or none, and gives their number. */
export function copyFrom(context: StatementContext, statement: syntax.CopyFrom): Promise<number> {
  const name = context.catalog.locate(placedPath(statement.table));
  return name.provider.change([name.text], context.signal, async () => {
    const { table, rows } = await prepareCopy(context, statement);
    return table.write({ added: feedOf(context, rows), overwrites: false, span: statement.span });
  });
}
