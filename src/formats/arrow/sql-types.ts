import { QuernError } from '../../../planner/errors.js';
import * as types from '../../../planner/types.js';
import { storedStruct } from '../binary/stored-field.js';
import {
  type ArrowField,
  type ArrowType,
  EXTENSION_KEY,
  FloatPrecision,
  JSON_EXTENSION,
  TimeUnit,
  TypeId,
} from './arrays.js';

const INTEGERS_BY_BITS: Readonly<Record<number, types.SqlType>> = {
  8: types.TINYINT,
  16: types.SMALLINT,
  32: types.INTEGER,
  64: types.BIGINT,
};

/** The extension types whose values mean something else than their storage. Any other is read as it is stored. */
function extensionType({ type, metadata }: ArrowField): types.SqlType | undefined {
  const stored = type.dictionary ?? type;
  switch (metadata?.get(EXTENSION_KEY)) {
    case JSON_EXTENSION:
      return toSqlType(stored).kind === 'varchar' ? types.JSON_TYPE : undefined;
    case 'arrow.uuid':
      return stored.typeId === TypeId.fixedSizeBinary && stored.byteWidth === 16 ? types.VARCHAR : undefined;
    case 'arrow.bool8':
      return stored.typeId === TypeId.int && stored.bitWidth === 8 ? types.BOOLEAN : undefined;
    default:
      return undefined;
  }
}

export function toSqlField(field: ArrowField): types.Field {
  return { name: field.name, type: extensionType(field) ?? toSqlType(field.type) };
}

function childFields(type: ArrowType | undefined): types.Field[] {
  return (type?.children ?? []).map(toSqlField);
}

/** A union, and a struct without fields, are JSON. */
export function toSqlType(type: ArrowType): types.SqlType {
  const { bitWidth = 0, precision = 0, scale = 0 } = type;
  const inUnit = (time: types.SqlType): types.SqlType =>
    type.unit === TimeUnit.nanosecond ? types.inNanoseconds(time) : time;
  switch (type.typeId) {
    case TypeId.null:
      return types.NULL_TYPE;
    case TypeId.bool:
      return types.BOOLEAN;
    case TypeId.int:
      return type.isSigned ? INTEGERS_BY_BITS[bitWidth] : types.UNSIGNED_TYPES[Math.log2(bitWidth / 8)];
    case TypeId.float:
      return precision === FloatPrecision.double ? types.DOUBLE : types.REAL;
    case TypeId.decimal: {
      const digits = scale < 0 ? precision - scale : Math.max(precision, scale);
      // Text keeps every digit of a decimal that is too wide.
      return digits > types.MAX_PRECISION ? types.VARCHAR : types.decimal(digits, Math.max(scale, 0));
    }
    case TypeId.utf8:
    case TypeId.largeUtf8:
    case TypeId.utf8View:
      return types.VARCHAR;
    case TypeId.binary:
    case TypeId.largeBinary:
    case TypeId.binaryView:
    case TypeId.fixedSizeBinary:
      return types.BLOB;
    case TypeId.date:
      return types.DATE;
    case TypeId.time:
      return inUnit(types.TIME);
    case TypeId.timestamp:
      return inUnit(type.timezone ? types.TIMESTAMPTZ : types.TIMESTAMP);
    case TypeId.interval:
    case TypeId.duration:
      return types.INTERVAL;
    case TypeId.list:
    case TypeId.largeList:
    case TypeId.fixedSizeList:
    case TypeId.listView:
    case TypeId.largeListView:
      return types.listOf(childFields(type)[0].type);
    case TypeId.struct:
      return type.children?.length ? storedStruct(childFields(type)) : types.JSON_TYPE;
    case TypeId.map: {
      const [key, value] = childFields(type.children?.[0].type);
      return types.mapOf(key.type, value.type);
    }
    case TypeId.union:
      return types.JSON_TYPE;
    case TypeId.runEndEncoded:
      return childFields(type)[1].type;
    case TypeId.dictionary:
      return toSqlType(type.dictionary as ArrowType);
    default:
      throw unsupportedType(type.typeId);
  }
}

export function unsupportedType(typeId: number): QuernError {
  return new QuernError('UNSUPPORTED', `the Arrow type number ${typeId} is not supported`);
}
