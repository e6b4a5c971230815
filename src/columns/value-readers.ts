import { isAscii } from 'node:buffer';
import { asSigned, childTypes, type MapType, type NestedType, type SqlType } from '../../planner/types.js';
import { type Datum, powerOfTen } from '../../planner/values/index.js';
import { type ColumnBuffers, type ColumnLayout, childRowCount, ENCODING_BYTES } from './batch.js';
import type { ColumnMemory } from './memory.js';
import { columnReader, type RowReader } from './reader.js';
import {
  type FromDatum,
  type Getter,
  keyNamer,
  namesOf,
  recordMaker,
  setOwn,
  type ValueForms,
  valueConverter,
} from './values.js';

// Gives what `valueConverter` makes of `columnReader`'s datums, but for the common types without making the datums.
// There is a class for each case, so that calls are inlined.

export type ValueReader = Getter<number>;

/** A column of a batch that was copied out of the heap. */
export interface CopiedColumn {
  readonly memory: ColumnMemory;
  readonly buffers: ColumnBuffers;
  readonly rowCount: number;
}

/** The high word of a safe integer lies within this of zero. */
const SAFE_HIGH_WORD = 2 ** 21 - 1;
/** Of ten, as a number. */
const MAX_EXACT_POWER = 22;
/** V8 copies a piece of a string that is no longer than this, and otherwise refers to the whole. */
const MAX_COPIED_LENGTH = 12;
const MAX_WHOLE_TEXT_BYTES = 16 * 1024 * 1024;

/** The column's values or offsets, as 32-bit words. */
export function wordsOf({ memory, buffers }: CopiedColumn): Int32Array {
  return new Int32Array(memory.u8.buffer, buffers.values);
}

export function validityOf({ memory, buffers: { validity } }: CopiedColumn): Uint8Array | undefined {
  return validity ? memory.u8.subarray(validity) : undefined;
}

/** The bytes that a column's offsets count. */
export function dataOf(column: CopiedColumn): Buffer {
  return column.memory.bytes(column.buffers.data as number, wordsOf(column)[column.rowCount]);
}

export function isNullAt(validity: Uint8Array | undefined, row: number): boolean {
  return validity !== undefined && (validity[row >>> 3] & (1 << (row & 7))) === 0;
}

class DoubleReader {
  private readonly values: Float64Array;
  private readonly validity?: Uint8Array;

  constructor(column: CopiedColumn) {
    this.values = new Float64Array(column.memory.u8.buffer, column.buffers.values);
    this.validity = validityOf(column);
  }

  get(row: number): unknown {
    return isNullAt(this.validity, row) ? null : this.values[row];
  }
}

/** For integers of one or more words that appear as numbers. `general` takes those that may be too large. */
class IntegerReader {
  private readonly words: Int32Array;
  private readonly validity?: Uint8Array;

  constructor(
    column: CopiedColumn,
    private readonly width: number,
    private readonly general: ValueReader,
  ) {
    this.words = wordsOf(column);
    this.validity = validityOf(column);
  }

  get(row: number): unknown {
    if (isNullAt(this.validity, row)) return null;
    const { words, width } = this;
    const at = row * width;
    const low = words[at];
    if (width === 1) return low;
    const high = words[at + 1];
    if (width === 4 && (words[at + 2] !== high >> 31 || words[at + 3] !== high >> 31)) return this.general.get(row);
    if (high === low >> 31) return low;
    return Math.abs(high) <= SAFE_HIGH_WORD ? high * 2 ** 32 + (low >>> 0) : this.general.get(row);
  }
}

const TOO_LARGE: ValueReader = { get: () => Number.POSITIVE_INFINITY };

/** A decimal of up to 15 digits is the quotient of two numbers that are exact. `general` takes the others. */
class DecimalReader {
  private readonly unscaled: IntegerReader;

  constructor(
    column: CopiedColumn,
    width: number,
    private readonly unit: number,
    private readonly general: ValueReader,
  ) {
    this.unscaled = new IntegerReader(column, width, TOO_LARGE);
  }

  get(row: number): unknown {
    const unscaled = this.unscaled.get(row) as number | null;
    if (unscaled === null) return null;
    return Math.abs(unscaled) < 1e15 ? unscaled / this.unit : this.general.get(row);
  }
}

/** The text of a decimal whose unscaled value is a safe integer. */
class DecimalTextReader {
  private readonly unscaled: IntegerReader;
  private readonly unit: number;

  constructor(
    column: CopiedColumn,
    width: number,
    private readonly scale: number,
    private readonly general: ValueReader,
  ) {
    this.unscaled = new IntegerReader(column, width, TOO_LARGE);
    this.unit = Number(powerOfTen(scale));
  }

  get(row: number): unknown {
    const unscaled = this.unscaled.get(row) as number | null;
    if (unscaled === null) return null;
    const size = Math.abs(unscaled);
    if (size === Number.POSITIVE_INFINITY) return this.general.get(row);
    const fraction = size % this.unit;
    return `${unscaled < 0 ? '-' : ''}${(size - fraction) / this.unit}.${`${fraction}`.padStart(this.scale, '0')}`;
  }
}

/** For timestamps within 285 years of 1970, whose microseconds are safe integers. */
class DateReader {
  private readonly micros: IntegerReader;

  constructor(
    column: CopiedColumn,
    private readonly general: ValueReader,
  ) {
    this.micros = new IntegerReader(column, 2, TOO_LARGE);
  }

  get(row: number): unknown {
    const micros = this.micros.get(row) as number | null;
    if (micros === null) return null;
    if (micros === Number.POSITIVE_INFINITY) return this.general.get(row);
    const finer = micros % 1000;
    return new Date((micros - finer) / 1000 - (finer < 0 ? 1 : 0));
  }
}

class TextReader {
  private readonly offsets: Int32Array;
  private readonly validity?: Uint8Array;
  private readonly bytes: Buffer;
  /** All the text, if it has a byte for each character. Cutting a string is far quicker than decoding one. */
  private readonly whole: string;
  private readonly longestCut: number;

  constructor(column: CopiedColumn, { sharesText }: ValueForms) {
    this.offsets = wordsOf(column);
    this.validity = validityOf(column);
    this.bytes = dataOf(column);
    const isCut = this.bytes.length <= MAX_WHOLE_TEXT_BYTES && isAscii(this.bytes);
    this.whole = isCut ? this.bytes.toString('latin1') : '';
    this.longestCut = isCut ? (sharesText ? MAX_WHOLE_TEXT_BYTES : MAX_COPIED_LENGTH) : 0;
  }

  get(row: number): unknown {
    if (isNullAt(this.validity, row)) return null;
    const start = this.offsets[row];
    const end = this.offsets[row + 1];
    return end - start > this.longestCut ? this.bytes.toString('utf8', start, end) : this.whole.slice(start, end);
  }
}

class DatumReader {
  constructor(
    private readonly read: RowReader,
    private readonly convert: FromDatum,
  ) {}

  get(row: number): unknown {
    const datum = this.read(row);
    return datum === null ? null : this.convert(datum);
  }
}

class NestedReader {
  constructor(
    private readonly validity: Uint8Array | undefined,
    private readonly read: (row: number) => unknown,
  ) {}

  get(row: number): unknown {
    return isNullAt(this.validity, row) ? null : this.read(row);
  }
}

type ReaderMaker = (column: CopiedColumn) => ValueReader;

/** Gives a function that makes the reader for each batch of a column. Its text must be in `offsets`. */
export function valueReaderFor(type: SqlType, layout: ColumnLayout, forms: ValueForms): ReaderMaker {
  if (layout.children && !forms.text) {
    const make = nestedReaderFor(type as NestedType, layout.children, forms);
    return (column) => new NestedReader(validityOf(column), make(column));
  }
  const convert = valueConverter(type, forms);
  const general: ReaderMaker = ({ memory, buffers }) =>
    new DatumReader(columnReader(memory, type, buffers, layout), convert);
  const { kind } = asSigned(type);
  if (kind === 'varchar') return (column) => new TextReader(column, forms);
  if (forms.text) return general;
  if (kind === 'double') return (column) => new DoubleReader(column);
  const width = ENCODING_BYTES[layout.encoding] / 4;
  if (type.kind === 'decimal' && type.scale <= MAX_EXACT_POWER) {
    const { scale } = type;
    if (forms.decimals === 'wide' || forms.decimals === 'number') {
      return (column) => new DecimalReader(column, width, Number(powerOfTen(scale)), general(column));
    }
    if (scale > 0) return (column) => new DecimalTextReader(column, width, scale, general(column));
  }
  if (forms.dates === 'date' && (kind === 'timestamp' || kind === 'timestamptz')) {
    return (column) => new DateReader(column, general(column));
  }
  const isNumber = kind === 'integer' || (!forms.bigint && (kind === 'bigint' || kind === 'hugeint'));
  return isNumber ? (column) => new IntegerReader(column, width, general(column)) : general;
}

function childrenOf({ memory, buffers, rowCount }: CopiedColumn): CopiedColumn[] {
  const rows = childRowCount(memory, buffers, rowCount);
  return (buffers.children ?? []).map((child) => ({ memory, buffers: child, rowCount: rows }));
}

type NestedMaker = (column: CopiedColumn) => (row: number) => unknown;

function nestedReaderFor(type: NestedType, layouts: readonly ColumnLayout[], forms: ValueForms): NestedMaker {
  if (type.kind === 'map') return mapReaderFor(type, layouts[0].children as ColumnLayout[], forms);
  const makers = childTypes(type).map((child, index) => valueReaderFor(child, layouts[index], forms));
  return (column) => {
    const children = childrenOf(column).map((child, index) => makers[index](child));
    if (type.kind === 'struct') return recordMaker(namesOf(type), children);
    const [offsets, [child]] = [wordsOf(column), children];
    return (row) => {
      const start = offsets[row];
      const elements = new Array<unknown>(offsets[row + 1] - start);
      for (let index = 0; index < elements.length; index++) elements[index] = child.get(start + index);
      return elements;
    };
  };
}

function mapReaderFor(type: MapType, layouts: readonly ColumnLayout[], forms: ValueForms): NestedMaker {
  const [nameOf, makeValues] = [keyNamer(type, forms), valueReaderFor(type.value, layouts[1], forms)];
  return (column) => {
    const [keyColumn, valueColumn] = childrenOf(childrenOf(column)[0]);
    const keys =
      type.key.kind === 'varchar'
        ? new TextReader(keyColumn, forms)
        : { get: columnReader(column.memory, type.key, keyColumn.buffers, layouts[0]) };
    const [offsets, values] = [wordsOf(column), makeValues(valueColumn)];
    return (row) => {
      const object = {};
      for (let index = offsets[row], end = offsets[row + 1]; index < end; index++)
        setOwn(object, nameOf(keys.get(index) as Datum), values.get(index));
      return object;
    };
  };
}
