import { internalError } from '../../../../planner/errors.js';
import { asDecimal, type SqlType, unsignedBytes } from '../../../../planner/types.js';
import { DURATION_BYTES } from '../../binary/duration.js';
import type { StoredField } from '../../binary/stored-field.js';
import { Converted, Logical, Physical, Unit } from '../codes.js';
import { Element, type LeafConversion } from '../footer/leaf-types.js';
import { type Fields, Int8 } from './thrift-writer.js';

export interface StoredType {
  readonly physical: number;
  /** The bytes of a plain value, or 0 if each comes with its length. */
  readonly width: number;
  readonly reading: LeafConversion;
  readonly logical?: Fields;
  readonly converted?: number;
}

const INT32: StoredType = { physical: Physical.int32, width: 4, reading: 'signed' };
const INT64: StoredType = { physical: Physical.int64, width: 8, reading: 'signed' };
const INT128: StoredType = { physical: Physical.fixed, width: 16, reading: 'bigEndian' };
const BYTES: StoredType = { physical: Physical.bytes, width: 0, reading: 'bytes' };

const inMicros = (isInstant: boolean): Fields => ({ 1: isInstant, 2: { [Unit.micros]: {} } });
const inNanos = (isInstant: boolean): Fields => ({ 1: isInstant, 2: { [Unit.nanos]: {} } });
const signedOf = (bits: number): Fields => ({ [Logical.integer]: { 1: new Int8(bits), 2: true } });

export function storedType(type: SqlType): StoredType {
  switch (type.kind) {
    case 'null':
      return { ...INT32, logical: { [Logical.null]: {} } };
    case 'boolean':
      return { physical: Physical.boolean, width: 1, reading: 'boolean' };
    case 'tinyint':
      return { ...INT32, logical: signedOf(8), converted: Converted.int8 };
    case 'smallint':
      return { ...INT32, logical: signedOf(16), converted: Converted.int16 };
    case 'utinyint':
    case 'usmallint':
    case 'uinteger':
    case 'ubigint': {
      const bytes = unsignedBytes(type);
      const logical = { [Logical.integer]: { 1: new Int8(8 * bytes), 2: false } };
      return {
        ...(bytes < 8 ? INT32 : INT64),
        reading: 'unsigned',
        logical,
        converted: Converted.uint8 + Math.log2(bytes),
      };
    }
    case 'integer':
      return INT32;
    case 'bigint':
      return INT64;
    case 'hugeint':
    case 'decimal': {
      const { precision, scale } = asDecimal(type);
      const integer = precision <= 9 ? INT32 : precision <= 18 ? INT64 : INT128;
      return { ...integer, logical: { [Logical.decimal]: { 1: scale, 2: precision } }, converted: Converted.decimal };
    }
    case 'real':
      return { physical: Physical.float, width: 4, reading: 'float' };
    case 'double':
      return { physical: Physical.double, width: 8, reading: 'float' };
    case 'varchar':
      return { ...BYTES, logical: { [Logical.string]: {} }, converted: Converted.string };
    case 'json':
      return { ...BYTES, logical: { [Logical.json]: {} }, converted: Converted.json };
    case 'blob':
      return BYTES;
    case 'date':
      return { ...INT32, logical: { [Logical.date]: {} }, converted: Converted.date };
    case 'time':
      return { ...INT64, logical: { [Logical.time]: inMicros(false) }, converted: Converted.timeMicros };
    case 'timestamp':
    case 'timestamptz': {
      const logical = { [Logical.timestamp]: inMicros(type.kind === 'timestamptz') };
      return { ...INT64, logical, converted: Converted.timestampMicros };
    }
    case 'time_ns':
      return { ...INT64, logical: { [Logical.time]: inNanos(false) } };
    case 'timestamp_ns':
    case 'timestamptz_ns':
      return { ...INT64, logical: { [Logical.timestamp]: inNanos(type.kind === 'timestamptz_ns') } };
    case 'interval':
      return { physical: Physical.fixed, width: DURATION_BYTES, reading: 'duration', converted: Converted.interval };
    default:
      throw internalError(`${type.kind} cannot be written`);
  }
}

/** What tells readers the meaning of an integer that carries another engine's type. */
function annotationOf({
  type,
  variant,
}: NonNullable<StoredField['standsFor']>): Pick<StoredType, 'logical' | 'converted'> {
  if (variant === 'uuid') return { logical: { [Logical.uuid]: {} } };
  const unit = { 1: type.kind === 'timestamptz', 2: { [Unit.millis]: {} } };
  return type.kind === 'time'
    ? { logical: { [Logical.time]: unit }, converted: Converted.timeMillis }
    : { logical: { [Logical.timestamp]: unit }, converted: Converted.timestampMillis };
}

export function schemaElement({ name, type, standsFor }: StoredField): Fields {
  const { physical, width } = storedType(type);
  const { logical, converted } = standsFor ? annotationOf(standsFor) : storedType(type);
  const decimal = converted === Converted.decimal ? asDecimal(type) : undefined;
  return {
    [Element.physical]: physical,
    [Element.width]: physical === Physical.fixed ? width : undefined,
    [Element.name]: name,
    [Element.converted]: converted,
    [Element.scale]: decimal?.scale,
    [Element.precision]: decimal?.precision,
    [Element.logical]: logical,
  };
}
