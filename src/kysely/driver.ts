import type { CompiledQuery, DatabaseConnection, Driver, QueryResult, TransactionSettings } from 'kysely';
import type { Connection, Quern } from '../index.js';

/** Kysely passes these from version 0.29. */
interface CallOptions {
  readonly signal?: AbortSignal;
}

class QuernConnection implements DatabaseConnection {
  constructor(readonly connection: Connection) {}

  async executeQuery<Row>({ sql, parameters }: CompiledQuery, { signal }: CallOptions = {}): Promise<QueryResult<Row>> {
    const result = await this.connection.query<Row>(sql, parameters, { signal });
    const count = result.rowsInserted + result.rowsUpdated + result.rowsDeleted;
    const isRead = count === 0 && result.columns.length > 0;
    return { rows: result.rows(), numAffectedRows: isRead ? undefined : BigInt(count) };
  }

  /** The engine chooses the size of its batches, and Kysely gives their rows one by one. */
  async *streamQuery<Row>(
    { sql, parameters }: CompiledQuery,
    _chunkSize?: number,
    { signal }: CallOptions = {},
  ): AsyncIterableIterator<QueryResult<Row>> {
    for await (const batch of this.connection.stream<Row>(sql, parameters, { signal })) yield { rows: batch.rows() };
  }
}

async function run({ connection }: QuernConnection, statement: string, savepoint?: string): Promise<void> {
  await connection.query(savepoint === undefined ? statement : `${statement} "${savepoint.replaceAll('"', '""')}"`);
}

/** Connections cost nothing, so each use has a new one, and transactions never wait for a pool. */
export class QuernDriver implements Driver {
  #session?: Quern;

  constructor(private readonly database: Quern | (() => Quern | Promise<Quern>)) {}

  async init(): Promise<void> {
    this.#session = typeof this.database === 'function' ? await this.database() : this.database;
  }

  async acquireConnection(): Promise<DatabaseConnection> {
    return new QuernConnection((this.#session as Quern).connect());
  }

  releaseConnection({ connection }: QuernConnection): Promise<void> {
    return connection.close();
  }

  beginTransaction(
    connection: QuernConnection,
    { isolationLevel, accessMode = 'read write' }: TransactionSettings,
  ): Promise<void> {
    return run(connection, `BEGIN ISOLATION LEVEL ${isolationLevel ?? 'snapshot'}, ${accessMode}`);
  }

  commitTransaction(connection: QuernConnection): Promise<void> {
    return run(connection, 'COMMIT');
  }

  rollbackTransaction(connection: QuernConnection): Promise<void> {
    return run(connection, 'ROLLBACK');
  }

  savepoint(connection: QuernConnection, name: string): Promise<void> {
    return run(connection, 'SAVEPOINT', name);
  }

  rollbackToSavepoint(connection: QuernConnection, name: string): Promise<void> {
    return run(connection, 'ROLLBACK TO', name);
  }

  releaseSavepoint(connection: QuernConnection, name: string): Promise<void> {
    return run(connection, 'RELEASE', name);
  }

  async destroy(): Promise<void> {
    if (typeof this.database === 'function') await this.#session?.close();
  }
}
