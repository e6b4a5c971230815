import {
  type ColumnMetadata,
  type DatabaseIntrospector,
  type DatabaseMetadataOptions,
  type Kysely,
  type SchemaMetadata,
  sql,
  type TableMetadata,
} from 'kysely';

/** Kysely exports these names from another place in each version. */
const MIGRATION_TABLES = ['kysely_migration', 'kysely_migration_lock'];

interface ColumnRow {
  readonly schema: string;
  readonly table: string;
  readonly kind: string;
  readonly name: string;
  readonly type: string;
  readonly nullable: string;
  readonly initial: string | null;
}

/** Types have the names that Kysely's PostgreSQL dialect gives them, such as `int4`. */
export class QuernIntrospector implements DatabaseIntrospector {
  readonly #db: Kysely<unknown>;

  constructor(db: Kysely<unknown>) {
    this.#db = db.withoutPlugins();
  }

  async getSchemas(): Promise<SchemaMetadata[]> {
    const query = sql<SchemaMetadata>`SELECT schema_name AS name FROM information_schema.schemata ORDER BY 1`;
    return (await query.execute(this.#db)).rows;
  }

  async getTables(options?: DatabaseMetadataOptions): Promise<TableMetadata[]> {
    const { rows } = await sql<ColumnRow>`
      SELECT table_schema AS schema, table_name AS "table", table_type AS kind, column_name AS name, udt_name AS type,
        is_nullable AS nullable, column_default AS initial
      FROM information_schema.tables JOIN information_schema.columns USING (table_schema, table_name)
      ORDER BY table_schema, table_name, ordinal_position`.execute(this.#db);
    const tables: (TableMetadata & { readonly isForeign: boolean })[] = [];
    for (const row of rows) {
      const { schema, table: name } = row;
      if (!options?.withInternalKyselyTables && MIGRATION_TABLES.includes(name)) continue;
      const isNew = tables.at(-1)?.schema !== schema || tables.at(-1)?.name !== name;
      if (isNew) tables.push({ name, schema, isView: row.kind === 'VIEW', isForeign: false, columns: [] });
      tables[tables.length - 1].columns.push(columnOf(row));
    }
    return tables;
  }

  async getMetadata(options?: DatabaseMetadataOptions): Promise<{ tables: TableMetadata[] }> {
    return { tables: await this.getTables(options) };
  }
}

function columnOf({ name, type, nullable, initial }: ColumnRow): ColumnMetadata {
  return {
    name,
    dataType: type,
    isNullable: nullable === 'YES',
    hasDefaultValue: initial !== null,
    isAutoIncrementing: /^nextval\s*\(/i.test(initial ?? ''),
  };
}
