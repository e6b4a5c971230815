import type { TableStatistics } from '../../../planner/catalog.js';
import type { Field } from '../../../planner/types.js';
import { compareDatums, type Datum } from '../../../planner/values/index.js';
import type { FileEntry } from '../../contracts/file-system.js';
import type { Scan, ScanFilter, ScanRequest } from '../../contracts/source.js';
import type { ThreadContext } from '../../contracts/thread.js';
import type { FileSource } from '../../formats/files/api.js';
import { mapFiles } from '../../formats/files/map-files.js';
import { Spool } from '../../formats/files/spool.js';
import type { Member, Origin } from '../../formats/files/union.js';
import { scanUnion } from '../../formats/files/union-scan.js';
import type { ConnectorContext } from '../connector.js';
import type { TableAddress } from './address.js';
import { withAvroSchema } from './avro-schema.js';
import { dataFiles, FileOpener, keepingFilters } from './files.js';
import { Metastore } from './metastore.js';
import { datumsIn, valuesIn } from './partition-names.js';
import type { PartitionRecord } from './records.js';
import { layoutOf } from './storage.js';
import { describeTable, type HiveTable, unknownTable } from './table.js';
import { isPadded, withoutPadding } from './unpad.js';

/** Stands in where the metastore has no count. */
const BYTES_IN_A_ROW = 50;

function mayPass(value: Datum | null, { min, max, values }: ScanFilter): boolean {
  if (value === null || (values && !values.some((listed) => compareDatums(value, listed) === 0))) return false;
  return (min === undefined || compareDatums(value, min) >= 0) && (max === undefined || compareDatums(value, max) <= 0);
}

/** The partitions that a table had when a statement began. Only those that a scan may need are listed and opened. */
class HiveSource implements FileSource {
  readonly schema: readonly Field[];
  readonly sampled = false;
  readonly columnNotes = new Map<string, never>();
  statistics: TableStatistics = { rows: 0 };
  private readonly spool: Spool;
  /** By name. A statement may scan a table several times, and must see the same files each time. */
  private readonly opened = new Map<string, Member[]>();
  private readonly listings: (readonly FileEntry[])[] = [];

  /** A table without partition keys has one partition, whose name is empty. */
  constructor(
    private readonly address: TableAddress,
    private readonly table: HiveTable,
    private readonly names: readonly string[],
    private readonly context: ConnectorContext,
  ) {
    this.schema = table.schema;
    this.spool = new Spool(context.tempDir, context.signal);
  }

  async estimate(): Promise<void> {
    const { record, storedCount } = this.table;
    if (record.partitionKeys.length === 0) {
      const [members] = await this.membersOf(this.names);
      this.statistics = { rows: members.reduce((sum, { table }) => sum + table.statistics.rows, 0) };
      return;
    }
    const [last] = await this.partitions(this.names.slice(-1));
    // The query may never need this partition, so it must not fail for its sake.
    const [files = []] = last ? await dataFiles([last.storage.location], this.context).catch(() => []) : [];
    const bytes = files.reduce((sum, { size }) => sum + size, 0);
    const values = this.names.map(valuesIn);
    const columns = this.schema.map((_, column) =>
      column < storedCount
        ? undefined
        : { distinct: new Set(values.map((texts) => texts[column - storedCount])).size || 1 },
    );
    this.statistics = { rows: Math.ceil(bytes / BYTES_IN_A_ROW + 1) * this.names.length, columns };
  }

  /** A partition that cannot be listed is reported when it is read. */
  readonly files = async (extent: 'opened' | 'all'): Promise<FileEntry[]> => {
    if (extent === 'opened') return this.listings.flat();
    const list = ({ storage }: PartitionRecord): Promise<FileEntry[][]> =>
      dataFiles([storage.location], this.context).catch(() => []);
    return (await mapFiles(await this.partitions(this.names), list, this.context.signal)).flat(2);
  };

  async scan(request: ScanRequest, thread: ThreadContext): Promise<Scan> {
    const { storedCount } = this.table;
    const onKeys = request.filters.filter(({ column }) => column >= storedCount);
    const names = this.names.filter((name) => {
      const values = this.keyValues(valuesIn(name));
      return onKeys.every((filter) => mayPass(values[filter.column - storedCount], filter));
    });
    const members = (await this.membersOf(names)).flat();
    const unpadded = keepingFilters(request, ({ column }) => !this.isPadded(column));
    const scan = await scanUnion({ schema: this.schema, members }, unpadded, thread);
    return withoutPadding(
      scan,
      request.columns.map((column) => this.table.columns[column].type),
    );
  }

  takeNotices(): string[] {
    return [];
  }

  async widen(): Promise<undefined> {}

  async inferFromWholeInput(): Promise<FileSource> {
    return this;
  }

  /** Each statement asks the metastore afresh. */
  async isStale(): Promise<boolean> {
    return true;
  }

  close(): Promise<void> {
    return this.spool.close();
  }

  private isPadded(column: number): boolean {
    return isPadded(this.table.columns[column].type);
  }

  private keyValues(texts: readonly string[]): (Datum | null)[] {
    const { storedCount } = this.table;
    const trimmed = texts.map((text, index) => (this.isPadded(storedCount + index) ? text.replace(/ +$/, '') : text));
    return datumsIn(this.schema.slice(storedCount), trimmed);
  }

  private async partitions(names: readonly string[]): Promise<PartitionRecord[]> {
    const { record } = this.table;
    if (names.length === 0) return [];
    if (record.partitionKeys.length === 0) return [{ values: [], storage: record.storage }];
    return Metastore.use(this.address, this.context.signal, (metastore) => metastore.partitions(names));
  }

  private async membersOf(names: readonly string[]): Promise<Member[][]> {
    const keyOf = (name: string): string => JSON.stringify(valuesIn(name));
    const partitions = await this.partitions(names.filter((name) => !this.opened.has(keyOf(name))));
    const files = await dataFiles(
      partitions.map(({ storage }) => storage.location),
      this.context,
    );
    const open = async (partition: PartitionRecord, index: number): Promise<void> => {
      this.opened.set(JSON.stringify(partition.values), await this.openPartition(partition, files[index]));
    };
    await mapFiles(partitions, open, this.context.signal);
    return names.map((name) => this.opened.get(keyOf(name)) ?? []);
  }

  private async openPartition({ values, storage }: PartitionRecord, files: readonly FileEntry[]): Promise<Member[]> {
    const { label, record, columns, storedCount, avro } = this.table;
    const fields = this.schema.slice(0, storedCount);
    const layout = layoutOf(label, record, storage, columns.slice(0, storedCount));
    const keys = this.keyValues(values).map((value): Origin => ({ value }));
    const opener = new FileOpener(this.context, this.spool);
    this.listings.push(files);
    return mapFiles(
      files.filter(({ size }) => size > 0),
      async (entry) => {
        const table = await opener.open(entry, layout, fields);
        const names = table.schema.map(({ name }) => name.toLowerCase());
        const origins = fields.map(({ name }, index): Origin => {
          const own = avro?.[index];
          const stored = [name.toLowerCase(), ...(own?.aliases ?? [])].find((known) => names.includes(known));
          return stored === undefined ? { value: own?.defaultValue() ?? null } : { column: names.indexOf(stored) };
        });
        return { path: entry.path, table, origins: [...origins, ...keys] };
      },
      this.context.signal,
    );
  }
}

export async function openHiveTable(address: TableAddress, context: ConnectorContext): Promise<FileSource> {
  const source = await Metastore.use(address, context.signal, async (metastore) => {
    const record = await metastore.table();
    if (!record) throw unknownTable(address);
    const table = describeTable(address.label, await withAvroSchema(address.label, record, context));
    const names = table.record.partitionKeys.length === 0 ? [''] : await metastore.partitionNames();
    return new HiveSource(address, table, names, context);
  });
  try {
    await source.estimate();
    return source;
  } catch (error) {
    await source.close();
    throw error;
  }
}
