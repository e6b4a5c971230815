import { commonType, matchChildren } from '../../../planner/coercion.js';
import { QuernError } from '../../../planner/errors.js';
import {
  childTypes,
  type Field,
  inMicroseconds,
  isNested,
  isNumber,
  type NestedType,
  type SqlType,
  sameType,
  someType,
  TIMESTAMP,
  TIMESTAMP_NS,
  typeName,
} from '../../../planner/types.js';
import type { FolderMode } from '../../contracts/file-system.js';
import type { Sink } from '../../contracts/sink.js';
import type { Writer } from '../../contracts/writer.js';
import { avroOutputFormat } from '../../formats/avro/format.js';
import { hiveSequenceWriter, hiveTextWriter } from '../../formats/hive-text/writer.js';
import { PartitionedSink } from '../../formats/output/partitioned-sink.js';
import { fileSink } from '../../formats/output/path-sink.js';
import { parquetOutputFormat } from '../../formats/parquet/format.js';
import type { ConnectorContext } from '../connector.js';
import { alreadyExists } from '../records/rows.js';
import type { TableAddress } from './address.js';
import type { ColumnSource, Conforming, CountedPart } from './conform.js';
import { Metastore } from './metastore.js';
import { designTable, qualified, type TableDesign } from './new-table.js';
import { TableOutput } from './output.js';
import { layoutOf, pathOf, storedAs } from './storage.js';
import { describeTable, type HiveTable } from './table.js';
import { relabelled, withInstants } from './types.js';

export interface HiveWrite extends TableDesign {
  readonly mode: FolderMode;
  /** The folder of a partition that is to be written even if it gets no rows. */
  readonly partition?: string;
  readonly onRows?: (count: number) => void;
}

function unwritable(label: string, reason: string): QuernError {
  return new QuernError('UNSUPPORTED', `cannot write ${label}: ${reason}`);
}

async function writerFor({
  label,
  record,
  columns,
  schema,
  storedCount,
}: HiveTable): Promise<{ writer: Writer; extension: string }> {
  if (record.storage.isBucketed) throw unwritable(label, 'it is bucketed or skewed');
  const layout = layoutOf(label, record, record.storage, columns.slice(0, storedCount));
  const stored = schema.slice(0, storedCount);
  switch (layout.kind) {
    case 'parquet': {
      // Spark takes only an instant for a timestamp.
      const fields = stored.map(({ name, type }) => ({ name, type: withInstants(type) }));
      return { writer: await parquetOutputFormat.createWriter(fields, {}), extension: '.parquet' };
    }
    case 'avro': {
      const names = [...record.parameters.keys(), ...record.storage.serdeParameters.keys()];
      if (names.some((name) => name.startsWith('avro.schema.')))
        throw unwritable(label, 'it has an Avro schema of its own');
      const has = (test: (part: SqlType) => boolean): boolean => stored.some(({ type }) => someType(type, test));
      if (has((part) => part.kind === 'map' && part.key.kind !== 'varchar'))
        throw unwritable(label, "the keys of a map in Hive's Avro must be text");
      if (has(({ kind }) => kind === 'timestamp'))
        throw unwritable(label, "Hive's Avro has only milliseconds for a TIMESTAMP");
      return { writer: await avroOutputFormat.createWriter(stored, {}), extension: '.avro' };
    }
    case 'textfile':
      if (!/^utf-?8$/i.test(layout.encoding)) throw unwritable(label, 'its text is not UTF-8');
      return { writer: hiveTextWriter(layout.rows, layout.headerLines), extension: '' };
    case 'sequencefile':
      if (layout.headerLines > 0) throw unwritable(label, 'its SequenceFiles have header rows');
      return { writer: hiveSequenceWriter(layout.rows), extension: '' };
    default:
      throw unwritable(label, `it is one of Spark's ${layout.kind} tables`);
  }
}

/** A struct's fields are matched as columns are. A map's keys are only widened, so that they stay unique. */
function canConvertParts(from: NestedType, to: NestedType): boolean {
  const [sources, given] = [matchChildren(from, to), childTypes(from)];
  if (sources?.length !== given.length || sources.includes(-1)) return false;
  if (from.kind === 'map' && to.kind === 'map' && to.key.kind !== 'varchar') {
    const widened = commonType(inMicroseconds(from.key), to.key);
    if (!widened || !sameType(widened, to.key)) return false;
  }
  return childTypes(to).every((type, index) => canConvert(given[sources[index]], type));
}

function canConvert(from: SqlType, to: SqlType): boolean {
  if (isNested(from) && isNested(to)) return canConvertParts(from, to);
  if (sameType(inMicroseconds(from), to) || from.kind === 'null' || (isNumber(from) && isNumber(to))) return true;
  return from.kind === 'varchar' || to.kind === 'varchar' || (from.kind === 'date' && to.kind === 'timestamp');
}

/** An instant is stored as its time in UTC. */
const IN_UTC: Partial<Record<SqlType['kind'], SqlType>> = { timestamptz: TIMESTAMP, timestamptz_ns: TIMESTAMP_NS };

/** Columns are matched by name. */
function columnSources({ label, columns, schema, storedCount }: HiveTable, fields: readonly Field[]): ColumnSource[] {
  const names = fields.map(({ name }) => name.toLowerCase());
  const hint = `its columns are ${schema.map(({ name }) => name).join(', ')}`;
  const extra = names.find(
    (name, index) => names.indexOf(name) < index || !schema.some((field) => field.name.toLowerCase() === name),
  );
  if (extra) throw new QuernError('UNKNOWN_COLUMN', `${label} has no place for the column "${extra}"`, { hint });
  return schema.map(({ name, type: to }, index) => {
    const position = names.indexOf(name.toLowerCase());
    if (position < 0)
      throw new QuernError('UNKNOWN_COLUMN', `the result lacks the column "${name}" of ${label}`, { hint });
    const given = fields[position].type;
    const from = relabelled(given, to, (leaf, { kind }) => (kind === 'timestamp' && IN_UTC[leaf.kind]) || leaf);
    if (!canConvert(from, to)) {
      throw new QuernError(
        'TYPE_MISMATCH',
        `the column "${name}" of ${label} is ${typeName(to)}, not ${typeName(from)}`,
      );
    }
    return {
      name,
      position,
      from,
      to,
      declared: columns[index].type,
      isKey: index >= storedCount,
    };
  });
}

/** What the user said of a table that exists has to be so. */
function checkDesign(
  { label, record, schema, storedCount }: HiveTable,
  { partitionBy, format, location }: TableDesign,
): void {
  const keys = schema.slice(storedCount).map(({ name }) => name.toLowerCase());
  const differs = (option: string): QuernError =>
    new QuernError('INVALID_OPTION', `${label} exists already, and the option ${option} cannot change it`);
  if (partitionBy.length > 0 && String(partitionBy).toLowerCase() !== String(keys)) throw differs('partition_by');
  if (format !== undefined && storedAs(format) !== layoutOf(label, record, record.storage, []).kind)
    throw differs('format');
  if (location !== undefined && pathOf(qualified(location)) !== pathOf(record.storage.location))
    throw differs('location');
}

export function openHiveSink(address: TableAddress, write: HiveWrite, context: ConnectorContext): Promise<Sink> {
  return Metastore.use(address, context.signal, async (metastore) => {
    const { mode } = write;
    const existing = await metastore.table();
    if (existing && mode === 'error') throw alreadyExists(address.label);
    const table = describeTable(address.label, existing ?? (await designTable(address, write, metastore, context)));
    if (existing) checkDesign(table, write);
    const { writer, extension } = await writerFor(table);
    const columns = columnSources(table, write.fields);
    const run = `${Date.now().toString(36)}${crypto.randomUUID().slice(0, 8)}`;
    const fileName = (number: number): string => `part-${run}-${String(number).padStart(5, '0')}${extension}`;
    const output = await TableOutput.open({ address, table, existing, mode, context }, metastore);
    const keys = [...table.schema.keys()].slice(table.storedCount);
    const commit = async (): Promise<void> => {
      if (write.partition !== undefined && !output.hasFiles) {
        await fileSink(await output.createFile(`${write.partition}/${fileName(0)}`), writer).commit();
      }
      await output.commit();
    };
    const abort = (): Promise<void> => output.abort();
    try {
      const folder = { createFile: (name: string) => output.createFile(name), commit, abort };
      const sink: Sink =
        keys.length > 0
          ? new PartitionedSink(folder, writer, { schema: table.schema, keys }, fileName)
          : fileSink(await output.createFile(fileName(0)), writer);
      return {
        encoder: {
          name: 'conform',
          options: { inner: sink.encoder as Conforming['inner'], columns } satisfies Conforming,
        },
        batchRows: sink.batchRows,
        write(counted) {
          const { rowCount, part } = counted as CountedPart;
          write.onRows?.(rowCount);
          return sink.write(part);
        },
        async commit() {
          await sink.commit();
          if (keys.length === 0) await commit();
        },
        abort,
      };
    } catch (error) {
      await abort();
      throw error;
    }
  });
}
