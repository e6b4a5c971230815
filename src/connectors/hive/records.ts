import {
  asList,
  asStruct,
  asText,
  asTextMap,
  flag,
  int32,
  type Struct,
  struct,
  structs,
  text,
  textMap,
  texts,
} from './struct.js';

/* The metastore's structs, by the field numbers of its interface. */

export interface ColumnRecord {
  readonly name: string;
  /** As Hive spells it, such as `array<decimal(9,2)>`. */
  readonly type: string;
}

/** Where the files of a table or partition are, and how they are laid out. */
export interface StorageRecord {
  readonly columns: readonly ColumnRecord[];
  readonly location: string;
  readonly inputFormat: string;
  readonly outputFormat: string;
  readonly serde: string;
  readonly serdeParameters: ReadonlyMap<string, string>;
  /** Rows are spread over files or folders by their values. */
  readonly isBucketed: boolean;
}

export interface TableRecord {
  /** Such as MANAGED_TABLE or VIRTUAL_VIEW. */
  readonly kind: string;
  readonly storage: StorageRecord;
  readonly partitionKeys: readonly ColumnRecord[];
  readonly parameters: ReadonlyMap<string, string>;
}

export interface PartitionRecord {
  readonly values: readonly string[];
  readonly storage: StorageRecord;
}

/** A record as it came from the metastore. */
export type Fetched<Record> = Record & { readonly fields: Struct };

export const PARAMETERS_FIELD = { table: 9, partition: 7 } as const;

function readColumns(columns: readonly Struct[]): ColumnRecord[] {
  return columns.map((column) => ({ name: asText(column[1]), type: asText(column[2]) }));
}

function readStorage(fields: Struct): StorageRecord {
  const serde = asStruct(fields[7]);
  return {
    columns: readColumns(asList(fields[1])),
    location: asText(fields[2]),
    inputFormat: asText(fields[3]),
    outputFormat: asText(fields[4]),
    serde: asText(serde[2]),
    serdeParameters: asTextMap(serde[3]),
    isBucketed: asList(fields[8]).length > 0 || fields[12]?.content === true,
  };
}

export function readTable(fields: Struct): Fetched<TableRecord> {
  return {
    kind: asText(fields[12]),
    storage: readStorage(asStruct(fields[7])),
    partitionKeys: readColumns(asList(fields[8])),
    parameters: asTextMap(fields[PARAMETERS_FIELD.table]),
    fields,
  };
}

export function readPartition(fields: Struct): Fetched<PartitionRecord> {
  return { values: asList<string>(fields[1]), storage: readStorage(asStruct(fields[6])), fields };
}

function columnStructs(columns: readonly ColumnRecord[]): Struct[] {
  return columns.map(({ name, type }) => ({ 1: text(name), 2: text(type) }));
}

function storageStruct(storage: StorageRecord): Struct {
  return {
    1: structs(columnStructs(storage.columns)),
    2: text(storage.location),
    3: text(storage.inputFormat),
    4: text(storage.outputFormat),
    5: flag(false),
    6: int32(-1),
    7: struct({ 2: text(storage.serde), 3: textMap(storage.serdeParameters) }),
    8: texts([]),
    9: structs([]),
    10: textMap([]),
  };
}

export function tableStruct(database: string, name: string, owner: string, table: TableRecord): Struct {
  return {
    1: text(name),
    2: text(database),
    3: text(owner),
    7: struct(storageStruct(table.storage)),
    8: structs(columnStructs(table.partitionKeys)),
    9: textMap(table.parameters),
    12: text(table.kind),
  };
}

export function partitionStruct(database: string, table: string, { values, storage }: PartitionRecord): Struct {
  return { 1: texts(values), 2: text(database), 3: text(table), 6: struct(storageStruct(storage)), 7: textMap([]) };
}
