import { QuernError, type Span } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { storedTableName } from '../../connectors/index.js';
import { foldCase, type PlacedPath } from '../names.js';
import type { Caller, Provider, Snapshot, TableDefinition, TableName, WritableTable } from '../provider.js';
import { SharedSource } from '../shared-source.js';

export function isHivePath(path: readonly string[], kind: 'table' | 'database'): boolean {
  return path.length === (kind === 'table' ? 3 : 2) && foldCase(path[0]) === 'hive';
}

/** The URL that `hive.database.table` or `hive.database` stands for. */
export function hiveUrl(path: readonly string[]): string {
  return `hive:///${path.slice(1).map(encodeURIComponent).join('/')}`;
}

export function needsHiveName(kind: 'table' | 'database', span: Span | undefined): QuernError {
  const form = kind === 'table' ? 'hive.database.table' : 'hive.database';
  return new QuernError('UNSUPPORTED', `this needs a name of the form ${form}`, { span });
}

/** The metastore's client is large, and most sessions never need it. */
function load(): Promise<typeof import('./tables.js')> {
  return import('./tables.js');
}

/** The tables of the configured Hive metastore, which each statement asks afresh. */
export class HiveProvider implements Provider {
  readonly canReplace = false;

  checkClauses(statement: syntax.CreateTable | syntax.CreateTableAs | syntax.Insert): void {
    if (statement.kind === 'insert') return;
    const refuse = (what: string): QuernError =>
      new QuernError('UNSUPPORTED', `a Hive table cannot be made with ${what}`, { span: statement.span });
    if (statement.orReplace || statement.temporary) throw refuse('OR REPLACE or TEMPORARY');
    if (statement.kind === 'createTableAs') {
      if (statement.storage?.partitionedBy.some(({ type }) => type))
        throw refuse('both a query and types in PARTITIONED BY');
    } else if (statement.keys.length > 0 || statement.columns.some((column) => column.notNull || column.default)) {
      throw refuse('keys, NOT NULL or DEFAULT');
    } else if (statement.checks.length > 0) {
      throw refuse('CHECK');
    } else if (statement.columns.some((column) => column.ignoresCase)) {
      throw refuse('COLLATE NOCASE');
    }
  }

  snapshot(caller: Caller): Snapshot {
    return {
      read({ path }) {
        const url = hiveUrl(path);
        const acquire = async (): Promise<SharedSource> => {
          const source = await caller.open(url);
          return new SharedSource(source, () => source.close());
        };
        return { name: storedTableName(url), relation: { kind: 'table', acquire, drop: async () => undefined } };
      },
      release: async () => undefined,
    };
  }

  async tableNames(database: PlacedPath | undefined, caller: Caller): Promise<readonly string[]> {
    if (!database || !isHivePath(database.path, 'database')) throw needsHiveName('database', database?.span);
    return (await load()).tableNames(database, caller);
  }

  /** Quern takes no Hive locks, so these writers do not queue. */
  change<Value>(_names: readonly string[], _signal: AbortSignal, work: () => Promise<Value>): Promise<Value> {
    return work();
  }

  async kindOf(name: TableName, caller: Caller): Promise<'table' | undefined> {
    return (await (await load()).exists(name, caller)) ? 'table' : undefined;
  }

  async createTable(name: TableName, definition: TableDefinition, caller: Caller): Promise<number> {
    return (await load()).createTable(name, definition, caller);
  }

  async writable(name: TableName, caller: Caller): Promise<WritableTable> {
    return (await load()).writable(name, caller);
  }

  async drop(names: readonly TableName[], { object, ifExists }: syntax.Drop, caller: Caller): Promise<void> {
    if (object === 'table') return (await load()).dropTables(names, ifExists, caller);
    throw new QuernError('UNSUPPORTED', `a Hive ${object} cannot be dropped`, { span: names[0].span });
  }
}
