import { type ErrorCode, QuernError } from '../../../planner/errors.js';
import type { TableAddress } from './address.js';
import { MetastoreConnection, type Reply } from './connection.js';
import {
  type Fetched,
  PARAMETERS_FIELD,
  type PartitionRecord,
  partitionStruct,
  readPartition,
  readTable,
  type TableRecord,
  tableStruct,
} from './records.js';
import {
  asList,
  asStruct,
  asText,
  asTextMap,
  flag,
  int16,
  type Struct,
  struct,
  structs,
  text,
  textMap,
  texts,
  type Value,
} from './struct.js';

/** As many as Hive's own client asks for at once. */
const PARTITIONS_IN_A_CALL = 300;
/** Hive and Spark answer some queries from these alone, so they must not outlive the rows that they count. */
const STATISTICS = /^(?:COLUMN_STATS_ACCURATE|numRows|rawDataSize|numFiles|totalSize|spark\.sql\.statistics\..*)$/;

function inBatches<Item>(items: readonly Item[]): Item[][] {
  const count = Math.ceil(items.length / PARTITIONS_IN_A_CALL);
  return Array.from({ length: count }, (_, index) =>
    items.slice(index * PARTITIONS_IN_A_CALL, (index + 1) * PARTITIONS_IN_A_CALL),
  );
}

/** The struct less its statistics, or nothing if it has none. */
function withoutStatistics(fields: Struct, field: number): Struct[] {
  const parameters = [...asTextMap(fields[field])];
  const kept = parameters.filter(([name]) => !STATISTICS.test(name));
  return kept.length === parameters.length ? [] : [{ ...fields, [field]: textMap(kept) }];
}

/** What the metastore knows of one table, or of its database. Calls that change something are not cut short. */
export class Metastore {
  private constructor(
    private readonly address: TableAddress,
    private readonly connection: MetastoreConnection,
    private readonly signal: AbortSignal,
  ) {}

  static async use<Result>(
    address: TableAddress,
    signal: AbortSignal,
    work: (metastore: Metastore) => Promise<Result>,
  ): Promise<Result> {
    const connection = await MetastoreConnection.open(address);
    try {
      return await work(new Metastore(address, connection, signal));
    } finally {
      connection.close();
    }
  }

  async databaseLocation(): Promise<string> {
    const { database } = this.address;
    const reply = await this.connection.call('get_database', { 1: text(database) }, this.signal);
    if (reply.fields?.[1]) throw new QuernError('UNKNOWN_TABLE', `the Hive metastore has no database "${database}"`);
    return asText(asStruct(this.resultOf(reply))[3]);
  }

  async tableNames(): Promise<readonly string[]> {
    await this.databaseLocation();
    return asList<string>(await this.ask('get_all_tables', { 1: text(this.address.database) })).toSorted();
  }

  async table(): Promise<Fetched<TableRecord> | undefined> {
    // Hive 4 has only the first of these methods, and versions before 2.3 only the second.
    const modern = await this.connection.call('get_table_req', { 1: struct(this.names) }, this.signal);
    const reply = modern.fields ? modern : await this.connection.call('get_table', this.names, this.signal);
    if (reply.fields?.[2]) return undefined;
    const result = asStruct(this.resultOf(reply));
    return readTable(modern.fields ? asStruct(result[1]) : result);
  }

  /** Each is `key=value/key=value`, escaped. */
  async partitionNames(): Promise<readonly string[]> {
    return asList<string>(await this.ask('get_partition_names', { ...this.names, 3: int16(-1) }));
  }

  /** Those of them that exist, in any order. */
  async partitions(names: readonly string[]): Promise<Fetched<PartitionRecord>[]> {
    const found: Fetched<PartitionRecord>[] = [];
    for (const batch of inBatches(names)) {
      const result = await this.ask('get_partitions_by_names', { ...this.names, 3: texts(batch) });
      found.push(...asList<Struct>(result).map(readPartition));
    }
    return found;
  }

  async createTable(table: TableRecord, owner: string): Promise<void> {
    const { database, table: name, label } = this.address;
    const reply = await this.connection.call('create_table', { 1: struct(tableStruct(database, name, owner, table)) });
    if (!reply.fields?.[1]) this.resultOf(reply);
    else if (!reply.isRepeat) throw new QuernError('ALREADY_EXISTS', `table ${label} already exists`);
  }

  /** The metastore deletes the files of a managed table. */
  async dropTable(): Promise<void> {
    this.checkDropped(await this.connection.call('drop_table', { ...this.names, 3: flag(true) }));
  }

  async addPartitions(partitions: readonly PartitionRecord[]): Promise<void> {
    const { database, table } = this.address;
    for (const batch of inBatches(partitions)) {
      const parts = structs(batch.map((partition) => partitionStruct(database, table, partition)));
      const request = struct({ ...this.names, 3: parts, 4: flag(true), 5: flag(false) });
      this.resultOf(await this.connection.call('add_partitions_req', { 1: request }));
    }
  }

  /** Their files stay. */
  async dropPartitions(names: readonly string[]): Promise<void> {
    for (const name of names) {
      this.checkDropped(
        await this.connection.call('drop_partition_by_name', { ...this.names, 3: text(name), 4: flag(false) }),
      );
    }
  }

  async forgetStatistics(table: Fetched<TableRecord>, partitions: readonly Fetched<PartitionRecord>[]): Promise<void> {
    // Without this, the metastore would at once count the files that are about to change.
    const context = struct({ 1: textMap([['DO_NOT_UPDATE_STATS', 'true']]) });
    for (const changed of withoutStatistics(table.fields, PARAMETERS_FIELD.table)) {
      await this.ask('alter_table_with_environment_context', { ...this.names, 3: struct(changed), 4: context });
    }
    const changed = partitions.flatMap(({ fields }) => withoutStatistics(fields, PARAMETERS_FIELD.partition));
    for (const batch of inBatches(changed)) {
      await this.ask('alter_partitions_with_environment_context', { ...this.names, 3: structs(batch), 4: context });
    }
  }

  private get names(): Struct {
    return { 1: text(this.address.database), 2: text(this.address.table) };
  }

  private async ask(method: string, parameters: Struct): Promise<Value | undefined> {
    return this.resultOf(await this.connection.call(method, parameters, this.signal));
  }

  private checkDropped(reply: Reply): void {
    if (!reply.fields?.[1]) this.resultOf(reply);
  }

  private resultOf({ fields }: Reply): Value | undefined {
    const fail = (code: ErrorCode, reason: string): never => {
      throw new QuernError(code, `the Hive metastore refused a request about ${this.address.label}: ${reason}`);
    };
    if (!fields) return fail('UNSUPPORTED', 'its version is not supported');
    const exception = Object.entries(fields).find(([id]) => id !== '0')?.[1];
    return exception ? fail('IO_ERROR', asText(asStruct(exception)[1]).split('\n')[0]) : fields[0];
  }
}
