import type { Restriction } from '../../planner/bind/environment.js';
import { CATALOG_NAME, DEFAULT_SCHEMA } from '../../planner/bind/index.js';
import { QuernError, type Span } from '../../planner/errors.js';
import { type Field, INTEGER, type SqlType, typeName, VARCHAR, withDistinctNames } from '../../planner/types.js';
import { store } from '../catalog/memory/store.js';
import { foldCase, TEMP_SCHEMA } from '../catalog/names.js';
import { sorted } from '../catalog/own-provider.js';
import type { DeclaredColumns } from '../catalog/provider.js';
import type { SharedSource } from '../catalog/shared-source.js';
import { isOwned } from '../catalog/tables.js';
import type { CatalogVersion, Found } from '../catalog/version.js';
import { maskCredentials } from '../contracts/urls.js';
import { callerOf, parseQuery } from './caller.js';
import type { StatementContext } from './context.js';
import { bind } from './planning.js';
import { withInputs } from './run-query.js';
import { sendReport } from './statements/report.js';

/** A row by column name. What it leaves out is NULL. */
type Row = Readonly<Record<string, string | number | undefined>>;

interface Listing {
  /** PostgreSQL's, in its order. A `#` marks a column of integers. */
  readonly columns: string;
  rows(context: StatementContext, version: CatalogVersion): readonly Row[] | Promise<readonly Row[]>;
}

const TABLE = 'table_catalog table_schema table_name';
const CONSTRAINT = 'constraint_catalog constraint_schema constraint_name';
const named = (prefix: string): string => `${prefix}_catalog ${prefix}_schema ${prefix}_name`;

const LISTINGS: Readonly<Record<string, Listing>> = {
  schemata: {
    columns: `catalog_name schema_name schema_owner ${named('default_character_set')} sql_path`,
    rows: (_, version) =>
      [DEFAULT_SCHEMA, 'information_schema', ...(version.folder ? [TEMP_SCHEMA] : [])]
        .concat(sorted(version.list('schema')).map(({ name }) => name))
        .map((name) => ({ catalog_name: CATALOG_NAME, schema_name: name })),
  },
  tables: {
    columns: `${TABLE} table_type self_referencing_column_name reference_generation ${named('user_defined_type')}
      is_insertable_into is_typed commit_action`,
    rows: (_, version) =>
      relationsOf(version).map(({ object: { place, definition }, row }) => {
        const isTemporary = version.folder && place === 'memory';
        const type = definition.kind === 'view' ? 'VIEW' : isTemporary ? 'LOCAL TEMPORARY' : 'BASE TABLE';
        return { ...row, table_type: type, is_insertable_into: yesOrNo(isOwned(definition)), is_typed: 'NO' };
      }),
  },
  views: {
    columns: `${TABLE} view_definition check_option is_updatable is_insertable_into is_trigger_updatable
      is_trigger_deletable is_trigger_insertable_into`,
    rows: (_, version) =>
      relationsOf(version).flatMap(({ object: { definition }, row }) => {
        if (definition.kind !== 'view') return [];
        const triggers = { is_trigger_updatable: 'NO', is_trigger_deletable: 'NO', is_trigger_insertable_into: 'NO' };
        const writes = { check_option: 'NONE', is_updatable: 'NO', is_insertable_into: 'NO', ...triggers };
        return { ...row, view_definition: maskCredentials(definition.text), ...writes };
      }),
  },
  columns: {
    columns: `${TABLE} column_name #ordinal_position column_default is_nullable data_type #character_maximum_length
      #character_octet_length #numeric_precision #numeric_precision_radix #numeric_scale #datetime_precision interval_type
      #interval_precision ${['character_set', 'collation', 'domain', 'udt', 'scope'].map(named).join(' ')}
      #maximum_cardinality dtd_identifier is_self_referencing is_identity identity_generation identity_start
      identity_increment identity_maximum identity_minimum identity_cycle is_generated generation_expression is_updatable`,
    rows: columnRows,
  },
  table_constraints: {
    columns: `${CONSTRAINT} ${TABLE} constraint_type is_deferrable initially_deferred enforced nulls_distinct`,
    rows: (_, version) =>
      constraintsOf(version).map(({ row }) => ({
        ...row,
        is_deferrable: 'NO',
        initially_deferred: 'NO',
        enforced: 'YES',
      })),
  },
  key_column_usage: {
    columns: `${CONSTRAINT} ${TABLE} column_name #ordinal_position #position_in_unique_constraint`,
    rows: (_, version) =>
      constraintsOf(version).flatMap(({ row, columns = [] }) =>
        columns.map((name, index) => ({ ...row, column_name: name, ordinal_position: index + 1 })),
      ),
  },
  check_constraints: {
    columns: `${CONSTRAINT} check_clause`,
    rows: (_, version) =>
      constraintsOf(version)
        .map(({ row }) => row)
        .filter((row) => 'check_clause' in row),
  },
};

/** One table of information_schema, as the catalog's `version` has it. The caller releases it. */
export async function informationTable(
  context: StatementContext,
  version: CatalogVersion,
  name: string,
  span: Span,
): Promise<SharedSource> {
  if (!Object.hasOwn(LISTINGS, foldCase(name))) {
    const hint = `it has ${Object.keys(LISTINGS).join(', ')}`;
    throw new QuernError('UNKNOWN_TABLE', `unknown table "information_schema.${name}"`, { span, hint });
  }
  const listing = LISTINGS[foldCase(name)];
  const fields = listing.columns
    .split(/\s+/)
    .map((word) => ({ name: word.replace('#', ''), type: word.startsWith('#') ? INTEGER : VARCHAR }));
  const found = context.isListing ? [] : await listing.rows(context, version);
  const rows = found.map((row) => fields.map((field) => row[field.name]?.toString() ?? null));
  const table = await store(callerOf(context), (open) => sendReport(context, { open }, { fields, rows }));
  return table.shared;
}

function yesOrNo(isTrue: boolean | undefined): string {
  return isTrue ? 'YES' : 'NO';
}

function relationsOf(version: CatalogVersion): { readonly object: Found<'table'>; readonly row: Row }[] {
  return sorted(version.list('table', 'view')).map((object) => ({
    object,
    row: { table_catalog: CATALOG_NAME, table_schema: version.schemaOf(object), table_name: object.name },
  }));
}

function constraintsOf(version: CatalogVersion): { readonly row: Row; readonly columns?: readonly string[] }[] {
  return relationsOf(version).flatMap(({ object: { definition }, row: table }) => {
    if (!isOwned(definition)) return [];
    const { fields, keys, checks } = definition.columns;
    const common = { ...table, constraint_catalog: CATALOG_NAME, constraint_schema: table.table_schema };
    const keyRows = keys
      .filter(({ isIndex }) => !isIndex)
      .map(({ kind, name, columns }) => {
        const type =
          kind === 'unique' ? { constraint_type: 'UNIQUE', nulls_distinct: 'YES' } : { constraint_type: 'PRIMARY KEY' };
        return {
          row: { ...common, constraint_name: name, ...type },
          columns: columns.map((index) => fields[index].name),
        };
      });
    const checkRows = checks.map(({ name, text }) => ({
      row: { ...common, constraint_name: name, constraint_type: 'CHECK', check_clause: `(${text})` },
    }));
    return [...keyRows, ...checkRows];
  });
}

async function columnRows(context: StatementContext, version: CatalogVersion): Promise<Row[]> {
  const rows: Row[] = [];
  for (const { object, row } of relationsOf(version)) {
    const { definition } = object;
    const { fields, rules }: Pick<DeclaredColumns, 'fields' | 'rules'> = isOwned(definition)
      ? definition.columns
      : { fields: await fieldsOf(context, [version.schemaOf(object), object.name]), rules: [] };
    fields.forEach(({ name, type }, index) => {
      const { notNull, defaultText, restriction, identity } = rules[index] ?? {};
      rows.push({
        ...row,
        column_name: name,
        ordinal_position: index + 1,
        column_default: defaultText,
        is_nullable: yesOrNo(!notNull),
        ...typeFacts(type, restriction),
        dtd_identifier: index + 1,
        is_self_referencing: 'NO',
        is_identity: yesOrNo(identity !== undefined),
        identity_generation: identity?.toUpperCase(),
        identity_cycle: 'NO',
        is_generated: 'NEVER',
        is_updatable: yesOrNo(isOwned(definition)),
      });
    });
  }
  return rows;
}

/** The columns of a view or of registered files. One that cannot be read has none, and does not hide the others. */
async function fieldsOf(outer: StatementContext, path: readonly string[]): Promise<readonly Field[]> {
  const context = { ...outer, isListing: true, isView: true, notify: () => undefined };
  const name = path.map((part) => `"${part.replaceAll('"', '""')}"`).join('.');
  try {
    const { outputs } = await withInputs(context, (inputs) => bind(context, inputs, parseQuery(`FROM ${name}`)));
    return withDistinctNames(outputs);
  } catch (error) {
    outer.signal.throwIfAborted();
    if (!(error instanceof QuernError)) throw error;
    outer.notify(`the columns of ${path.join('.')} are not listed: ${error.message}`);
    return [];
  }
}

/** For the types that PostgreSQL has: its `data_type` and `udt_name`, and the precision in bits. */
const POSTGRES_TYPES: Partial<Record<SqlType['kind'], readonly [string, string, number?]>> = {
  boolean: ['boolean', 'bool'],
  smallint: ['smallint', 'int2', 16],
  integer: ['integer', 'int4', 32],
  bigint: ['bigint', 'int8', 64],
  real: ['real', 'float4', 24],
  double: ['double precision', 'float8', 53],
  decimal: ['numeric', 'numeric'],
  varchar: ['character varying', 'varchar'],
  blob: ['bytea', 'bytea'],
  json: ['json', 'json'],
  date: ['date', 'date'],
  time: ['time without time zone', 'time'],
  timestamp: ['timestamp without time zone', 'timestamp'],
  timestamptz: ['timestamp with time zone', 'timestamptz'],
  interval: ['interval', 'interval'],
};

/** Any other type goes by Quern's own name for it, so `data_type` is always a type that CAST takes. */
function typeFacts(type: SqlType, restriction: Restriction | undefined): Row {
  const own = restriction?.kind === 'uuid' ? 'uuid' : undefined;
  const [dataType, udtName, bits] = (own ? undefined : POSTGRES_TYPES[type.kind]) ?? [
    own ?? typeName(type),
    own ?? type.kind,
  ];
  const facts = { data_type: dataType, udt_catalog: CATALOG_NAME, udt_schema: 'pg_catalog', udt_name: udtName };
  const limit = restriction && 'limit' in restriction ? restriction.limit : undefined;
  if (type.kind === 'decimal') {
    return { ...facts, numeric_precision: type.precision, numeric_precision_radix: 10, numeric_scale: type.scale };
  }
  if (bits) {
    const scale = udtName.startsWith('int') ? 0 : undefined;
    return { ...facts, numeric_precision: bits, numeric_precision_radix: 2, numeric_scale: scale };
  }
  if (type.kind === 'varchar') {
    return { ...facts, character_maximum_length: limit, collation_name: type.ignoresCase ? 'nocase' : undefined };
  }
  if (!/^(?:date|time|interval)/.test(type.kind)) return facts;
  return { ...facts, datetime_precision: limit ?? (type.kind === 'date' ? 0 : type.kind.endsWith('_ns') ? 9 : 6) };
}
