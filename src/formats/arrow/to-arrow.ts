import type * as Arrow from 'apache-arrow';
import { type Field, MAX_PRECISION, type SqlType, unsignedBytes } from '../../../planner/types.js';
import { memoryOf } from '../../columns/memory.js';
import type { StoredField } from '../binary/stored-field.js';
import { EXTENSION_KEY, JSON_EXTENSION } from './arrays.js';
import type { ResultBatch } from './result.js';
import { type ResultArray, resultArray } from './result-arrays.js';

export type ArrowLibrary = typeof Arrow;

/** Wraps a result's buffers without copying them. The names must differ: apache-arrow confuses repeated ones. */
export async function toArrowTable(schema: readonly Field[], batches: readonly ResultBatch[]): Promise<Arrow.Table> {
  const arrow = await import('apache-arrow');
  const arrowSchema = toArrowSchema(arrow, schema);
  const type = new arrow.Struct(arrowSchema.fields);
  const records = batches.map(({ rowCount, columns, buffer }) => {
    const memory = memoryOf(buffer);
    const children = columns.map((column, index) =>
      toArrowData(arrow, arrowSchema.fields[index].type, resultArray(memory, schema[index], column, rowCount)),
    );
    return new arrow.RecordBatch(arrowSchema, arrow.makeData({ type, length: rowCount, nullCount: 0, children }));
  });
  return new arrow.Table(arrowSchema, records);
}

export function toArrowSchema(arrow: ArrowLibrary, schema: readonly StoredField[]): Arrow.Schema {
  return new arrow.Schema(schema.map((field) => toArrowField(arrow, field)));
}

function toArrowField(arrow: ArrowLibrary, { name, type, standsFor }: StoredField, nullable = true): Arrow.Field {
  const metadata = new Map(type.kind === 'json' ? [[EXTENSION_KEY, JSON_EXTENSION]] : []);
  return new arrow.Field(
    name,
    standsFor ? variantType(arrow, standsFor) : toArrowType(arrow, type),
    nullable,
    metadata,
  );
}

function variantType(arrow: ArrowLibrary, { type, variant }: NonNullable<StoredField['standsFor']>): Arrow.DataType {
  const unit = variant === 'millis' ? arrow.TimeUnit.MILLISECOND : arrow.TimeUnit.SECOND;
  if (type.kind === 'time') return new arrow.Time(unit, 32);
  return new arrow.Timestamp(unit, type.kind === 'timestamptz' ? 'UTC' : null);
}

function toArrowType(arrow: ArrowLibrary, type: SqlType): Arrow.DataType {
  switch (type.kind) {
    case 'null':
      return new arrow.Null();
    case 'boolean':
      return new arrow.Bool();
    case 'utinyint':
    case 'usmallint':
    case 'uinteger':
    case 'ubigint':
      return new [arrow.Uint8, arrow.Uint16, arrow.Uint32, arrow.Uint64][Math.log2(unsignedBytes(type))]();
    case 'enum':
      return new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32(), undefined, true);
    case 'time_ns':
      return new arrow.TimeNanosecond();
    case 'timestamp_ns':
    case 'timestamptz_ns':
      return new arrow.TimestampNanosecond(type.kind === 'timestamptz_ns' ? 'UTC' : null);
    case 'tinyint':
      return new arrow.Int8();
    case 'smallint':
      return new arrow.Int16();
    case 'integer':
      return new arrow.Int32();
    case 'bigint':
      return new arrow.Int64();
    case 'hugeint':
      return new arrow.Decimal(0, MAX_PRECISION, 128);
    case 'decimal':
      return new arrow.Decimal(type.scale, type.precision, 128);
    case 'real':
      return new arrow.Float32();
    case 'double':
      return new arrow.Float64();
    case 'varchar':
    case 'json':
      return new arrow.Utf8();
    case 'blob':
      return new arrow.Binary();
    case 'date':
      return new arrow.DateDay();
    case 'time':
      return new arrow.TimeMicrosecond();
    case 'timestamp':
      return new arrow.TimestampMicrosecond();
    case 'timestamptz':
      return new arrow.TimestampMicrosecond('UTC');
    case 'interval':
      return new arrow.IntervalMonthDayNano();
    case 'list':
      return new arrow.List(toArrowField(arrow, { name: 'item', type: type.element }));
    case 'struct':
      return new arrow.Struct(
        type.fields.map(({ name, type }, index) => toArrowField(arrow, { name: name || `v${index + 1}`, type })),
      );
    case 'map': {
      const key = toArrowField(arrow, { name: 'key', type: type.key }, false);
      const entry = new arrow.Struct([key, toArrowField(arrow, { name: 'value', type: type.value })]);
      return new arrow.Map_(new arrow.Field('entries', entry, false));
    }
  }
}

/** All the batches of a column share one dictionary, which is how the library knows to write it once. */
const labelVectors = new WeakMap<readonly string[], Arrow.Vector>();

function labelVector(arrow: ArrowLibrary, labels: readonly string[]): Arrow.Vector {
  const vector = labelVectors.get(labels) ?? arrow.vectorFromArray(labels, new arrow.Utf8());
  labelVectors.set(labels, vector);
  return vector;
}

function toArrowData(arrow: ArrowLibrary, type: Arrow.DataType, array: ResultArray): Arrow.Data {
  const { length, nullCount, validity: nullBitmap, offsets: valueOffsets, data } = array;
  const children = array.children.map((child, index) => toArrowData(arrow, type.children[index].type, child));
  const dictionary = array.labels && labelVector(arrow, array.labels);
  const parts = { dictionary, length, nullCount, nullBitmap, valueOffsets, data, children, child: children[0] };
  // The library views the bytes as the array that the type calls for. Its typings want to know the type statically.
  return arrow.makeData({ type: type as Arrow.Utf8, ...parts });
}
