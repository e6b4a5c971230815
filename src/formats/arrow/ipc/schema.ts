import { QuernError } from '../../../../planner/errors.js';
import { damaged } from '../../binary/damage.js';
import { type ArrowField, type ArrowType, DateUnit, TimeUnit, TypeId } from '../arrays.js';
import { unsupportedType } from '../sql-types.js';
import type { FlatTable } from './flatbuffer.js';

// Field numbers and defaults are those of Schema.fbs in the Arrow format.

const MAX_DEPTH = 64;
const MAX_DECIMAL_DIGITS = 76;

export function readSchema(schema: FlatTable): ArrowField[] {
  if (schema.number(0, 2) !== 0) throw new QuernError('UNSUPPORTED', 'big-endian data is not supported');
  return schema.tables(1).map((field) => readField(field, 0));
}

function readField(field: FlatTable, depth: number): ArrowField {
  if (depth > MAX_DEPTH) throw damaged(`its types are nested more than ${MAX_DEPTH} deep`);
  const children = field.tables(5).map((child) => readField(child, depth + 1));
  const typeId = field.number(2, 1);
  let type: ArrowType = { typeId, children, ...readParameters(typeId, field.requiredTable(3), children) };
  const encoding = field.table(4);
  if (encoding) {
    const indexType = encoding.table(1);
    const indices = { typeId: TypeId.int, ...(indexType ? readInt(indexType) : { bitWidth: 32, isSigned: true }) };
    type = { typeId: TypeId.dictionary, id: encoding.number(0, 8), indices, dictionary: type };
  }
  const metadata = new Map(field.tables(6).map((pair) => [pair.string(0) ?? '', pair.string(1) ?? '']));
  return { name: field.string(0) ?? '', type, metadata };
}

function within(value: number, min: number, max: number): number {
  if (value < min || value > max) throw damaged('a type has an impossible parameter');
  return value;
}

function oneOf(value: number, allowed: readonly number[]): number {
  return allowed[within(allowed.indexOf(value), 0, allowed.length)];
}

function readInt(type: FlatTable): Partial<ArrowType> {
  return { bitWidth: oneOf(type.number(0, 4), [8, 16, 32, 64]), isSigned: type.number(1, 1) !== 0 };
}

function readParameters(typeId: number, type: FlatTable, children: readonly ArrowField[]): Partial<ArrowType> {
  const timeUnit = (fallback: number): number => within(type.number(0, 2, fallback), 0, TimeUnit.nanosecond);
  switch (typeId) {
    case TypeId.int:
      return readInt(type);
    case TypeId.float:
      return { precision: within(type.number(0, 2), 0, 2) };
    case TypeId.decimal:
      return {
        precision: within(type.number(0, 4), 1, MAX_DECIMAL_DIGITS),
        scale: within(type.number(1, 4), -MAX_DECIMAL_DIGITS, MAX_DECIMAL_DIGITS),
        bitWidth: oneOf(type.number(2, 4, 128), [32, 64, 128, 256]),
      };
    case TypeId.date:
      return { unit: within(type.number(0, 2, DateUnit.millisecond), 0, 1) };
    case TypeId.time:
      return { unit: timeUnit(TimeUnit.millisecond), bitWidth: oneOf(type.number(1, 4, 32), [32, 64]) };
    case TypeId.timestamp:
      return { unit: timeUnit(TimeUnit.second), timezone: type.string(1) };
    case TypeId.duration:
      return { unit: timeUnit(TimeUnit.millisecond) };
    case TypeId.interval:
      return { unit: within(type.number(0, 2), 0, 2) };
    case TypeId.fixedSizeBinary:
      return { byteWidth: within(type.number(0, 4), 0, 2 ** 31) };
    case TypeId.union: {
      const typeIds = type.structs(1, [4]).flat();
      return { mode: within(type.number(0, 2), 0, 1), typeIds: typeIds.length > 0 ? typeIds : [...children.keys()] };
    }
    case TypeId.runEndEncoded:
      within(children.length, 2, 2);
      oneOf(children[0].type.typeId, [TypeId.int]);
      return {};
    case TypeId.fixedSizeList:
      within(children.length, 1, 1);
      return { listSize: within(type.number(0, 4), 0, 2 ** 31) };
    case TypeId.map:
    case TypeId.list:
    case TypeId.largeList:
    case TypeId.listView:
    case TypeId.largeListView:
      within(children.length, 1, 1);
      if (typeId === TypeId.map) {
        oneOf(children[0].type.typeId, [TypeId.struct]);
        within(children[0].type.children?.length ?? 0, 2, 2);
      }
      return {};
    default:
      if (!Object.values<number>(TypeId).includes(typeId)) throw unsupportedType(typeId);
      return {};
  }
}
