import type * as Arrow from 'apache-arrow';
import { QuernError } from '../../../planner/errors.js';
import { type Field, MAX_PRECISION, type SqlType } from '../../../planner/types.js';
import { type StoredField, unsignedBits } from '../binary/stored-field.js';
import { EXTENSION_KEY, JSON_EXTENSION } from './arrays.js';
import type { ResultBatch, ResultColumn } from './result.js';

export type ArrowLibrary = typeof Arrow;

/** Wraps a result's buffers without copying them. The names must differ: apache-arrow confuses repeated ones. */
export async function toArrowTable(schema: readonly Field[], batches: readonly ResultBatch[]): Promise<Arrow.Table> {
  const arrow = await import('apache-arrow');
  const arrowSchema = toArrowSchema(arrow, schema);
  const type = new arrow.Struct(arrowSchema.fields);
  const records = batches.map(({ rowCount, columns }) => {
    const children = columns.map((column, index) =>
      toArrowData(arrow, schema[index], arrowSchema.fields[index].type, column, rowCount),
    );
    return new arrow.RecordBatch(arrowSchema, arrow.makeData({ type, length: rowCount, nullCount: 0, children }));
  });
  return new arrow.Table(arrowSchema, records);
}

export function toArrowSchema(arrow: ArrowLibrary, schema: readonly StoredField[]): Arrow.Schema {
  const fields = schema.map(({ name, type, standsFor }) => {
    const metadata = new Map(type.kind === 'json' ? [[EXTENSION_KEY, JSON_EXTENSION]] : []);
    return new arrow.Field(name, standsFor ? variantType(arrow, standsFor) : toArrowType(arrow, type), true, metadata);
  });
  return new arrow.Schema(fields);
}

function variantType(arrow: ArrowLibrary, { type, variant }: NonNullable<StoredField['standsFor']>): Arrow.DataType {
  if (variant === 'unsigned') return new arrow.Int(false, unsignedBits(type));
  const { SECOND, MILLISECOND, NANOSECOND } = arrow.TimeUnit;
  const unit = variant === 'nanos' ? NANOSECOND : variant === 'millis' ? MILLISECOND : SECOND;
  if (type.kind === 'time') return new arrow.Time(unit, variant === 'nanos' ? 64 : 32);
  return new arrow.Timestamp(unit, type.kind === 'timestamptz' ? 'UTC' : null);
}

function toArrowType(arrow: ArrowLibrary, type: SqlType): Arrow.DataType {
  switch (type.kind) {
    case 'null':
      return new arrow.Null();
    case 'boolean':
      return new arrow.Bool();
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
  }
}

function toArrowData(
  arrow: ArrowLibrary,
  field: Field,
  type: Arrow.DataType,
  column: ResultColumn,
  length: number,
): Arrow.Data {
  if (field.type.kind === 'null') return arrow.makeData({ type: type as Arrow.Null, length });
  const { nullCount, validity: nullBitmap, data } = column;
  const values = arrowValues(field, column);
  const buffers = data ? { valueOffsets: values, data } : { data: values };
  // The library views the bytes as the array that the type calls for. Its typings want to know the type statically.
  return arrow.makeData({ type: type as Arrow.Utf8, length, nullCount, nullBitmap, ...buffers });
}

/** A column's values exactly as Arrow has them. Only intervals must be converted. */
export function arrowValues({ name, type }: Field, { values }: ResultColumn): Uint8Array {
  if (type.kind !== 'interval') return values;
  const converted = values.slice();
  const words = new BigInt64Array(converted.buffer);
  for (let word = 1; word < words.length; word += 2) {
    const nanoseconds = words[word] * 1000n;
    words[word] = nanoseconds;
    if (words[word] !== nanoseconds) {
      throw new QuernError('OVERFLOW', `an interval in column "${name}" has too many hours for Arrow's nanoseconds`, {
        hint: 'cast the column to VARCHAR',
      });
    }
  }
  return converted;
}
