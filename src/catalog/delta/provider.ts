import { internalError, QuernError } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import type { KeyedQueue } from '../../contracts/keyed-queue.js';
import { againOnConflict } from '../conflicts.js';
import type {
  AlterableTable,
  Caller,
  Provider,
  Snapshot,
  TableDefinition,
  TableName,
  WritableTable,
} from '../provider.js';

function load(): Promise<typeof import('./tables.js')> {
  return import('./tables.js');
}

/** Delta tables that a statement names by a quoted path. Each statement reads the table's log afresh. */
export class DeltaProvider implements Provider {
  readonly canReplace = true;

  /** `isRepeatable` tells whether the statement may still run again. */
  constructor(
    private readonly writers: KeyedQueue,
    private readonly isRepeatable: () => boolean,
  ) {}

  checkClauses(statement: syntax.CreateTable | syntax.CreateTableAs | syntax.Insert): void {
    if (statement.kind === 'insert') return;
    const refuse = (what: string, hint?: string): QuernError =>
      new QuernError('UNSUPPORTED', `a Delta table on a path cannot be made with ${what}`, {
        span: statement.span,
        hint,
      });
    const { storage, temporary } = statement;
    if (temporary || storage?.format || storage?.location) throw refuse('TEMPORARY, STORED AS or LOCATION');
    if (statement.kind === 'createTableAs') return;
    if (statement.keys.length > 0 || statement.checks.length > 0 || statement.columns.some((column) => column.default))
      throw refuse('keys, CHECK or DEFAULT', 'the tables of a database (--database) can have those');
  }

  snapshot(): Snapshot {
    throw internalError('a quoted path is read as files');
  }

  async tableNames(): Promise<readonly string[]> {
    return [];
  }

  /** A session's writers of one path take turns. A commit that another writer has made stale is worked out again. */
  change<Value>(names: readonly string[], signal: AbortSignal, work: () => Promise<Value>): Promise<Value> {
    return this.writers.run(names, signal, () => againOnConflict(signal, () => work(), this.isRepeatable));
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

  async alterable(name: TableName, caller: Caller): Promise<AlterableTable> {
    return (await import('./alter.js')).alterable(name, caller);
  }

  async drop([{ span }]: readonly TableName[]): Promise<void> {
    const hint = 'empty it with TRUNCATE, or delete its folder';
    throw new QuernError('UNSUPPORTED', 'a Delta table on a path cannot be dropped', { span, hint });
  }
}
