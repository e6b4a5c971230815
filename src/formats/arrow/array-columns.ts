import { isUtf8 } from 'node:buffer';
import { childTypes, isBytes, listOf, type SqlType, structOf } from '../../../planner/types.js';
import { type NestedDatum, powerOfTen } from '../../../planner/values/index.js';
import { type ColumnBuffers, ENCODING_BYTES, plainEncoding } from '../../columns/batch.js';
import { buildColumn } from '../../columns/builder.js';
import { OVERRUN_BYTES } from '../../columns/kernel.js';
import { columnReader } from '../../columns/reader.js';
import { SKETCH_BYTES } from '../../columns/sketch.js';
import type { Arena } from '../../memory/arena.js';
import { columnsKernel } from '../../wasm/compiled/columns.js';
import {
  arrayReader,
  bytesReader,
  checkEntries,
  integerReader,
  itemStartReader,
  offsetReader,
  validityReader,
} from './array-datums.js';
import { type ArrowArray, bytesOf, DateUnit, FloatPrecision, slice, TimeUnit, TypeId, viewOf } from './arrays.js';

/** The most rows of an array that are laid out at a time. */
const SLICE_ROWS = 65536;
/** And about the most items of its lists. */
const SLICE_ITEMS = 1 << 20;

function itemCount({ length, children }: ArrowArray): number {
  return children.reduce((most, child) => Math.max(most, itemCount(child)), length);
}

/** How many rows of these arrays to lay out at a time. */
export function sliceRows(arrays: readonly ArrowArray[]): number {
  const counts = arrays.map((array) => Math.ceil((SLICE_ITEMS * array.length) / itemCount(array)) || SLICE_ROWS);
  // A slice of a list keeps all its items, which must not make for splits of a few rows.
  return Math.max(Math.min(SLICE_ROWS, ...counts), 256);
}

/** A run of an array's rows. */
interface Rows {
  readonly array: ArrowArray;
  readonly start: number;
  readonly count: number;
}

/**
 * Lays rows out in their SQL type's plain layout. Common types are copied in bulk. The rest go value by value, as do
 * rows that fail a bulk check, so that one place decides what is damaged.
 */
export function layOutRows(rows: Rows, type: SqlType, arena: Arena): ColumnBuffers {
  const { array, start, count } = rows;
  const hasValues = array.type.typeId !== TypeId.null && array.nullCount < array.length && count > 0;
  const copied = hasValues ? copyInBulk(rows, type, arena) : undefined;
  if (copied) return copied;
  const read = arrayReader(array, type);
  return buildColumn(arena, type, count, (row) => read(start + row));
}

function copyInBulk(rows: Rows, sqlType: SqlType, arena: Arena): ColumnBuffers | undefined {
  const { type } = rows.array;
  const width = ENCODING_BYTES[plainEncoding(sqlType)];
  switch (type.typeId) {
    case TypeId.int:
      if (sqlType.kind === 'boolean') return undefined;
      return type.isSigned ? copyFixed(rows, width, arena) : copyUnsigned(rows, width, arena);
    case TypeId.float:
      return type.precision === FloatPrecision.half ? undefined : copyFixed(rows, width, arena);
    case TypeId.date:
      return type.unit === DateUnit.day ? copyFixed(rows, width, arena) : undefined;
    case TypeId.timestamp:
      return type.unit === TimeUnit.microsecond || type.unit === TimeUnit.nanosecond
        ? copyFixed(rows, width, arena)
        : undefined;
    case TypeId.decimal:
      if (type.bitWidth !== 128 || sqlType.kind !== 'decimal' || sqlType.scale !== type.scale) return undefined;
      return copyDecimals(rows, sqlType.precision, width, arena);
    case TypeId.utf8:
    case TypeId.largeUtf8:
    case TypeId.binary:
    case TypeId.largeBinary:
      return copyOffsets(rows, sqlType, arena);
    case TypeId.utf8View:
    case TypeId.binaryView:
      return copyViews(rows, sqlType, arena);
    case TypeId.dictionary:
      return isBytes(sqlType) ? expandDictionary(rows, sqlType, arena) : undefined;
    case TypeId.struct:
      return sqlType.kind === 'struct' ? copyStruct(rows, sqlType, arena) : undefined;
    case TypeId.list:
    case TypeId.largeList:
    case TypeId.fixedSizeList:
    case TypeId.map:
      return copyList(rows, sqlType, arena);
    default:
      return undefined;
  }
}

function copyStruct(rows: Rows, type: SqlType, arena: Arena): ColumnBuffers | undefined {
  const { array, start, count } = rows;
  if (array.children.some(({ length }) => length < start + count)) return undefined;
  const types = childTypes(type);
  const children = array.children.map((child, index) =>
    layOutRows({ array: child, start, count }, types[index], arena),
  );
  return { values: 0, validity: copyValidity(rows, arena), children };
}

function copyList(rows: Rows, type: SqlType, arena: Arena): ColumnBuffers | undefined {
  const { array, start, count } = rows;
  const [items] = array.children;
  const startOf = itemStartReader(array);
  const values = arena.allocate(4 * (count + 1));
  const { u32 } = arena.heap;
  const first = startOf(start);
  let end = 0;
  for (let row = 0; row <= count; row++) {
    const next = startOf(start + row);
    if (next < end || next > items.length) return undefined;
    u32[(values >>> 2) + row] = next - first;
    end = next;
  }
  const child = layOutRows({ array: items, start: first, count: end - first }, childTypes(type)[0], arena);
  const column = { values, validity: copyValidity(rows, arena), children: [child] };
  if (type.kind === 'map') checkKeys(column, type.key, count, arena);
  return column;
}

/** Arrow lets a map repeat a key, and SQL does not. */
function checkKeys(map: ColumnBuffers, key: SqlType, count: number, { heap }: Arena): void {
  const read = columnReader(heap, listOf(structOf([{ name: 'key', type: key }])), map);
  for (let row = 0; row < count; row++) checkEntries((read(row) as NestedDatum | null) ?? []);
}

function copyValidity({ array, start, count }: Rows, arena: Arena): number {
  if (array.nullCount === 0) return 0;
  const first = array.offset + start;
  const bits = slice(bytesOf(array.nullBitmap), first >>> 3, Math.ceil((first + count) / 8));
  const address = arena.allocate(bits.length);
  for (let byte = 0; byte < bits.length; byte++) {
    arena.heap.u8[address + byte] = (bits[byte] | ((bits[byte + 1] ?? 0) << 8)) >>> (first & 7);
  }
  return address;
}

function copyFixed(rows: Rows, width: number, arena: Arena): ColumnBuffers {
  const bytes = slice(bytesOf(rows.array.values), rows.start * width, (rows.start + rows.count) * width);
  return { values: arena.copyIn(bytes), validity: copyValidity(rows, arena) };
}

function copyUnsigned(rows: Rows, width: number, arena: Arena): ColumnBuffers {
  const { values: narrow, validity } = copyFixed(rows, width / 2, arena);
  const values = arena.allocate(rows.count * width + OVERRUN_BYTES);
  columnsKernel(arena.heap).resize(narrow, width / 2, false, values, width, rows.count);
  return { values, validity };
}

function copyDecimals(rows: Rows, precision: number, width: number, arena: Arena): ColumnBuffers | undefined {
  const { view } = arena.heap;
  const kernel = columnsKernel(arena.heap);
  const { values: wide, validity } = copyFixed(rows, 16, arena);
  if (!kernel.fitsInt64(wide, validity, rows.count)) return undefined;
  const bounds = arena.allocate(16);
  kernel.summarizeIntegers(wide, 16, validity, rows.count, arena.allocate(SKETCH_BYTES), bounds);
  const limit = powerOfTen(precision);
  if (view.getBigInt64(bounds, true) <= -limit || view.getBigInt64(bounds + 8, true) >= limit) return undefined;
  const values = arena.allocate(rows.count * width + OVERRUN_BYTES);
  kernel.resize(wide, 16, true, values, width, rows.count);
  return { values, validity };
}

function copyOffsets(rows: Rows, type: SqlType, arena: Arena): ColumnBuffers | undefined {
  const { array, start, count } = rows;
  const offset = offsetReader(array);
  const first = offset(start);
  const bytes = slice(bytesOf(array.values), first, offset(start + count));
  const data = arena.copyIn(bytes);
  const values = arena.allocate(count * 8);
  const { u32 } = arena.heap;
  for (let row = 0, from = first; row < count; row++) {
    const to = offset(start + row + 1);
    if (to < from) return undefined;
    u32[(values >>> 2) + row * 2] = data + from - first;
    u32[(values >>> 2) + row * 2 + 1] = to - from;
    from = to;
  }
  if (type.kind !== 'blob' && !isText(values, count, data, bytes.length, arena)) return undefined;
  return { values, validity: copyValidity(rows, arena) };
}

function copyViews(rows: Rows, type: SqlType, arena: Arena): ColumnBuffers | undefined {
  const { array, start, count } = rows;
  const read = bytesReader(array);
  const isValid = validityReader(array);
  const strings = Array.from({ length: count }, (_, row) => (isValid(start + row) ? read(start + row) : bytesOf()));
  const total = strings.reduce((sum, string) => sum + string.length, 0);
  const data = arena.allocate(total);
  const values = arena.allocate(count * 8);
  const { u8, u32 } = arena.heap;
  for (let row = 0, at = data; row < count; at += strings[row++].length) {
    u8.set(strings[row], at);
    u32[(values >>> 2) + row * 2] = at;
    u32[(values >>> 2) + row * 2 + 1] = strings[row].length;
  }
  if (type.kind !== 'blob' && !isText(values, count, data, total, arena)) return undefined;
  return { values, validity: copyValidity(rows, arena) };
}

/** Spans that tile valid UTF-8 are each valid, unless one starts inside a character. */
function isText(spans: number, count: number, data: number, length: number, { heap }: Arena): boolean {
  for (let word = spans >>> 2, end = word + count * 2; word < end; word += 2) {
    if (heap.u32[word + 1] > 0 && (heap.u8[heap.u32[word]] & 0xc0) === 0x80) return false;
  }
  return isUtf8(heap.bytes(data, length));
}

function expandDictionary(rows: Rows, type: SqlType, arena: Arena): ColumnBuffers | undefined {
  const { array, start, count } = rows;
  const [entries, ...deltas] = array.dictionary?.data ?? [];
  if (!entries || deltas.length > 0 || entries.length > count || !array.type.indices) return undefined;
  const spans = layOutRows({ array: entries, start: 0, count: entries.length }, type, arena);
  if (spans.validity) return undefined;
  const indexAt = integerReader(viewOf(array.values), array.type.indices);
  const isValid = validityReader(array);
  const values = arena.allocate(count * 8);
  const { u32 } = arena.heap;
  for (let row = 0; row < count; row++) {
    if (!isValid(start + row)) continue;
    const index = Number(indexAt(start + row));
    if (index < 0 || index >= entries.length) return undefined;
    u32[(values >>> 2) + row * 2] = u32[(spans.values >>> 2) + index * 2];
    u32[(values >>> 2) + row * 2 + 1] = u32[(spans.values >>> 2) + index * 2 + 1];
  }
  return { values, validity: copyValidity(rows, arena) };
}
