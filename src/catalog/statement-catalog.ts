import type { NamedTypes } from '../../planner/bind/environment.js';
import { DEFAULT_SCHEMA } from '../../planner/bind/index.js';
import { internalError, QuernError } from '../../planner/errors.js';
import { withoutCredentials } from '../contracts/urls.js';
import type { Catalog, Lease } from './catalog.js';
import { againOnConflict } from './conflicts.js';
import { DeltaProvider } from './delta/provider.js';
import { isHivePath } from './hive/provider.js';
import { foldCase, isInformationSchema, type PlacedPath, TEMP_SCHEMA, unknownSchema, withoutCatalog } from './names.js';
import { type CatalogObject, type Definition, type ObjectKind, shownName } from './objects.js';
import { OwnProvider } from './own-provider.js';
import type { Provider, TableName } from './provider.js';
import { Draws } from './sequences.js';
import type { Table } from './tables.js';
import { Transaction } from './transaction.js';
import type { CatalogVersion, Found, Home, SearchPath } from './version.js';

/** The name of an object that the catalog itself keeps, or could keep. */
export interface OwnName extends TableName, Home {
  readonly name: string;
}

/** The catalog as one statement sees it: through its search path, and from inside its transaction if it is in one. */
export class StatementCatalog {
  readonly provider: OwnProvider = new OwnProvider(this);
  /** The statement has consumed an input, such as a pipe, so it must not run again after a conflict. */
  isRepeatable = true;
  /** Where `put` and `remove` go. It is there only inside `change`. */
  private writing?: Transaction;
  private readonly ownDraws = new Draws();

  constructor(
    readonly shared: Catalog,
    readonly searchPath: SearchPath,
    /** The one that BEGIN started. */
    readonly transaction?: Transaction,
  ) {}

  /** It may be another after each `await`, and its tables may then be gone. `lease` keeps them. */
  get version(): CatalogVersion {
    return (this.transaction ?? this.writing ?? this.shared).version;
  }

  get types(): NamedTypes {
    return this.version.namedOn(this.searchPath).types;
  }

  get draws(): Draws {
    return (this.transaction ?? this.writing)?.draws ?? this.ownDraws;
  }

  get isChanging(): boolean {
    return this.writing !== undefined;
  }

  lease(): Lease {
    return this.shared.lease(this.version);
  }

  find<Kind extends ObjectKind>(kind: Kind, { path }: Pick<PlacedPath, 'path'>): Found<Kind> | undefined {
    return this.version.find(kind, path, this.searchPath);
  }

  /** Finds the provider of a table's name. The table need not exist. */
  locate(written: PlacedPath): TableName {
    return this.locateOutside(written) ?? this.nameOf('table', written);
  }

  /** The same for a table that is to be made. */
  locateNew(written: PlacedPath, isTemporary: boolean): TableName {
    return this.locateOutside(written) ?? this.newName(written, isTemporary);
  }

  /** The provider that lists the tables of a schema or of a Hive database, or those in reach if neither is named. */
  providerOf(database: PlacedPath | undefined): Provider {
    return database && isHivePath(database.path, 'database') ? this.shared.hive : this.provider;
  }

  /** The name of the object that the path finds. If it finds none, a name that has no object. */
  nameOf(kind: ObjectKind, written: PlacedPath): OwnName {
    const found = this.find(kind, written);
    const parts = withoutCatalog(written.path);
    if (parts.length > 2) throw unknownSchema(written);
    const place = this.version.lastingPlace;
    const schema = parts.length === 2 ? (this.version.homesOf(parts[0])[0]?.schema ?? parts[0]) : DEFAULT_SCHEMA;
    return this.ownName(written, found ?? { place, schema });
  }

  /** Where CREATE puts an object. */
  newName(written: PlacedPath, isTemporary: boolean): OwnName {
    const { version } = this;
    const parts = withoutCatalog(written.path);
    if (isInformationSchema(written.path)) {
      throw new QuernError('NOT_ALLOWED', 'information_schema cannot be changed', { span: written.span });
    }
    const goesToTemp = isTemporary && version.folder !== undefined;
    const schema = parts.length === 2 ? parts[0] : goesToTemp ? TEMP_SCHEMA : this.searchPath[0];
    const [home] = parts.length > 2 ? [] : version.homesOf(schema);
    if (!home && parts.length > 1) throw unknownSchema(written);
    if (!home) {
      const message = `the schema "${schema}", which is first on the search path, does not exist`;
      throw new QuernError('UNKNOWN_TABLE', message, { span: written.span, hint: 'choose another with USE' });
    }
    if (goesToTemp && home.place !== 'memory') {
      throw new QuernError('INVALID_QUERY', `a temporary object cannot be in the schema "${schema}"`, {
        span: written.span,
      });
    }
    return this.ownName(written, home);
  }

  /**
   * Runs `work`, and keeps all that it has put and removed, or none of it. Outside a transaction, writers of one name take
   * turns, and `work` runs again if its commit turns out to be stale.
   */
  async change<Value>(names: readonly string[], signal: AbortSignal, work: () => Promise<Value>): Promise<Value> {
    const { transaction, shared } = this;
    if (transaction) {
      return transaction.writers.run([''], signal, async () => {
        if (transaction.hasEnded) throw new QuernError('TRANSACTION_FAILED', 'the transaction has already ended');
        if (transaction.isReadOnly) throw new QuernError('NOT_ALLOWED', 'the transaction is READ ONLY');
        return this.writeIn(transaction, work).finally(() => shared.sweep());
      });
    }
    let hasRun = false;
    const attempt = async (isRetry: boolean): Promise<Value> => {
      hasRun = false;
      if (isRetry) await shared.refresh(signal);
      const own = new Transaction(shared, false);
      try {
        const value = await this.writeIn(own, work);
        hasRun = true;
        await own.commit();
        return value;
      } finally {
        await own.end();
      }
    };
    return shared.writers.run(names.map(foldCase), signal, () =>
      againOnConflict(signal, attempt, () => hasRun && this.isRepeatable),
    );
  }

  /** `before` is what had the name when the statement looked. The catalog takes charge of a table. */
  put({ place, schema, name }: Home & { name: string }, definition: Definition, before?: CatalogObject): void {
    this.record(before, { place, schema, name, definition });
  }

  /** The indexes of what it replaces go too. */
  putTable(name: Home & { name: string }, table: Table, before: CatalogObject | undefined): void {
    if (before) for (const index of this.indexesOf(before)) this.remove(index);
    this.put(name, table, before);
  }

  remove(object: CatalogObject): void {
    this.record(object, undefined);
  }

  /** The indexes on a table. */
  indexesOf(table: CatalogObject): Found<'index'>[] {
    return this.version
      .list('index')
      .filter(({ place, schema }) => place === table.place && schema === table.schema)
      .filter(({ definition }) => foldCase(definition.table) === foldCase(table.name));
  }

  /** Stores how far a statement that changed nothing else has advanced the folder's sequences. */
  async finish(): Promise<void> {
    if (this.ownDraws.isEmpty) return;
    const nextFolder = this.ownDraws.saved.bind(this.ownDraws);
    await this.shared.commit({ changes: [], nextMemory: (latest) => latest, nextFolder });
  }

  private record(before: CatalogObject | undefined, after: CatalogObject | undefined): void {
    if (!this.writing) throw internalError('the catalog was changed outside a change');
    this.writing.record(before, after);
  }

  private async writeIn<Value>(transaction: Transaction, work: () => Promise<Value>): Promise<Value> {
    this.writing = transaction;
    try {
      return await work();
    } finally {
      this.writing = undefined;
    }
  }

  private ownName(written: PlacedPath, { place, schema }: Home): OwnName {
    const name = written.path[written.path.length - 1];
    const key = JSON.stringify([place, foldCase(schema), foldCase(name)]);
    return { ...written, provider: this.provider, place, schema, name, text: shownName({ schema, name }), key };
  }

  /** A table that another system keeps. What is done to it cannot be rolled back, so a transaction may only read it. */
  private locateOutside(written: PlacedPath): TableName | undefined {
    const name = this.outsideName(written);
    if (!name || !this.transaction) return name;
    const change = (): never => {
      const message = `"${name.text}" cannot be changed inside a transaction, as that could not be rolled back`;
      throw new QuernError('UNSUPPORTED', message, { span: name.span, hint: 'change it before BEGIN or after COMMIT' });
    };
    return { ...name, provider: Object.assign(Object.create(name.provider), { change }) };
  }

  private outsideName({ path, span, isLocation }: PlacedPath): TableName | undefined {
    if (isLocation) {
      const provider = new DeltaProvider(this.shared.writers, () => this.isRepeatable);
      const text = withoutCredentials(path[0]);
      return { provider, path, span, isLocation, text, key: `Delta ${text}` };
    }
    if (!isHivePath(path, 'table')) return undefined;
    const key = `Hive ${JSON.stringify(path.map(foldCase))}`;
    return { provider: this.shared.hive, path, span, text: foldCase(path.join('.')), key };
  }
}
