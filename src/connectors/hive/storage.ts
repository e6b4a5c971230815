import { QuernError } from '../../../planner/errors.js';
import type { FormatOptions } from '../../contracts/format.js';
import type { HiveColumn, RowLayout } from '../../formats/hive-text/layout.js';
import type { ColumnRecord, StorageRecord, TableRecord } from './records.js';
import { providerOf } from './spark-schema.js';

export type StoredAs = 'parquet' | 'avro' | 'textfile' | 'sequencefile';

/** How the files of a table or partition are read. */
export type FileLayout =
  | { readonly kind: 'parquet' | 'avro' }
  | {
      readonly kind: 'textfile' | 'sequencefile';
      readonly rows: RowLayout;
      readonly headerLines: number;
      readonly encoding: string;
    }
  /** Read by Quern's own format of that name, and never written. */
  | { readonly kind: 'csv' | 'jsonl'; readonly options: FormatOptions };

const HIVE = 'org.apache.hadoop.hive.';
const LAZY_SIMPLE = `${HIVE}serde2.lazy.LazySimpleSerDe`;

const CLASSES: Readonly<Record<StoredAs, Pick<StorageRecord, 'inputFormat' | 'outputFormat' | 'serde'>>> = {
  parquet: {
    inputFormat: `${HIVE}ql.io.parquet.MapredParquetInputFormat`,
    outputFormat: `${HIVE}ql.io.parquet.MapredParquetOutputFormat`,
    serde: `${HIVE}ql.io.parquet.serde.ParquetHiveSerDe`,
  },
  avro: {
    inputFormat: `${HIVE}ql.io.avro.AvroContainerInputFormat`,
    outputFormat: `${HIVE}ql.io.avro.AvroContainerOutputFormat`,
    serde: `${HIVE}serde2.avro.AvroSerDe`,
  },
  textfile: {
    inputFormat: 'org.apache.hadoop.mapred.TextInputFormat',
    outputFormat: `${HIVE}ql.io.HiveIgnoreKeyTextOutputFormat`,
    serde: LAZY_SIMPLE,
  },
  sequencefile: {
    inputFormat: 'org.apache.hadoop.mapred.SequenceFileInputFormat',
    outputFormat: `${HIVE}ql.io.HiveSequenceFileOutputFormat`,
    serde: LAZY_SIMPLE,
  },
};

/** What Hive puts between the items of the deeper levels. */
const DEEP_SEPARATORS = '\x04\x05\x06\x07\x08\x0b\x0e\x0f\x10\x11\x12\x13\x14\x15\x16\x17\x18\x19\x1a\x1c\x1d\x1e\x1f';
const REFUSED_PROPERTIES =
  /^(?:skip\.footer\.line\.count|timestamp\.formats|parquet\.column\.index\.access|hive\.lazysimple\.extended_boolean_literal)$/;
const BASE64_PROPERTY = 'hive.serialization.decode.binary.as.base64';

function unsupportedTable(label: string, problem: string, hint?: string): QuernError {
  return new QuernError('UNSUPPORTED', `${label} ${problem}, which is not supported`, { hint });
}

export function storedAs(name: string): StoredAs {
  const lowerCase = name.toLowerCase().replace(/^text$/, 'textfile');
  if (Object.hasOwn(CLASSES, lowerCase)) return lowerCase as StoredAs;
  throw new QuernError('UNSUPPORTED', `a Hive table cannot be stored as ${name.toUpperCase()}`, {
    hint: `use ${Object.keys(CLASSES).join(', ')}`,
  });
}

export function isAvro({ serde }: StorageRecord): boolean {
  return serde === CLASSES.avro.serde;
}

/** Text is given an escape, so that it can hold any value. */
export function newStorage(format: StoredAs, columns: readonly ColumnRecord[], location: string): StorageRecord {
  const serdeParameters = new Map([['serialization.format', '1']]);
  if (CLASSES[format].serde === LAZY_SIMPLE)
    serdeParameters.set('escape.delim', '\\').set('serialization.escape.crlf', 'true');
  return { ...CLASSES[format], columns, location, serdeParameters, isBucketed: false };
}

/** Hadoop writes a local path as `file:/data`, with nothing escaped. */
export function pathOf(location: string): string {
  return location.replace(/^file:(?:\/\/(?=\/))?/, '').replace(/(?<=[^/])\/+$/, '');
}

/** Refuses by name a table whose files are not simply its rows. */
export function checkKind(label: string, { kind, parameters }: TableRecord): void {
  if (kind.endsWith('VIEW')) throw unsupportedTable(label, 'is a Hive view', 'make it again with CREATE VIEW');
  if (parameters.get('transactional')?.toLowerCase() === 'true')
    throw unsupportedTable(label, 'is a transactional (ACID) table');
  const handler = parameters.get('table_type') ?? parameters.get('storage_handler');
  if (handler) throw unsupportedTable(label, `is kept by ${handler}`);
}

function rowLayout(label: string, columns: readonly HiveColumn[], properties: ReadonlyMap<string, string>): RowLayout {
  // A mark is a byte's number, or else the first character of the text.
  const mark = (...names: string[]): string | undefined => {
    const value = names.map((name) => properties.get(name)).find(Boolean);
    if (value === undefined) return undefined;
    const code = /^-?\d{1,3}$/.test(value) && Number(value) < 128 ? Number(value) : value.charCodeAt(0);
    if (code < 0 || code > 127) throw unsupportedTable(label, `has a ${names[0]} beyond ASCII`);
    return String.fromCharCode(code);
  };
  const isSet = (name: string): boolean => properties.get(name)?.toLowerCase() === 'true';
  const separators = [
    mark('field.delim', 'serialization.format') ?? '\x01',
    // Hive misspelt this one until version 3.
    mark('collection.delim', 'colelction.delim') ?? '\x02',
    mark('mapkey.delim') ?? '\x03',
  ];
  return {
    columns,
    separators: separators.join('') + DEEP_SEPARATORS,
    escape: mark('escape.delim') ?? (properties.has('escape.delim') ? '\\' : undefined),
    escapesLineBreaks: isSet('serialization.escape.crlf'),
    nullText: properties.get('serialization.null.format') ?? '\\N',
    lastTakesRest: isSet('serialization.last.column.takes.rest'),
  };
}

function sparkLayout(label: string, provider: string, storage: StorageRecord): FileLayout {
  if (provider === 'parquet' || provider === 'avro') return { kind: provider };
  if (provider !== 'csv' && provider !== 'json')
    throw unsupportedTable(label, `is stored as ${provider.toUpperCase()}`);
  const options = new Map([...storage.serdeParameters].map(([name, value]) => [name.toLowerCase(), value]));
  const other = [...options.keys()].find(
    (name) => !/^(?:path|serialization\.format|compression|header|sep|delimiter)$/.test(name),
  );
  if (other) throw unsupportedTable(label, `has Spark's option ${other}`);
  if (provider === 'json') return { kind: 'jsonl', options: {} };
  const separator = options.get('sep') ?? options.get('delimiter') ?? ',';
  const header = options.get('header') ?? false;
  const fixed = {
    quote: '"',
    escape: '\\',
    quoted_nulls: true,
    null_padding: true,
    trim: false,
    skip: 0,
    encoding: 'utf-8',
  };
  return { kind: 'csv', options: { ...fixed, separator, header } };
}

/** `storage` is the table's own or a partition's, and `columns` are those in its files. */
export function layoutOf(
  label: string,
  table: TableRecord,
  storage: StorageRecord,
  columns: readonly HiveColumn[],
): FileLayout {
  const provider = providerOf(table);
  if (provider) return sparkLayout(label, provider, table.storage);
  const { inputFormat, serde } = storage;
  if (/\.orc\./i.test(inputFormat + serde)) throw unsupportedTable(label, 'is stored as ORC', 'convert it to Parquet');
  const kind = (Object.keys(CLASSES) as StoredAs[]).find((format) => CLASSES[format].inputFormat === inputFormat);
  if (!kind) throw unsupportedTable(label, `is read by ${inputFormat}`);
  if (serde !== CLASSES[kind].serde) throw unsupportedTable(label, `has the SerDe ${serde}`);
  const properties = new Map([...storage.serdeParameters, ...table.parameters]);
  const refused = [...properties].find(
    ([name, value]) => REFUSED_PROPERTIES.test(name) && !/^(?:0|false)$/i.test(value),
  );
  if (refused) throw unsupportedTable(label, `has the property ${refused[0]}`);
  if (kind === 'parquet' || kind === 'avro') return { kind };
  if (kind === 'textfile' && (properties.get('textinputformat.record.delimiter') ?? '\n') !== '\n') {
    throw unsupportedTable(label, 'has the property textinputformat.record.delimiter');
  }
  if (
    properties.get(BASE64_PROPERTY)?.toLowerCase() === 'false' &&
    storage.columns.some(({ type }) => /\bbinary\b/i.test(type))
  ) {
    throw unsupportedTable(label, `has turned ${BASE64_PROPERTY} off`);
  }
  const headerLines = Number(properties.get('skip.header.line.count') ?? 0);
  if (!Number.isInteger(headerLines) || headerLines < 0 || headerLines > 100) {
    throw unsupportedTable(label, 'has a skip.header.line.count beyond 0 to 100');
  }
  const encoding = properties.get('serialization.encoding') ?? 'utf-8';
  return { kind, rows: rowLayout(label, columns, properties), headerLines, encoding };
}
