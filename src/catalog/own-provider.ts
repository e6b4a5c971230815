import { closestName } from '../../planner/bind/index.js';
import { QuernError } from '../../planner/errors.js';
import type * as syntax from '../../planner/parse/syntax.js';
import type { NewTable } from './database.js';
import { needsHiveName } from './hive/provider.js';
import { createStoredTable } from './memory/create.js';
import {
  isInformationSchema,
  type PlacedPath,
  placedPath,
  schemaName,
  unknownSchema,
  withoutCatalog,
} from './names.js';
import { type CatalogObject, lockName, type Place, shownName } from './objects.js';
import type {
  AlterableTable,
  Caller,
  Provider,
  Snapshot,
  TableDefinition,
  TableName,
  WritableTable,
} from './provider.js';
import type { OwnName, StatementCatalog } from './statement-catalog.js';
import { type Entry, isOwned, type OwnedTable } from './tables.js';
import type { CatalogVersion, Found } from './version.js';

const MAX_LISTED_TABLES = 12;

/** The tables and views in memory and in the database folder, for one statement. */
export class OwnProvider implements Provider {
  readonly canReplace = true;
  /** The tables that this statement has made private for writing. */
  private readonly forks = new WeakSet<OwnedTable>();

  constructor(private readonly catalog: StatementCatalog) {}

  checkClauses(statement: syntax.CreateTable | syntax.CreateTableAs | syntax.Insert): void {
    const isInsert = statement.kind === 'insert';
    if (!(isInsert ? statement.overwrite || statement.partition : statement.storage)) return;
    throw needsHiveName('table', placedPath(isInsert ? statement.table : statement.name).span);
  }

  snapshot(): Snapshot {
    const { catalog } = this;
    const { version, release } = catalog.lease();
    const read = (written: TableName): Entry => {
      const object = getRelation(catalog, written, version);
      catalog.shared.noteRead(lockName(object));
      catalog.transaction?.noteRead(object);
      return { name: object.name, schema: version.schemaOf(object), relation: object.definition };
    };
    return { read, release };
  }

  async tableNames(schema: PlacedPath | undefined): Promise<readonly string[]> {
    const { version, searchPath } = this.catalog;
    const homes = schema ? version.homesOf(schemaName(schema).text) : version.homesOn(searchPath);
    if (schema && homes.length === 0) {
      const hint = "a Hive database's name has the form hive.database";
      throw new QuernError('UNKNOWN_TABLE', `unknown schema "${schema.path.join('.')}"`, { span: schema.span, hint });
    }
    const listed = sorted(version.list('table', 'view')).filter(
      (object) => homes.map((home) => version.get('table', home, object.name)).find(Boolean) === object,
    );
    return listed.map(({ name }) => name);
  }

  change<Value>(names: readonly string[], signal: AbortSignal, work: () => Promise<Value>): Promise<Value> {
    return this.catalog.change(names, signal, work);
  }

  async kindOf(name: OwnName): Promise<Entry['relation']['kind'] | undefined> {
    return this.catalog.version.get('table', name, name.name)?.definition.kind;
  }

  async createTable(name: OwnName, definition: TableDefinition, caller: Caller): Promise<number> {
    const { catalog } = this;
    const before = catalog.version.get('table', name, name.name);
    const replaces = before && isOwned(before.definition) ? before.definition : undefined;
    const contents = 'rows' in definition ? { rows: definition.rows } : { columns: definition };
    const table = await newTable(
      catalog,
      name.place,
      { schema: name.schema, name: name.name, ...contents, replaces },
      caller,
    );
    catalog.putTable(name, table, before);
    if (!('rows' in definition)) return 0;
    const rows = await table.acquire(caller.signal);
    const rowCount = rows.source.statistics?.rows ?? 0;
    await rows.release();
    return rowCount;
  }

  async writable(written: TableName, caller: Caller): Promise<WritableTable> {
    const object = getRelation(this.catalog, written);
    const table = ownedTable(object, written, 'change the rows of');
    if (!this.catalog.isChanging || this.forks.has(table)) return table.writable(object.name, caller);
    const fork = table.fork();
    this.forks.add(fork);
    this.catalog.put(object, fork, object);
    return fork.writable(object.name, caller);
  }

  async alterable(written: TableName, caller: Caller): Promise<AlterableTable> {
    const object = getRelation(this.catalog, written);
    const table = ownedTable(object, written, 'alter');
    const { place, schema, name } = object;
    return {
      name,
      columns: table.columns,
      acquire: (signal) => table.acquire(signal),
      alter: async (columns, rows, keepsRows) => {
        const next =
          (keepsRows && table.redefine(columns)) ||
          (await newTable(this.catalog, place, { schema, name, columns, rows, replaces: table }, caller));
        this.catalog.put(object, next, object);
      },
    };
  }

  async drop(names: readonly TableName[], { object, ifExists }: syntax.Drop): Promise<void> {
    const { catalog } = this;
    const present = ifExists ? names.filter((name) => catalog.find('table', name)) : names;
    const doomed = present.map((name) => {
      const found = getRelation(catalog, name);
      const { kind } = found.definition;
      if (kind === object) return found;
      throw new QuernError('INVALID_QUERY', `"${name.text}" is a ${kind}, not a ${object}`, {
        span: name.span,
        hint: `write DROP ${kind.toUpperCase()}`,
      });
    });
    for (const found of doomed) for (const each of [found, ...catalog.indexesOf(found)]) catalog.remove(each);
  }
}

/** A table that nobody sees yet. It must be put in the catalog at once. */
function newTable(catalog: StatementCatalog, place: Place, table: NewTable, caller: Caller): Promise<OwnedTable> {
  const { database } = catalog.shared;
  return database && place === 'folder' ? database.createTable(table, caller) : createStoredTable(table, caller);
}

function ownedTable({ name, definition }: Found<'table'>, { span }: PlacedPath, verb: string): OwnedTable {
  if (isOwned(definition)) return definition;
  const reason = definition.kind === 'view' ? 'it is a view' : 'it is not held in memory';
  throw new QuernError('UNSUPPORTED', `cannot ${verb} "${name}": ${reason}`, {
    span,
    hint: `copy it with CREATE TABLE ... AS, or write files with COPY ... TO; a Delta table is changed by its 'path'`,
  });
}

/** Throws if there is no such table or view. */
export function getRelation(
  { searchPath, version: current }: StatementCatalog,
  written: PlacedPath,
  version = current,
): Found<'table'> {
  const { path, span } = written;
  const found = version.find('table', path, searchPath);
  if (found) return found;
  if (isInformationSchema(path)) throw new QuernError('NOT_ALLOWED', 'information_schema cannot be changed', { span });
  const parts = withoutCatalog(path);
  const [home] = parts.length === 2 ? version.homesOf(parts[0]) : [];
  if (parts.length > 1 && !home) throw unknownSchema(written);
  const name = parts[parts.length - 1];
  const text = home ? shownName({ ...home, name }) : name;
  throw new QuernError('UNKNOWN_TABLE', `unknown table "${text}"`, { span, hint: suggest(version, name) });
}

export function sorted<Item extends CatalogObject>(objects: readonly Item[]): Item[] {
  const keyed = objects.map((object) => ({ object, key: object.name.toLowerCase() }));
  return keyed.sort((a, b) => (a.key < b.key ? -1 : Number(a.key > b.key))).map(({ object }) => object);
}

function suggest(version: CatalogVersion, name: string): string {
  const objects = sorted(version.list('table', 'view'));
  const own = objects.map((object) => object.name);
  const closest = own.find((other) => other.toLowerCase() === name.toLowerCase()) ?? closestName(name, own);
  if (closest !== undefined) return `did you mean ${shownName(objects[own.indexOf(closest)])}?`;
  if (/[./\\]/.test(name)) return `to read a file, put its path in single quotes: '${name}'`;
  if (own.length === 0) return "there are no tables yet: register one (--table, --data), or read FROM 'path'";
  const names = objects.map(shownName);
  return names.length <= MAX_LISTED_TABLES ? `the tables are ${names.join(', ')}` : 'SHOW TABLES lists the tables';
}
